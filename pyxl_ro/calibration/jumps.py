"""Jumps on GBM or on mean reversion: by iterated filtering, and from there by their likelihood."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pyxl_ro.calibration import diffusions
from pyxl_ro.calibration.diffusions import Autoregression
from pyxl_ro.calibration.estimates import Estimate, Estimation, Moves
from pyxl_ro.calibration.progress import Report, silent
from pyxl_ro.calibration.sampler import DRAWS, mixing_notes, sample, summarised
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError

FEWEST_MOVES = 30
_COUNTS = np.arange(6)[:, None]  # of jumps in one period
_MOST_PER_PERIOD = 0.5  # more than this cannot be told from the diffusion
_LEAST_SHOCK = 0.02  # of the moves' deviation; repeated prices would draw the likelihood to zero volatility


def filtered(moves: Moves, reverts: bool, threshold: float) -> tuple[Any, Floats]:
    """Which moves are jumps, and each move's residual. Those beyond the threshold go, until no more do."""
    jumped = np.zeros(len(moves.before), bool)
    while True:
        if reverts:
            fit = Autoregression.of(moves.before[~jumped], moves.after[~jumped])
            residuals = moves.after - fit.intercept - fit.slope * moves.before
        else:
            residuals = moves.changes - moves.changes[~jumped].mean()
        beyond = jumped | (abs(residuals) > threshold * residuals[~jumped].std(ddof=1 + reverts))
        if (beyond == jumped).all() or beyond.mean() > _MOST_PER_PERIOD or not np.ptp(moves.changes[~beyond]):
            return jumped, residuals
        jumped = beyond


def _fading(slope: float, power: int = 1) -> float:
    """The mean share (to this power) of a jump that is left at the end of its period."""
    return float(special.exprel(power * math.log(slope)))


def _found(moves: Moves, reverts: bool, threshold: float) -> tuple[Any, Floats]:
    moves.require(FEWEST_MOVES, "estimating jumps")
    jumped, residuals = filtered(moves, reverts, threshold)
    if not jumped.any():
        raise InputError(f"no move is beyond {threshold:g} deviations; drop the jumps, or lower the setting threshold")
    return jumped, residuals


def estimate_by_filter(moves: Moves, reverts: bool, threshold: float, fixed_sizes: bool) -> Estimation:
    """With `fixed_sizes`, one size of jump up and one down, each with its own rate."""
    jumped, residuals = _found(moves, reverts, threshold)
    calm = replace(moves, before=moves.before[~jumped], after=moves.after[~jumped], ends=moves.ends[~jumped])
    estimates = (diffusions.estimate_mean_reversion if reverts else diffusions.estimate_gbm)(calm).estimates
    left = _fading(math.exp(-estimates["speed"].value / moves.per_year)) if reverts else 1.0
    sizes, noise = residuals[jumped] / left, residuals[~jumped].std() / left
    groups = [group for group in (sizes[sizes > 0], sizes[sizes < 0]) if len(group)] if fixed_sizes else [sizes]
    for suffix, group in zip(("", "2"), groups, strict=False):
        count = len(group)
        estimates[f"jump rate{suffix}"] = Estimate(count, math.sqrt(count)).times(moves.per_year / len(jumped))
        spread = max(noise, group.std(ddof=1)) if count > 1 else math.nan
        estimates[f"jump mean{suffix}"] = Estimate(float(group.mean()), spread / math.sqrt(count), determined=count > 2)
    if not fixed_sizes and len(sizes) > 1:
        estimates["jump sd"] = Estimate(math.sqrt(max(0.0, sizes.var(ddof=1) - noise**2)))
    estimates["volatility"] = replace(estimates["volatility"], low=math.nan, high=math.nan)
    if not reverts:
        growths = np.expm1(np.concatenate([np.full(len(g), g.mean()) for g in groups]) if fixed_sizes else sizes)
        added, drift = moves.per_year / len(jumped), estimates["drift"]
        error = math.hypot(drift.error, added * float(np.linalg.norm(growths)))
        estimates["drift"] = Estimate.normal(drift.value + added * float(growths.sum()), error)
    note = (
        f"{jumped.sum()} moves lie beyond {threshold:g} deviations. The filter counts smaller jumps as volatility, so "
        "it gives no intervals for either; method=likelihood does."
    )
    return Estimation("iterated filter", estimates, (note,), "the filter misses small jumps")


def _log_likelihood(point: Floats, before: Floats, after: Floats) -> float:
    """Of a Poisson mixture of normals, less its constant."""
    shift, log_shock, log_rate, mean, sd = point[:5]
    slope = point[5] if len(point) > 5 else 1.0
    left = _fading(slope)
    variances = math.exp(2 * log_shock) + _COUNTS * ((mean**2 + sd**2) * _fading(slope, 2) - (mean * left) ** 2)
    weights = _COUNTS * log_rate - math.exp(log_rate) - special.gammaln(_COUNTS + 1) - np.log(variances) / 2
    terms = weights - (after - shift - slope * before - _COUNTS * mean * left) ** 2 / (2 * variances)
    top = terms.max(axis=0)
    return float((top + np.log(np.exp(terms - top).sum(axis=0))).sum())


def estimate_by_likelihood(
    moves: Moves, reverts: bool, threshold: float, draws: int = DRAWS, seed: int = 1, report: Report = silent
) -> Estimation:
    """With a few dozen jumps the likelihood is far from normal, so it is sampled rather than only maximised."""
    jumped, residuals = _found(moves, reverts, threshold)
    centre, scale, count = float(moves.before.mean()), float(moves.changes.std()), len(jumped)
    before, after = (moves.before - centre) / scale, (moves.after - centre) / scale
    sizes, shock = residuals[jumped] / scale, max(2 * _LEAST_SHOCK, residuals[~jumped].std() / scale)
    calm = Autoregression.of(before[~jumped], after[~jumped]) if reverts else None
    slope = calm.slope if calm else 1.0
    if slope <= 0:
        diffusions.require_reversion(slope)

    def density(point: Floats) -> tuple[float, list[float]]:
        _, log_shock, log_rate, mean, sd, *slopes = point.tolist()
        allowed = math.log(_LEAST_SHOCK) < log_shock < 2 and -30 < log_rate < math.log(_MOST_PER_PERIOD)
        if not (allowed and min(slopes, default=1) > 0):
            return -math.inf, []
        likelihood = _log_likelihood(point, before, after)
        # Jeffreys' prior for the rate; for the sizes, one that fades slowly beyond a few ordinary moves.
        return likelihood + log_rate / 2 - 1.5 * math.log1p((mean**2 + sd**2) / 25), [*point, likelihood]

    shift, rate = (after - slope * before)[~jumped].mean(), min(jumped.mean(), 0.9 * _MOST_PER_PERIOD)
    start = [shift, math.log(shock), math.log(rate), sizes.mean(), max(sizes.std(), shock)] + [slope] * reverts
    steps = [shock / count**0.5, count**-0.5, *np.array([1, start[4], start[4]]) / len(sizes) ** 0.5]
    steps += [math.sqrt(calm.covariance[1, 1]) + 1e-9] if calm else []
    chain = sample(density, np.array(start), np.array(steps) / 2, draws, seed, report)
    shifts, shocks, rates, means, sds = chain[:, 0], *np.exp(chain[:, 1:3].T), chain[:, 3], abs(chain[:, 4])
    if np.median(shocks) < 1.2 * _LEAST_SHOCK:
        raise InputError("so many moves are alike that no diffusion is left; resample, or set method=filter")
    if reverts:
        slopes = chain[:, 5]
        line = np.array([scale * shifts + centre * (1 - slopes), slopes])
        # Jumps move the price far beside the diffusion's noise, which makes the slope less biased.
        noise = min(1.0, slopes.std() / math.sqrt(Autoregression.of(before, after).covariance[1, 1]))
        diffusions.require_reversion(float(slopes.mean()))
        estimates = diffusions.reversion(float(line[0].mean()), float(slopes.mean()), np.cov(line), moves, noise)
        shocks = shocks / np.sqrt(special.exprel(2 * np.log(slopes)))
    else:
        jumps = rates * np.expm1(np.minimum(scale * means + (scale * sds) ** 2 / 2, 50))
        estimates = {"drift": summarised(scale * shifts + (scale * shocks) ** 2 / 2 + jumps).times(moves.per_year)}
    plain = Autoregression.of(before, after).residuals if reverts else after - before
    # Three more parameters, judged as BIC would.
    evident = count * (math.log(plain.var()) + 1) + 2 * chain[:, -1].max() > 3 * math.log(count)
    found = summarised(rates).times(moves.per_year)
    sure = bool(evident and found.high < 10 * found.low and np.median(rates) < 0.8 * _MOST_PER_PERIOD)
    estimates |= {
        "volatility": summarised(shocks).times(scale * math.sqrt(moves.per_year)),
        "jump rate": replace(found, determined=sure),
        "jump mean": replace(summarised(means).times(scale), determined=sure),
        "jump sd": replace(summarised(sds).times(scale), determined=sure),
    }
    notes = ("The jumps explain the series little better than the diffusion alone.",) * (not evident)
    return Estimation("likelihood, by MCMC", estimates, notes + mixing_notes(np.column_stack([shocks, rates, means])))
