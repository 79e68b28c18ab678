"""A price history in date order, and what was done to get it."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.data.frequency import FREQUENCIES, TRADING, Frequency, infer, period_numbers, steps_between
from pyxl_ro.data.table import shown
from pyxl_ro.errors import ArgumentError


@dataclass(frozen=True)
class Series:
    name: str
    dates: list[datetime]  # empty if the data has none
    values: Floats
    places: list[str]  # where each value was found
    frequency: Frequency
    notes: tuple[str, ...] = ()
    in_percent: bool = False  # written with %, and so already divided by 100

    @property
    def steps(self) -> Any:
        """The periods from each value to the next: more than 1 across a gap."""
        return steps_between(self.dates, self.frequency) if self.dates else np.ones(len(self.values) - 1, int)

    def date(self, position: int) -> str:
        if not self.dates:
            return self.places[position]
        return f"{self.dates[position]:%Y-%m}" if self.frequency.months else shown(self.dates[position])

    @property
    def summary(self) -> str:
        return (
            f"{self.name}: {len(self.values):,} values ({self.frequency}), from {self.values[0]:.8g} at {self.date(0)} "
            f"to {self.values[-1]:.8g} at {self.date(-1)}."
        )

    def at(self, positions: Any) -> "Series":
        dates = [self.dates[k] for k in positions] if self.dates else []
        return replace(self, dates=dates, values=self.values[positions], places=[self.places[k] for k in positions])

    def noting(self, *notes: str) -> "Series":
        return replace(self, notes=(*self.notes, *notes))


def resampled(series: Series, frequency: Frequency, aggregate: str) -> Series:
    """Each period's last value, or its mean. It is dated at the period's start, so that periods are evenly spaced."""
    own = infer(series.dates)
    if own and own.days > frequency.days:
        raise ArgumentError("resample", frequency.name, f"no more frequent than the data, which is {own.name}")
    if frequency == TRADING:
        series = series.at([k for k, date in enumerate(series.dates) if date.weekday() < 5])
    periods, starts, counts = np.unique(period_numbers(series.dates, frequency), return_index=True, return_counts=True)
    kept = series.at(starts + counts - 1)
    if frequency.months:
        opening = (periods * frequency.months).astype("datetime64[M]")
    else:
        opening = (periods * round(frequency.days * 86400) - 3 * 86400).astype("datetime64[s]")
    dates = opening.astype("datetime64[s]").tolist()
    values = np.add.reduceat(series.values, starts) / counts if aggregate == "mean" else kept.values
    if frequency == FREQUENCIES["daily"] and infer(dates) == TRADING:
        frequency = TRADING
    taken = "mean, which moves less than the price itself" if aggregate == "mean" else "last"
    notes = [f"Resampled from {len(series.values):,} values, by taking each {frequency.period}'s {taken}."]
    if len(counts) and counts[-1] < 0.8 * np.median(counts):
        notes.append(f"The last {frequency.period} is incomplete; leave it out with to=.")
    return replace(kept, dates=dates, values=values, frequency=frequency).noting(*notes)
