"""What each action is worth, in today's money.

A bill is so many kWh at the tariff, and the kWh do not depend on the path. So they are worked out once for every date
of building, and every pair of dates. On a path that stops at the last decision, later tariffs are taken at their
expectation when the action is taken, which has the same mean as the bills themselves and far less noise.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from pyxl_ro.compute.backend import Stages
from pyxl_ro.compute.values import Floats
from pyxl_ro.energy.billing import Household
from pyxl_ro.energy.prosumer.case import Case, Paths

NEVER = np.iinfo(np.int32).max
_PAIRS_AT_ONCE = 2048


class Actions(NamedTuple):
    """The date of each on each path, or NEVER."""

    half: Any
    fund: Any
    whole: Any


def pair_of(begun: Any, finished: Any) -> Any:
    return finished * (finished - 1) // 2 + begun


def _saved(household: Household, outputs: Iterable[Floats]) -> Floats:
    """MWh, shape (systems, months)."""
    return np.array(list(household.savings(outputs))).T / 1000


@lru_cache(maxsize=2)
def _finishing_energy(household: Household, size: float, dates: int, steps: int) -> Floats:
    """What finishing adds, shape (pairs, months)."""
    half = household.output(np.arange(dates) / steps) * size / 2
    alone, (finished, begun) = _saved(household, half), np.tril_indices(dates, -1)
    added = np.empty((len(begun), household.months))
    for first in range(0, len(begun), _PAIRS_AT_ONCE):
        rows = slice(first, first + _PAIRS_AT_ONCE)
        added[rows] = _saved(household, half[:, begun[rows]] + half[:, finished[rows]]) - alone[begun[rows]]
    return added


class Worth:
    def __init__(self, case: Case) -> None:
        self.case, household, times = case, case.household, case.times
        self._ends = np.arange(1, household.months + 1) / 12
        self._discounts = np.exp(-case.rate * self._ends)
        output = household.output(12 * times) * case.size
        self._energy = [_saved(household, output * share) for share in (1, 0.5)]
        price = case.cost * ((1 + case.cost_trend) * np.exp(-case.rate)) ** times
        upkeep = case.upkeep * case.cost / 12 * np.clip(12 * (self._ends - times[:, None]), 0, 1) @ self._discounts
        self.stakes = np.array([price, price * case.finish_cost])
        self.whole_cost, self.half_cost = price + upkeep, price * case.half_cost + upkeep / 2
        self.finish_cost = price * case.finish_cost + upkeep / 2
        # What one unit of the tariff at that date saves.
        self._carried = self._discounts * np.exp(case.growth * self._ends)
        self.whole_slope, self.half_slope = (e @ self._carried * np.exp(-case.growth * times) for e in self._energy)

    @property
    def _added(self) -> Floats:
        return _finishing_energy(self.case.household, self.case.size, len(self.case.times), self.case.steps)

    @cached_property
    def finish_slope(self) -> Floats:
        """By pair."""
        finished = np.tril_indices(len(self.case.times), -1)[0]
        if not self.case.halves:
            return np.zeros(len(finished))
        return np.asarray(self._added @ self._carried * np.exp(-self.case.growth * self.case.times[finished]))

    @property
    def build_now(self) -> float:
        return float(self.case.tariff * self.whole_slope[0] - self.whole_cost[0])

    def building_now(self, paths: Paths) -> Floats:
        """On each path's own bills."""
        return np.asarray(paths.billed @ (self._energy[0][0] * self._discounts) - self.whole_cost[0])

    @cached_property
    def break_even(self) -> Floats:
        """Shape (3, dates): the tariffs at which the whole, half, and the whole in place of half just pay.

        Where the fund is worth holding, what its money would have gained is a cost too.
        """
        case = self.case
        forgone = self.stakes * np.expm1(case.uses_fund * case.fund_excess * (self._ends[-1] - case.times))
        whole, half = self.whole_cost + forgone[0], self.half_cost + forgone[0] - forgone[1]
        costs = np.array([whole, half, whole - half])
        slopes = np.array([self.whole_slope, self.half_slope, self.whole_slope - self.half_slope])
        return np.where(slopes > 1e-9, costs / np.maximum(slopes, 1e-9), np.inf)

    @cached_property
    def half_pays_first(self) -> Any:
        """At each date. A hair's breadth does not count, or noise would decide between the two."""
        return (self.break_even[1] < 0.995 * self.break_even[0]) & self.case.halves

    def stages(self, paths: Paths, real: Any = np.float64) -> Stages:
        if paths.billed is None:
            series, weights, stride = paths.tariff, self.finish_slope[:, None], 1
            whole, half = series * self.whole_slope, series * self.half_slope
        else:
            series, stride = paths.billed * self._discounts, 0
            weights = self._added if self.case.halves else np.zeros((0, series.shape[1]))
            whole, half = (series @ energy.T for energy in self._energy)
        whole -= self.whole_cost
        half -= self.half_cost
        costs = np.array([*self.stakes, self.finish_cost])
        tariff, whole, half, series, weights, costs, fund = (
            np.ascontiguousarray(array, real)
            for array in (paths.tariff, whole, half, series, weights, costs, paths.fund)
        )
        return Stages(tariff, whole, half, series, weights, stride, costs, fund)

    def of(self, stages: Stages, actions: Actions) -> Floats:
        """Each path's saving under those actions."""
        (half, fund, whole), worth = actions, np.zeros(len(stages.tariff))
        for rows, dates, table in (
            (half < NEVER, half, stages.half),
            ((half == NEVER) & (whole < NEVER), whole, stages.whole),
        ):
            worth[rows] = table[rows, dates[rows]]
        rows = np.flatnonzero((half < NEVER) & (whole < NEVER))
        series = stages.series[rows, whole[rows], None] if stages.stride else stages.series[rows]
        added = np.einsum("ij,ij->i", series, stages.weights[pair_of(half[rows], whole[rows])])
        worth[rows] += added - self.finish_cost[whole[rows]]
        rows = np.flatnonzero(fund < NEVER)
        bought, half_first = fund[rows], half[rows] < fund[rows]
        sold = np.minimum(np.where(half_first, whole[rows], np.minimum(half, whole)[rows]), len(self.case.times))
        worth[rows] += self.stakes[half_first * 1, bought] * (stages.fund[rows, sold] / stages.fund[rows, bought] - 1)
        return worth

    def with_foresight(self, stages: Stages) -> Floats:
        """Each path's best saving, had all its bills been known. Any fund is traded at its best dates, besides."""
        best = np.maximum(stages.whole.max(axis=1), 0)
        for date in range(len(self.case.times) * self.case.halves):
            added = stages.series @ stages.weights[pair_of(0, date) : pair_of(date, date)].T - self.finish_cost[date]
            best = np.maximum(best, stages.half[:, date])
            best = np.maximum(best, (stages.half[:, :date] + added).max(axis=1, initial=0))
        if stages.fund.size:
            highest_later = np.maximum.accumulate(stages.fund[:, ::-1], axis=1)[:, :0:-1]
            best += (self.stakes.max(axis=0) * (highest_later / stages.fund[:, :-1] - 1)).max(axis=1)
        return np.asarray(best)
