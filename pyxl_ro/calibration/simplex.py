"""Nelder and Mead's search on many problems at once. A bootstrap refits hundreds of samples, too many for SciPy's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.interrupt import checkpoint

_MOST_STEPS = 300


def minimise(cost: Callable[[Any, Floats], Floats], starts: Floats, step: float, tolerance: float) -> Floats:
    """`starts` has a row for each problem; `cost(problems, points)` takes a point for each of some of them."""
    count, size = starts.shape
    points = starts[:, None] + step * np.vstack([np.zeros(size), np.eye(size)])
    live = np.arange(count)
    heights = np.column_stack([cost(live, points[:, corner]) for corner in range(size + 1)])
    for _ in range(_MOST_STEPS):
        checkpoint()
        order = np.argsort(heights[live], axis=1)
        points[live], heights[live] = points[live[:, None], order], heights[live[:, None], order]
        live = live[heights[live, -1] > heights[live, 0] + tolerance]
        if not live.size:
            break
        centre = points[live, :-1].mean(axis=1)
        away, (best, second_worst, worst) = centre - points[live, -1], heights[live][:, [0, -2, -1]].T
        trial = centre + away
        height = cost(live, trial)
        again = np.flatnonzero((height < best) | (height >= second_worst))
        reach = np.where(height < best, 2, np.where(height < worst, 0.5, -0.5))[again, None]
        other = centre[again] + reach * away[again]
        other_height = cost(live[again], other)
        better = other_height < height[again]
        trial[again[better]], height[again[better]] = other[better], other_height[better]
        moved, stuck = live[height < worst], live[height >= worst]
        points[moved, -1], heights[moved, -1] = trial[height < worst], height[height < worst]
        for corner in range(1, size + 1 if stuck.size else 0):
            points[stuck, corner] = (points[stuck, corner] + points[stuck, 0]) / 2
            heights[stuck, corner] = cost(stuck, points[stuck, corner])
    return np.asarray(points[np.arange(count), heights.argmin(axis=1)])
