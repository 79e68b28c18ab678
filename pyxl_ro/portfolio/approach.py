"""A start for the cutting planes: Newton's method on the CVaR, which over many scenarios is nearly smooth.

Its curvature is the covariance of the assets' losses at the VaR, times the loss's density there (Gouriéroux, Laurent
and Scaillet, 2000). Nothing here need be exact: the cuts prove the optimum, from wherever they start.
"""

from collections.abc import Iterator

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.portfolio.problem import Scenarios, Tangent
from pyxl_ro.portfolio.programme import Programme

_MOST_STEPS, _FEWEST_IN_TAIL = 14, 50
_SETTLED = 3e-6  # a step's gain, as a share of the CVaR's curvature


def newton_steps(scenarios: Scenarios, programme: Programme, for_mean: float, against_cvar: float) -> Iterator[Tangent]:
    """Ever better points within the programme's constraints; none if the tail is too thin or lumpy."""
    in_tail = int(scenarios.count * scenarios.tail_size)
    if in_tail < _FEWEST_IN_TAIL:
        return
    window = min(max(in_tail // 2, 3 * programme.assets), scenarios.count - 1)
    point, least = scenarios.tangent(np.full(programme.assets, 1 / programme.assets)), np.inf
    for _ in range(_MOST_STEPS):
        curvature = against_cvar * _curvature(scenarios, point, window)
        if not np.trace(curvature) > 0:
            return
        slopes = against_cvar * point.slopes - for_mean * scenarios.means
        programme.set_quadratic_costs(slopes - curvature @ point.weights, curvature)
        if (target := programme.try_to_solve()) is None:
            return
        for share in (1, 0.4, 0.15):
            tried = scenarios.tangent(point.weights + share * (target - point.weights))
            if (cost := against_cvar * tried.cvar - for_mean * scenarios.means @ tried.weights) < least:
                break
        else:
            return
        gain, point, least = least - cost, tried, cost
        yield point
        if gain < _SETTLED * np.diag(curvature).mean() * (point.weights @ point.weights):
            return


def _curvature(scenarios: Scenarios, point: Tangent, window: int) -> Floats:
    distances = abs(point.loss - point.var)
    reach = np.partition(distances, window)[window]
    near = np.flatnonzero(distances < reach)
    if len(near) < 2:
        return np.zeros((len(point.weights),) * 2)
    losses = scenarios.losses[:, near]
    centred = losses - losses.mean(axis=1, keepdims=True)
    curvature = centred * scenarios.chances[near] @ centred.T / (2 * reach * scenarios.tail_size)
    return np.asarray(curvature + 1e-4 * np.trace(curvature) / len(curvature) * np.eye(len(curvature)))
