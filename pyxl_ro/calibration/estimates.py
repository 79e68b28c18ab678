"""What the estimators take and give. Every estimate is per year; only a report turns it into one per period."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.data.series import Series
from pyxl_ro.errors import InputError

CONFIDENCE = 0.95
TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
Z = 1.959963984540054
# A figure per year is the figure per period times the periods in a year to this power.
TIME_POWERS = {
    **dict.fromkeys(("drift", "speed", "premium", "market premium", "v0", "kappa", "theta", "xi"), 1.0),
    **dict.fromkeys(("jump rate", "jump rate2"), 1.0),
    "volatility": 0.5,
    "half-life": -1.0,
}


@dataclass(frozen=True)
class Estimate:
    """NaN stands for a figure that the method does not give."""

    value: float
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan
    determined: bool = True

    @classmethod
    def normal(cls, value: float, error: float) -> "Estimate":
        return cls(value, error, value - Z * error, value + Z * error)

    @classmethod
    def lognormal(cls, value: float, relative_error: float) -> "Estimate":
        reach = math.exp(min(Z * relative_error, 700))
        return cls(value, value * relative_error, value / reach, value * reach)

    def exp(self) -> "Estimate":
        value, low, high = (math.inf if x > 700 else math.exp(x) for x in (self.value, self.low, self.high))
        return Estimate(value, value * self.error, low, high, self.determined)

    def times(self, factor: float) -> "Estimate":
        value, error, low, high = (float(factor * x) for x in (self.value, self.error, self.low, self.high))
        return Estimate(value, error, low, high, self.determined)


@dataclass(frozen=True)
class Estimation:
    method: str
    estimates: dict[str, Estimate]
    notes: tuple[str, ...] = ()
    caution: str = ""  # a reason to distrust all of it, which travels with the process


@dataclass(frozen=True)
class Moves:
    """The state (the log price, or the price) before and after each move of exactly one period."""

    before: Floats
    after: Floats
    per_year: float
    ends: Any  # the position in the series of each move's end
    in_logs: bool = True

    @classmethod
    def of(cls, series: Series, in_logs: bool = True) -> "Moves":
        if in_logs and (low := np.flatnonzero(series.values <= 0)).size:
            raise InputError(
                f"{series.name} is {series.values[low[0]]:g} at {series.places[low[0]]}, and {low.size} of its values "
                "have no logarithm. Set nonpositive=drop, narrow from and to, or use meanrev with scale=level"
            )
        states, ends = np.log(series.values) if in_logs else series.values, np.flatnonzero(series.steps == 1) + 1
        return cls(states[ends - 1], states[ends], series.frequency.per_year, ends, in_logs)

    @property
    def changes(self) -> Floats:
        return self.after - self.before

    def require(self, count: int, purpose: str) -> None:
        if len(self.before) < count:
            raise InputError(
                f"{purpose} needs {count} moves from one period to the next, and there are {len(self.before)}; "
                "give a longer history"
            )
        if np.std(self.changes) <= 1e-12 * max(1e-300, abs(self.after).max()):
            raise InputError("the price never moves, or always by the same amount, so it has no volatility to estimate")
