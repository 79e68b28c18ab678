"""Which process a history looks like. The tests are those of Leite (2023), and one for clustering."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from pyxl_ro.calibration import jumps
from pyxl_ro.calibration.diffusions import Autoregression
from pyxl_ro.calibration.estimates import Moves
from pyxl_ro.errors import InputError

FEWEST_MOVES = 30
# A richer process must earn its parameters, so jumps and clustering need stronger evidence than reversion.
_USUAL, _STRICT = 0.05, 0.01
_LONG_ENOUGH_YEARS, _HESTON_MOVES = 10, 50


@dataclass(frozen=True)
class Test:
    name: str
    statistic: float
    p_value: float
    finding: str


@dataclass(frozen=True)
class Identification:
    process: str  # as calibration names it
    reason: str
    tests: tuple[Test, ...]


def identify(moves: Moves, threshold: float) -> Identification:
    from arch.utility.exceptions import InfeasibleTestException

    moves.require(FEWEST_MOVES, "identifying a process")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _identify(moves, threshold)
    except (InfeasibleTestException, np.linalg.LinAlgError):
        raise InputError("the price changes too seldom, or too regularly, to be tested; name the process") from None


def _identify(moves: Moves, threshold: float) -> Identification:
    from arch.unitroot import ADF, PhillipsPerron, VarianceRatio
    from scipy import stats
    from statsmodels.stats import diagnostic, stattools

    count, fit = len(moves.before), Autoregression.of(moves.before, moves.after)
    # Each gap is closed up, as the tests take an unbroken series.
    states = np.append(moves.before[:1], moves.after)
    if (np.diff(moves.ends) > 1).any():
        for k, residual in enumerate(fit.residuals):
            states[k + 1] = fit.intercept + fit.slope * states[k] + residual
    lags = min(math.ceil(12 * (count / 100) ** 0.25), count // 5)
    adf, perron = ADF(states, max_lags=lags, method="bic"), PhillipsPerron(states)
    horizon = max(2, min(count // 10, round(moves.per_year)))
    ratio = VarianceRatio(states, horizon)
    reverts = bool(max(adf.pvalue, perron.pvalue) < _USUAL and fit.slope < 1)
    jumped, shocks = jumps.filtered(moves, reverts, threshold)
    jumped |= abs(shocks) > threshold * shocks.std()  # the filter stops short if it would leave no movement at all
    found, expected = int(jumped.sum()), float(2 * special.ndtr(-threshold))
    design = np.column_stack([np.ones(count), stats.zscore(moves.before)])
    # Of ranks, so that a few jumps neither hide clustering nor pass for it.
    clustering = diagnostic.acorr_ljungbox(stats.rankdata(abs(shocks)), [min(10, count // 5)]).iloc[0].tolist()
    normality, many = stattools.jarque_bera(shocks)[:2], stats.binom.sf(found - 1, count, expected)

    def test(name: str, result: tuple[float, float], level: float, rejected: str, kept: str) -> Test:
        return Test(name, float(result[0]), float(result[1]), rejected if result[1] < level else kept)

    walk, steady = "no evidence against a random walk", "none shown, at 1%"
    by_level = "volatility depends on the price", "no evidence that volatility depends on the price"
    spreads = "shocks fade" if ratio.vr < 1 else "shocks build up"
    tests = (
        test(
            f"Moves beyond {threshold:g} deviations",
            (found, many),
            _STRICT,
            "too many for chance",
            "no more than chance gives, at 1%",
        ),
        test("Augmented Dickey-Fuller", (adf.stat, adf.pvalue), _USUAL, "the price reverts", walk),
        test("Phillips-Perron", (perron.stat, perron.pvalue), _USUAL, "the price reverts", walk),
        test(f"Variance ratio over {horizon} periods", (ratio.vr, ratio.pvalue), _USUAL, spreads, walk),
        test("White", diagnostic.het_white(fit.residuals, design)[:2], _USUAL, *by_level),
        test("Breusch-Pagan", diagnostic.het_breuschpagan(fit.residuals, design)[:2], _USUAL, *by_level),
        test("Clustering of large moves (Ljung-Box)", clustering, _STRICT, "volatility persists", steady),
        test("Normality (Jarque-Bera)", normality, _STRICT, "moves are not normal", "not rejected, at 1%"),
    )
    leaps, clusters = bool(found and normality[1] < _STRICT), clustering[1] < _STRICT
    heston = clusters and not reverts and count >= _HESTON_MOVES
    process = "heston" if heston else ("meanrev" if reverts else "gbm") + "+jumps" * leaps
    evidence = f"ADF {_p(adf.pvalue)}, Phillips-Perron {_p(perron.pvalue)}"
    clauses = [
        f"The price reverts to a level ({evidence})" if reverts else f"A random walk is not rejected ({evidence})"
    ]
    if not reverts and count < _LONG_ENOUGH_YEARS * moves.per_year:
        clauses[0] += f", though {count / moves.per_year:.1f} years could hide slow reversion"
    if heston:
        clauses.append(f"large moves come in clusters ({_p(clustering[1])}), so volatility is itself random")
    elif leaps:
        clauses.append(f"{found} of its moves lie beyond {threshold:g} deviations, in tails too heavy to be normal")
    else:
        clauses.append("its moves show no jumps")
    if clusters and not heston:
        clauses.append("its volatility also clusters, which this process leaves out")
    if reverts and fit.slope <= 0:
        process, clauses = "none", ["Each price owes nothing to the one before, so fit a distribution to the prices"]
    return Identification(process, "; ".join(clauses) + ".", tests)


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
