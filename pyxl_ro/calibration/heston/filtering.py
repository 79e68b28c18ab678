"""The likelihood of Heston's returns, with the unseen variance integrated out period by period."""

import math
from typing import Any

import numpy as np

from pyxl_ro.compute.cpu.jit import kernel

# Normal scores at which a period's variance is tried. They reach further up, where a large return puts it.
_FIRST, _SPACING, _NODES = -3.6, 0.8, 12
_WEIGHTS = np.exp(-((_FIRST + _SPACING * np.arange(_NODES)) ** 2) / 2)
_WEIGHTS /= _WEIGHTS.sum()


@kernel
def run_filter(returns: Any, centre: float, kappa: float, theta: float, xi: float, rho: float, drag: float) -> Any:
    """The log-likelihood, and the mean and variance of the last variance. Parameters are per period.

    A return's mean is `centre` less `drag` times the period's variance. The filter carries two moments of the variance.
    The variance summed over a period is taken as lognormal, with its exact covariances with the closing variance and
    with the variance's own shock, so that a period need not be short.
    """
    kept = math.exp(-kappa)
    once, twice = -math.expm1(-kappa) / kappa, -math.expm1(-2 * kappa) / (2 * kappa)
    sum_on_shock, sum_on_sum = xi * (1 - once) / kappa, xi * xi * max(0.0, 1 - 2 * once + twice) / kappa**2
    sum_on_end = xi * xi * (once - twice) / kappa
    mean, spread, total = theta, xi * xi * theta / (2 * kappa), 0.0
    for observed in returns:
        summed, end = theta + (mean - theta) * once, theta + (mean - theta) * kept
        of_sum = once * once * spread + sum_on_sum * summed
        shock_slope = sum_on_shock * summed / of_sum
        end_slope = (once * kept * spread + sum_on_end * summed) / of_sum
        # What the sum leaves unexplained, for each unit of it.
        noise = 1 - rho * rho * shock_slope * shock_slope * of_sum / summed
        shared = rho * (xi * once - shock_slope * end_slope * of_sum / summed)
        unexplained = (kept * kept * spread - end_slope * end_slope * of_sum) / summed + xi * xi * twice
        gain = shared / noise
        unexplained = max(0.0, unexplained - gain * shared)
        width = math.sqrt(math.log1p(of_sum / (summed * summed)))
        root, factor = math.sqrt(summed) * math.exp(width * (_FIRST - width / 2) / 2), math.exp(width * _SPACING / 2)
        mass, first, second = 0.0, 0.0, 0.0
        for weight in _WEIGHTS:
            node = root * root
            surprise = observed - centre + drag * node - rho * shock_slope * (node - summed)
            chance = weight / root * (math.exp(-surprise * surprise / (2 * noise * node)) + 1e-30)
            later = max(end + end_slope * (node - summed) + gain * surprise, 0.05 * end)
            mass += chance
            first += chance * later
            second += chance * (later * later + unexplained * node)
            root *= factor
        mean = first / mass
        spread = max(second / mass - mean * mean, 1e-9 * mean * mean)
        total += math.log(mass / math.sqrt(2 * math.pi * noise))
    return total, mean, spread
