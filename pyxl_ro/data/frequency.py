"""How often a price is observed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from pyxl_ro.compute.coercion import parse_numeral
from pyxl_ro.errors import ArgumentError


@dataclass(frozen=True)
class Frequency:
    name: str
    period: str
    per_year: float
    days: float = 0.0  # 0 if the periods are not tied to the calendar
    months: int = 0

    def __str__(self) -> str:
        return f"{self.name}, {self.per_year:g} a year" if self.days else f"{self.per_year:g} a year"


TRADING = Frequency("trading days", "trading day", 252, 1)
FREQUENCIES = {
    "hourly": Frequency("hourly", "hour", 8760, 1 / 24),
    "daily": Frequency("daily", "day", 365, 1),
    "trading": TRADING,
    "weekly": Frequency("weekly", "week", 52, 7),
    "monthly": Frequency("monthly", "month", 12, 365.25 / 12, 1),
    "quarterly": Frequency("quarterly", "quarter", 4, 365.25 / 4, 3),
    "half-yearly": Frequency("half-yearly", "half-year", 2, 365.25 / 2, 6),
    "yearly": Frequency("yearly", "year", 1, 365.25, 12),
}
_MOST_HOLIDAYS_IN_A_ROW = 3


def frequency_named(setting: str, text: str) -> Frequency:
    number = parse_numeral(text) if setting == "frequency" else None
    if number is not None and 1 <= number <= 1e6:
        return Frequency("stated", "period", number)
    if text.lower() not in FREQUENCIES:
        counted = ", or the number of periods in a year" * (setting == "frequency")
        raise ArgumentError(setting, text, "one of " + ", ".join(FREQUENCIES) + counted)
    return FREQUENCIES[text.lower()]


def in_days(dates: Sequence[datetime]) -> Any:
    return np.array(dates, "datetime64[s]").astype(float) / 86400


def steps_between(dates: Sequence[datetime], frequency: Frequency) -> Any:
    """How many periods lie between each ascending date and the next. A market's holidays are not periods."""
    if not frequency.days:
        return np.ones(len(dates) - 1, int)
    if frequency.name == TRADING.name:
        days = np.array(dates, "datetime64[D]")
        steps = np.maximum(np.busday_count(days[:-1], days[1:]), days[1:] > days[:-1])
        return np.where(steps <= 1 + _MOST_HOLIDAYS_IN_A_ROW, np.minimum(steps, 1), steps)
    return np.rint(np.diff(in_days(dates)) / frequency.days).astype(int)


def infer(dates: Sequence[datetime]) -> Frequency | None:
    """From distinct ascending dates; None if they keep to no frequency."""
    gaps = np.diff(in_days(dates))
    for frequency in FREQUENCIES.values() if len(gaps) else ():
        periods = gaps / frequency.days
        if np.mean(abs(periods - 1) <= 0.2) >= 0.5 and np.mean(abs(periods - np.rint(periods)) <= 0.3) >= 0.85:
            weekends = np.mean([date.weekday() > 4 for date in dates])
            return TRADING if frequency.days == 1 and weekends < 0.05 else frequency
    return None


def fullness(dates: Sequence[datetime]) -> float:
    """The share of the periods from first to last that have a date."""
    ordered = sorted(set(dates))
    frequency = infer(ordered)
    return (len(ordered) - 1) / max(1, int(steps_between(ordered, frequency).sum())) if frequency else 0.0


def period_numbers(dates: Sequence[datetime], frequency: Frequency) -> Any:
    """Equal for dates in one calendar period. Weeks start on Monday."""
    if frequency.months:
        return np.array(dates, "datetime64[M]").astype(int) // frequency.months
    seconds = np.array(dates, "datetime64[s]").astype(np.int64) + 3 * 86400
    return seconds // max(1, round(frequency.days * 86400))
