"""Runs one of the Heston estimators, and judges which parameters the series determines."""

import math
from dataclasses import replace

from pyxl_ro.calibration.diffusions import estimate_gbm
from pyxl_ro.calibration.estimates import Estimate, Estimation, Moves
from pyxl_ro.calibration.heston import garch, learned, ranges
from pyxl_ro.calibration.progress import Report, silent
from pyxl_ro.calibration.sampler import DRAWS

# The first is the default, as the most accurate in benchmarks/estimators.py.
METHODS = ("mcmc", *learned.METHODS, "garch-limit")
FEWEST_MOVES = 50
# A parameter is not determined if its interval's ends are further apart than this: as a ratio, or for rho a difference.
_WIDEST = {"v0": 10, "kappa": 8, "theta": 5, "xi": 4, "rho": 0.9}


def estimate_heston(
    moves: Moves, method: str, draws: int = DRAWS, paths: int | None = None, seed: int = 1, report: Report = silent
) -> Estimation:
    moves.require(FEWEST_MOVES, "heston")
    if method == "mcmc":
        from pyxl_ro.calibration.heston.mcmc import estimate_by_mcmc  # it loads Numba

        found = estimate_by_mcmc(moves, draws, seed, report)
    elif method == "garch-limit":
        found = garch.estimate_by_limit(moves)
    else:
        found = learned.estimate_by_learning(moves, method, paths, report)
    estimates = {name: _judged(name, estimate) for name, estimate in found.estimates.items()}
    estimates.setdefault("drift", estimate_gbm(moves).estimates["drift"])
    notes = list(found.notes)
    if method != "garch-limit":
        for name in _at_an_edge(estimates, moves.per_year):
            estimates[name] = replace(estimates[name], determined=False)
            notes.append(f"{name} is at the edge of the range searched and may lie beyond it; jumps may fit better.")
    return Estimation(found.method, estimates, tuple(notes), found.caution)


def _judged(name: str, estimate: Estimate) -> Estimate:
    if name not in _WIDEST or math.isnan(estimate.low):
        return estimate
    most = estimate.low + _WIDEST[name] if name == "rho" else estimate.low * _WIDEST[name]
    return replace(estimate, determined=bool(estimate.high <= most))


def _at_an_edge(estimates: dict[str, Estimate], per_year: float) -> list[str]:
    kappa, theta, xi, rho = (estimates[name].value for name in ranges.PARAMETERS[1:])
    slowest, fastest = ranges.kappa_range(per_year)
    inside = {
        "kappa": 1.3 * slowest < kappa < fastest / 1.3,
        "xi": xi / math.sqrt(2 * kappa * theta) < 0.92 * ranges.DISPERSION[1],
        "rho": abs(rho) < 0.95 * ranges.RHO[1],
    }
    return [name for name, well_inside in inside.items() if not well_inside]
