"""Markov chain Monte Carlo for a handful of parameters."""

import math
from collections.abc import Callable

import numpy as np

from pyxl_ro.calibration.estimates import TAILS, Estimate
from pyxl_ro.calibration.progress import Report
from pyxl_ro.compute.values import Floats

DRAWS = 3000
_WARM_UP, _BATCH, _FREEDOM = 1200, 100, 5
_FEWEST_EFFECTIVE = 60

# From a point, to its log density and what to record of it.
Density = Callable[[Floats], tuple[float, list[float]]]


def sample(density: Density, start: Floats, steps: Floats, draws: int, seed: int, report: Report) -> Floats:
    """A random walk learns the posterior's shape. Then, with that fixed, it alternates with independent proposals."""
    size, random = len(steps), np.random.default_rng(seed)
    point, centre, factor, stride = start, start, np.diag(steps), 1.0
    (height, record), visited, records, accepted = density(point), list[Floats](), [], 0

    def proposal_height(at: Floats) -> float:
        distance = np.linalg.solve(factor, at - centre)
        return -(_FREEDOM + size) / 2 * math.log1p(distance @ distance / _FREEDOM)

    for step in range(_WARM_UP + draws):
        if step % _BATCH == 0:
            report("Sampling the parameters", step / (_WARM_UP + draws))
            if 0 < step <= _WARM_UP:
                recent = np.array(visited[step // 3 :])
                stride, accepted = stride * math.exp(accepted / _BATCH - 0.3), 0
                if step >= 3 * _BATCH:
                    centre = recent.mean(axis=0)
                    factor = np.linalg.cholesky(np.cov(recent.T) + 1e-3 * np.diag(steps**2)).astype(float)
        move = factor @ random.standard_normal(size)
        if step >= _WARM_UP and step % 3:
            candidate = centre + move * math.sqrt(_FREEDOM / random.chisquare(_FREEDOM))
            correction = proposal_height(point) - proposal_height(candidate)
        else:
            candidate, correction = point + stride * move, 0.0
        other_height, other_record = density(candidate)
        if -random.exponential() < other_height - height + correction:
            point, height, record, accepted = candidate, other_height, other_record, accepted + 1
        visited.append(point)
        records.append(record)
    return np.array(records[_WARM_UP:])


def _effective_size(draws: Floats) -> float:
    """By batch means."""
    batches = 30
    means = draws[: len(draws) // batches * batches].reshape(batches, -1).mean(axis=1)
    return float(batches * draws.var() / means.var(ddof=1)) if means.var() else 1.0


def mixing_notes(chain: Floats) -> tuple[str, ...]:
    effective = min(map(_effective_size, chain.T))
    slow = f"The chain mixed slowly ({effective:.0f} effective draws), so its intervals are rough; raise draws."
    return (slow,) * (effective < _FEWEST_EFFECTIVE)


def summarised(draws: Floats) -> Estimate:
    return Estimate(float(np.median(draws)), float(draws.std()), *np.quantile(draws, TAILS).tolist())
