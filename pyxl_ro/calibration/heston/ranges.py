"""The parameters that MCMC searches and the networks are trained on, and paths drawn over them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process import Heston, Process

PARAMETERS = ("v0", "kappa", "theta", "xi", "rho")
# The variance's long-run deviation over its mean, xi / √(2 kappa theta). Above 1 the variance touches zero.
DISPERSION = (0.05, 1.3)
RHO = (-0.9, 0.9)
# Only simulation needs this: the estimators work on returns over their own deviation.
THETA = (0.01, 0.5)


def kappa_range(per_year: float) -> tuple[float, float]:
    """Per year. A variance that reverts within half a period cannot be seen to."""
    most = min(24.0, 2 * per_year)
    return most / 96, most


@dataclass(frozen=True)
class Simulated:
    returns: Floats  # (paths, moves)
    truth: Floats  # (paths, PARAMETERS), per year; v0 is the variance at the path's end


def random_hestons(per_year: float, count: int, seed: int) -> Iterator[Heston]:
    """Kappa and theta are uniform in their logs; each starts from its variance's long-run distribution."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        kappa, theta = (math.exp(random.uniform(*np.log(limits))) for limits in (kappa_range(per_year), THETA))
        dispersion = random.uniform(*DISPERSION)
        start = theta * dispersion**2 * random.gamma(dispersion**-2)
        xi = dispersion * math.sqrt(2 * kappa * theta)
        yield Heston(min(start, 16), kappa, theta, xi, random.uniform(*RHO), theta / 2)


def simulate(heston: Heston, moves: int, per_year: float, pairs: int, seed: int) -> Simulated:
    checkpoint()
    spec = path_spec([Process(heston)], [1.0], moves / per_year, moves)
    prices, variances = get_backend("numba").paths(spec, range(pairs), seed)
    truth = np.tile([getattr(heston, name) for name in PARAMETERS], (2 * pairs, 1))
    truth[:, 0] = variances[-1]
    return Simulated(np.diff(np.log(prices), axis=0, prepend=0).T, truth)
