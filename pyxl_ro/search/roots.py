"""Where a function of one number crosses zero, when each trial is dear and the function may move in steps."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from pyxl_ro.search.constrained import rounded

_SCAN = 16
_JUMP = 0.01  # a step across zero larger than this share of the function's range is no root


class RootSearch:
    def __init__(self, function: Callable[[float], float], lower: float, upper: float) -> None:
        self._function, self._lower, self._upper = function, lower, upper
        self.tried: dict[float, float] = {}
        self.jump: tuple[float, float, float] | None = None  # where it steps over zero, and its values on each side

    @property
    def nearest(self) -> float | None:
        return min(
            (x for x, y in self.tried.items() if math.isfinite(y)), key=lambda x: abs(self.tried[x]), default=None
        )

    def _at(self, x: float) -> float:
        if (x := rounded(x)) not in self.tried:
            self.tried[x] = self._function(x)
        return self.tried[x]

    def _bracket(self) -> tuple[float, float] | None:
        points = sorted(self.tried.items())
        return next(((a, b) for (a, at_a), (b, at_b) in itertools.pairwise(points) if at_a * at_b <= 0), None)

    def run(self, hint: float | None = None) -> float | None:
        """A `hint`, such as the last answer in a sweep, is where it looks first."""
        from scipy.optimize import brentq  # slow to import

        lower, upper = self._lower, self._upper
        near = [] if hint is None else [hint * factor for factor in (1, 1.05, 1.3, 0.95, 0.7)]
        for x in (*near, lower, upper, *np.linspace(lower, upper, _SCAN + 1)):
            if lower <= x <= upper and self._at(x) == 0:
                return rounded(x)
            if self._bracket():
                break
        else:
            self._approach_gaps()
        if (bracket := self._bracket()) is None:
            return None
        try:
            brentq(self._at, *bracket, xtol=1e-12 * (upper - lower) or 1e-300, rtol=1e-9, maxiter=200, disp=False)
        except ValueError:  # no number somewhere between
            return None
        if (bracket := self._bracket()) is None:
            return None
        root, seen = min(bracket, key=lambda x: abs(self.tried[x])), [y for y in self.tried.values() if y == y]
        if abs(self.tried[root]) > _JUMP * (max(seen) - min(seen)):
            self.jump = root, self.tried[bracket[0]], self.tried[bracket[1]]
            return None
        return root

    def _approach_gaps(self) -> None:
        """A root may lie between the last number and the first error, as an IRR's does."""
        for _ in range(12):
            for (a, at_a), (b, at_b) in itertools.pairwise(sorted(self.tried.items())):
                if math.isnan(at_a) != math.isnan(at_b) and not self._bracket():
                    self._at((a + b) / 2)
