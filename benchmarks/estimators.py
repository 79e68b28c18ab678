"""How well the estimators recover known parameters: python -m benchmarks.estimators [STUDY]…

Every series is simulated by our kernels, from seeds that no estimator was trained on. It prints Markdown tables.
"""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyxl_ro.calibration import diffusions, jumps
from pyxl_ro.calibration.estimates import Estimate, Moves
from pyxl_ro.calibration.families import FAMILIES
from pyxl_ro.calibration.fitting import rank_fits
from pyxl_ro.calibration.heston import estimation, ranges
from pyxl_ro.calibration.identification import identify
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process import Gbm, Heston, Jumps, MeanRev, Process

_UNSEEN = 10**9
PROCESSES = {
    "gbm": Process(Gbm(0.3, 0.05)),
    "meanrev": Process(MeanRev(1.1, 100, 0.5)),
    "gbm+jumps": Process(Gbm(0.2, 0.05), Jumps(1, -0.15, 0.2)),
    "meanrev+jumps": Process(MeanRev(1.1, 100, 0.4), Jumps(0.85, 0.6, 0.25)),
    "heston": Process(Heston(0.09, 2, 0.09, 0.5, -0.5, 0.05)),
}


def histories(process: Process, moves: int, per_year: float, count: int, seed: int = _UNSEEN) -> Iterator[Moves]:
    spec = path_spec([process], [100.0], moves / per_year, moves)
    # Only the first half: the rest mirrors it.
    for prices in get_backend("numba").paths(spec, range(count), seed)[0].T[:count]:
        yield moves_of(np.diff(np.log(prices), prepend=math.log(100)), per_year)


def moves_of(returns: Floats, per_year: float) -> Moves:
    states = math.log(100) + np.cumsum(np.append(0, returns))
    return Moves(states[:-1], states[1:], per_year, np.arange(1, len(states)))


def truth_of(process: Process) -> dict[str, float]:
    named = vars(process.diffusion) | {
        f"jump {k}": v for k, v in (vars(process.jumps) if process.jumps else {}).items()
    }
    return {name: value for name, value in named.items() if isinstance(value, int | float) and value}


def coverage(estimates: Sequence[Estimate], truths: Iterable[float]) -> float:
    return float(np.mean([each.low <= truth <= each.high for each, truth in zip(estimates, truths, strict=False)]))


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _headings(*cells: str) -> None:
    print()
    _row(*cells)
    print("|" + "---|" * len(cells))


def recovery(count: int = 150) -> None:
    estimators = (
        ("gbm", "", diffusions.estimate_gbm),
        ("meanrev", "", diffusions.estimate_mean_reversion),
        ("gbm+jumps", "", lambda moves: jumps.estimate_by_likelihood(moves, False, 3)),
        ("meanrev+jumps", "", lambda moves: jumps.estimate_by_likelihood(moves, True, 3)),
        ("gbm+jumps", ", filter", lambda moves: jumps.estimate_by_filter(moves, False, 3, False)),
        ("meanrev+jumps", ", filter", lambda moves: jumps.estimate_by_filter(moves, True, 3, False)),
    )
    _headings("Process", "Months", "Refused", "Truth → median estimate (coverage)")
    for name, method, estimator in estimators:
        for length in (180, 600):
            found, refused = defaultdict(list), 0
            for moves in histories(PROCESSES[name], length, 12, count):
                try:
                    for parameter, estimate in estimator(moves).estimates.items():
                        found[parameter].append(estimate)
                except InputError:
                    refused += 1
            cells = (
                f"{parameter} {truth:g} → {np.median([each.value for each in found[parameter]]):.3g} "
                + f"({coverage(found[parameter], [truth] * count):.0%})" * (not math.isnan(found[parameter][0].low))
                for parameter, truth in truth_of(PROCESSES[name]).items()
            )
            _row(name + method, length, refused, "; ".join(map(str.strip, cells)))


def identification(count: int = 100) -> None:
    lengths = ((180, 12), (600, 12), (1560, 52), (7560, 252))
    _headings("Process", *(f"{moves:,} moves, {per_year} a year" for moves, per_year in lengths))
    for name, process in PROCESSES.items():
        tallies = (Counter(identify(m, 3).process for m in histories(process, *length, count)) for length in lengths)
        _row(name, *(f"{tally[name] / count:.0%}" for tally in tallies))


def fits(count: int = 200) -> None:
    """How often RO_FIT rejects, at 5%, the very family that a sample is from."""
    shapes = {
        "lognormal": 2,
        "loglogistic": 4,
        "weibull": 2.5,
        "gamma": 4,
        "student": 4,
        "triangular": 0.3,
        "pert": 0.3,
    }
    random = np.random.default_rng(_UNSEEN)
    _headings("Family", "50 values: AD, KS", "1,000 values: AD, KS")
    for name, shift in [*((name, "no") for name in FAMILIES), ("weibull", "yes")]:
        cells, shape = [], [shapes[name]] if name in shapes else []
        for size in (50, 1000):
            samples = FAMILIES[name].quantile(np.sort(random.random((count, size))), *shape)
            found = [rank_fits(sample, [name], shift=shift, resamples=99)[0] for sample in samples]
            cells.append(
                ", ".join(f"{share:.0%}" for share in np.mean([[f.ad_p <= 0.05, f.ks_p <= 0.05] for f in found], 0))
            )
        _row(name + ", shifted" * (shift == "yes"), *cells)


def _compare(title: str, hestons: Sequence[Heston], moves: int, per_year: float) -> None:
    """Errors are in the logs, but for rho's. The guess is the truths' own mean: no fixed guess does better."""
    drawn = [ranges.simulate(heston, moves, per_year, 1, _UNSEEN + k) for k, heston in enumerate(hestons)]
    truth = np.array([each.truth[0] for each in drawn])

    def scaled(values: Floats) -> Floats:
        # A variance can be zero, so today's is floored at a hundredth of its long-run level.
        floored = np.maximum(values[:, 0], truth[:, 2] / 100)
        return np.column_stack([np.log(floored), np.log(values[:, 1:4]), values[:, 4]])

    def errors(values: Floats) -> Floats:
        return np.asarray(np.sqrt(np.nanmean((scaled(values) - scaled(truth)) ** 2, axis=0)))

    middle = scaled(truth).mean(axis=0)
    guessed = errors(np.tile(np.append(np.exp(middle[:4]), middle[4]), (len(truth), 1)))
    _headings(f"{title}, {len(truth)} paths", *ranges.PARAMETERS, "Mean over the guess")
    _row("Guess the middle", *(f"{error:.2f}" for error in guessed), "1.00")
    for method in estimation.METHODS:
        rows, refused = [], 0
        for each in drawn:
            try:
                found = estimation.estimate_heston(moves_of(each.returns[0], per_year), method).estimates
            except InputError:
                found, refused = dict.fromkeys(ranges.PARAMETERS, Estimate(math.nan)), refused + 1
            rows.append([found[name] for name in ranges.PARAMETERS])
        missed = errors(np.array([[estimate.value for estimate in row] for row in rows]))
        covered = [coverage(column, truths) for column, truths in zip(zip(*rows, strict=True), truth.T, strict=True)]
        cells = [f"{e:.2f}" + f" ({c:.0%})" * (method != "garch-limit") for e, c in zip(missed, covered, strict=True)]
        _row(f"`{method}`" + f", {refused} refused" * bool(refused), *cells, f"{np.mean(missed / guessed):.2f}")


def heston_monthly(count: int = 200) -> None:
    _compare("20 years of months", list(ranges.random_hestons(12, count, _UNSEEN)), 240, 12)


def heston_daily(count: int = 120) -> None:
    _compare("10 years of trading days", list(ranges.random_hestons(252, count, _UNSEEN)), 2520, 252)


def heston_published(count: int = 100) -> None:
    """Leite's (2023) ranges, taken as per year."""
    random = np.random.default_rng(_UNSEEN)
    limits = np.array([(1e-4, 0.07), (0.005, 2), (0.9, 1.1), (0.001, 0.0501), (-0.8, 0), (-0.05, 0.05)])
    hestons = [Heston(*random.uniform(*limits.T)) for _ in range(count)]
    _compare("The study's ranges, 240 months", [replace(h, theta=h.v0 * h.theta) for h in hestons], 240, 12)


STUDIES = {
    study.__name__: study for study in (recovery, identification, fits, heston_monthly, heston_daily, heston_published)
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or STUDIES:
        STUDIES[chosen]()
