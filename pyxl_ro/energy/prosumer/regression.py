"""A policy by least squares (Longstaff and Schwartz, 2001), with one rule for an empty roof and one for half a
system."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.energy.prosumer.case import Paths
from pyxl_ro.energy.prosumer.worth import NEVER, Actions, Worth, pair_of
from pyxl_ro.interrupt import checkpoint

Estimate = Callable[[Floats, Floats | None], Floats]
_KNOTS = np.linspace(0.1, 0.9, 5)


def _fit(tariff: Floats, variance: Floats | None, target: Floats) -> Estimate:
    """A broken line in the tariff, which stays sensible beyond the tariffs seen, plus a term in the variance."""
    if len(tariff) < 100:
        return lambda tariff, variance: np.full(len(tariff), target.mean() if len(target) else 0.0)
    knots, scale = np.quantile(tariff[:: 1 + len(tariff) // 500], _KNOTS)[:, None], tariff.mean()

    def basis(tariff: Floats, variance: Floats | None) -> Floats:
        rows = [np.ones(len(tariff)), tariff / scale, np.maximum(tariff - knots, 0) / scale]
        return np.vstack(rows if variance is None else [*rows, variance])

    terms = basis(tariff, variance)
    coefficients = np.linalg.lstsq(terms @ terms.T, terms @ target, rcond=1e-12)[0]
    return lambda tariff, variance: coefficients @ basis(tariff, variance)


class RegressionPolicy:
    """`parked` says when unspent money is in the fund: "first", until something is built; "after half"; or "" for
    never.

    The rule for finishing is fitted for a first half of middling age.
    """

    def __init__(self, worth: Worth, paths: Paths, parked: str = "") -> None:
        self._worth, self._parked, case = worth, parked, worth.case
        self._last = len(case.times) - 1
        # What money in the fund is still expected to gain, per unit of today's money.
        to_come = np.exp(case.fund_excess * case.household.months / 12) - np.exp(case.fund_excess * case.times)
        self._forgone = worth.stakes[0, 0] * to_come * (parked == "first")
        self._second = worth.stakes[1] * to_come * np.exp(-case.fund_excess * case.times) * (parked == "after half")
        self._halves = worth.half_pays_first | (parked == "after half")
        self._finishing: dict[int, Estimate] = {}
        self._after_half: dict[int, Estimate] = {}
        self._waiting: dict[int, Estimate] = {}
        self._learn(*self._by_date(paths))

    def _by_date(self, paths: Paths) -> tuple[Floats, Floats | None]:
        return paths.tariff.T.copy(), None if paths.variance is None else paths.variance.T.copy()

    def _finish(self, tariff: Floats, begun: Any, date: Any) -> Floats:
        worth = self._worth
        return np.asarray(
            tariff * worth.finish_slope[pair_of(begun, date)] - worth.finish_cost[date] - self._second[date]
        )

    def _now(self, tariff: Floats, date: int) -> tuple[Floats, Floats]:
        """The gains from the whole, and from half alone."""
        worth, forgone = self._worth, self._forgone[date]
        half = tariff * worth.half_slope[date] - worth.half_cost[date] - forgone + self._second[date]
        return tariff * worth.whole_slope[date] - worth.whole_cost[date] - forgone, half

    def _learn(self, tariffs: Floats, variances: Floats | None) -> None:
        count, halves = tariffs.shape[1], bool(self._halves.any())
        future, finished, finish_tariff = np.zeros(count), np.zeros(count, np.intp), np.zeros(count)
        for date in range(self._last, -1, -1):
            checkpoint()
            tariff, (whole, half) = tariffs[date], self._now(tariffs[date], date)

            def at(rows: Any, date: int = date) -> tuple[Floats, Floats | None]:
                return tariffs[date, rows], None if variances is None else variances[date, rows]

            def if_finished_later(begun: int) -> Floats:
                rows, gains = np.flatnonzero(finished), np.zeros(count)
                gains[rows] = self._finish(finish_tariff[rows], begun, finished[rows])
                return gains

            rows = np.flatnonzero((whole > 0) | (half > 0) & halves)
            self._waiting[date] = _fit(*at(rows), future[rows])
            later = if_finished_later(date)[rows] if halves else np.zeros(len(rows))
            self._after_half[date] = _fit(*at(rows), later)
            choice = self._choose(date, *at(rows))
            future[rows] = np.choose(choice, [future[rows], whole[rows], half[rows] + later])
            if halves and date:
                gain = self._finish(tariff, date // 2, date)
                rows = np.flatnonzero(gain > 0)
                self._finishing[date] = _fit(*at(rows), if_finished_later(date // 2)[rows])
                rows = rows[gain[rows] > self._finishing[date](*at(rows))]
                finished[rows], finish_tariff[rows] = date, tariff[rows]

    def _choose(self, date: int, tariff: Floats, variance: Floats | None) -> Any:
        """0 to wait, 1 to build the whole, 2 to build half."""
        (whole, half), waiting = self._now(tariff, date), np.maximum(self._waiting[date](tariff, variance), 0)
        worthwhile = (half > 0) & self._halves[date]
        half = np.where(worthwhile, half + np.maximum(self._after_half[date](tariff, variance), 0), -np.inf)
        return np.argmax([waiting, whole, half], axis=0)

    def follow(self, paths: Paths) -> Actions:
        tariffs, variances = self._by_date(paths)
        half, whole = np.full((2, tariffs.shape[1]), NEVER)
        for date in range(self._last + 1):
            begun, empty = (np.flatnonzero((whole == NEVER) & built) for built in (half < NEVER, half == NEVER))
            if len(begun):
                tariff, variance = tariffs[date, begun], None if variances is None else variances[date, begun]
                beats_waiting = self._finish(tariff, date // 2, date) > self._finishing[date](tariff, variance)
                whole[begun[beats_waiting & (self._finish(tariff, half[begun], date) > 0)]] = date
            choice = self._choose(date, tariffs[date, empty], None if variances is None else variances[date, empty])
            whole[empty[choice == 1]] = half[empty[choice == 2]] = date
        fund = (
            np.where(half < self._last, half + 1, NEVER)
            if self._parked == "after half"
            else np.where(half > 0, 0, NEVER)
        )
        return Actions(half, np.where((fund < whole) & bool(self._parked), fund, NEVER), whole)
