"""One series against another: deflation by an index, the CAPM's beta, and correlations."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyxl_ro.calibration.diffusions import Autoregression
from pyxl_ro.calibration.estimates import Estimate, Moves, Z
from pyxl_ro.compute.values import Floats
from pyxl_ro.data.frequency import in_days, period_numbers
from pyxl_ro.data.reading import Ambiguous
from pyxl_ro.data.series import Series, resampled
from pyxl_ro.errors import InputError

INDEX_KINDS = ("level", "percent", "fraction")
_FEWEST_SHARED = 8


def deflated(series: Series, index: Series, kind: str = "") -> Series:
    """In the money of the last date. `kind` says whether the index is a level, or each period's change."""
    index = replace(index, values=_levels(index, kind))
    if index.dates and 0 < index.frequency.days < series.frequency.days:
        index = resampled(index, series.frequency, "last")
    own, theirs = _periods([index, series])[::-1]
    missing = np.flatnonzero(~np.isin(own, theirs))
    if missing.size:
        raise InputError(
            f"the index {index.name} has no value for {series.date(missing[0])}; it runs from {index.date(0)} to "
            f"{index.date(-1)}. Extend it, or narrow from and to"
        )
    levels = index.values[np.searchsorted(theirs, own)]
    if series.dates and index.frequency.days > series.frequency.days > 0:
        # A step at each month's start would pass for a move in the price.
        middles = in_days(resampled(index, index.frequency, "last").dates) + index.frequency.days / 2
        levels = np.exp(np.interp(in_days(series.dates), middles, np.log(index.values)))
    inflation = (levels[-1] / levels[0]) ** (series.frequency.per_year / series.steps.sum()) - 1
    note = f"Deflated by {index.name} ({inflation:.2%} a year), into the money of {series.date(-1)}; rates are real."
    return replace(series, values=series.values * levels[-1] / levels).noting(note)


def _levels(index: Series, kind: str) -> Floats:
    values = index.values
    if not kind and not index.in_percent:
        # A price level seldom falls, and never far; a rate of inflation falls about half the time.
        changes = np.diff(np.log(values)) if values.min() > 0 else None
        if changes is None or np.mean(changes < -0.03) > 0.1 or (values.max() < 30 and np.mean(changes < 0) > 0.3):
            problem = f"{index.name} does not look like a price level, and may be each period's inflation"
            raise Ambiguous(problem, "index_kind", INDEX_KINDS)
    if kind != "level" and (kind or index.in_percent):
        if (gaps := np.flatnonzero(index.steps > 1)).size:
            raise InputError(f"{index.name} has a gap after {index.date(gaps[0])}, so cannot be compounded; fill it")
        factors = 1 + values / (100 if kind == "percent" and not index.in_percent else 1)
        values = np.asarray(np.cumprod(factors) if factors.min() > 0 else factors, float)
    if values.min() <= 0:
        raise InputError(f"the index is not above zero at {index.places[values.argmin()]}; check it, and index_kind")
    return values


def _periods(series: Sequence[Series]) -> list[Floats]:
    """Each value's period, at the first series' frequency. Series with no dates are matched row by row."""
    if not any(each.dates for each in series) and len({len(each.values) for each in series}) == 1:
        return [np.arange(len(each.values), dtype=float) for each in series]
    if not all(each.dates for each in series):
        raise InputError(f"{' and '.join(each.name for each in series)} cannot be matched; give each its dates")
    return [period_numbers(each.dates, series[0].frequency) for each in series]


def shared_shocks(series: Sequence[Series], reverts: Sequence[bool], in_logs: Sequence[bool]) -> Floats:
    """Shape (series, moves): what each process leaves unexplained, over the moves that all the series have."""
    coarsest = max((each.frequency for each in series), key=lambda frequency: frequency.days)
    series = [resampled(s, coarsest, "last") if s.dates and 0 < s.frequency.days < coarsest.days else s for s in series]
    by_move = []
    for each, periods, reverting, logs in zip(series, _periods(series), reverts, in_logs, strict=True):
        moves = Moves.of(each, logs)
        moves.require(_FEWEST_SHARED, f"relating {each.name} to another series")
        shocks = Autoregression.of(moves.before, moves.after).residuals if reverting else moves.changes
        by_move.append(dict(zip(zip(periods[moves.ends - 1], periods[moves.ends], strict=True), shocks, strict=True)))
    shared = sorted(set.intersection(*map(set, by_move)))
    found = np.array([[shocks[move] for move in shared] for shocks in by_move])
    if len(shared) < _FEWEST_SHARED or not np.ptp(found, axis=1).all():
        names = " and ".join(each.name for each in series)
        raise InputError(f"{names} share {len(shared)} moves, too few to relate them; give histories that overlap more")
    return found


def beta(series: Series, market: Series, reverts: bool, in_logs: bool) -> Estimate:
    own, markets = shared_shocks([series, market], [reverts, False], [in_logs, True])
    line = Autoregression.of(markets, own)
    return Estimate.normal(line.slope, math.sqrt(line.covariance[1, 1]))


def correlations(shocks: Floats, by_rank: bool) -> Floats:
    from scipy import stats

    matrix = np.corrcoef(stats.rankdata(shocks, axis=1) if by_rank else shocks)
    matrix = np.asarray(matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    return matrix


def correlation_interval(value: float, count: int) -> Estimate:
    """Fisher's."""
    middle, reach = math.atanh(max(-1 + 1e-15, min(1 - 1e-15, value))), Z / math.sqrt(count - 3)
    return Estimate(value, (1 - value**2) / math.sqrt(count - 3), math.tanh(middle - reach), math.tanh(middle + reach))
