"""A household's bills under net metering (Brazil's Law 14.300), in kWh at the full tariff."""

import calendar
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyxl_ro.compute.values import Floats

# From each year on, the share of the wires charge that is paid on compensated energy. The law leaves 2029 onwards to
# the regulator; the whole of it is an assumption.
SCHEDULE = ((2023, 0.15), (2024, 0.3), (2025, 0.45), (2026, 0.6), (2027, 0.75), (2028, 0.9), (2029, 1.0))
_STUDY_DAYS = 30


@dataclass(frozen=True)
class Household:
    consumption: tuple[float, ...]  # kWh, January to December
    sun: tuple[float, ...]  # hours of full sun a day, likewise
    start: tuple[int, int]  # the year and month of the first bill
    wires_share: float  # Fio B, as a share of the tariff
    months: int = 240
    minimum: float = 30.0  # kWh that are always billed
    performance: float = 0.75
    degradation: float = 0.01  # a year
    self_consumption: float = 0.0  # the share of output that is used as it is made
    credit_months: int = 60
    schedule: tuple[tuple[int, float], ...] = SCHEDULE
    exempt_through: int = 0  # the last year without the wires charge
    simple: bool = False  # the study's billing: months of 30 days, no credits carried, no self-consumption

    def calendar(self) -> list[tuple[int, int]]:
        """Each bill's year, and its month counted from 0."""
        return [divmod(12 * self.start[0] + self.start[1] - 1 + k, 12) for k in range(self.months)]

    def charge(self, year: int) -> float:
        """The share of the tariff that is still paid on compensated energy."""
        due = (share for first, share in reversed(self.schedule) if first <= year > self.exempt_through)
        return self.wires_share * next(due, 0.0)

    def monthly_yield(self, year: int, month: int) -> float:
        """kWh from a new kWp."""
        return (
            self.sun[month]
            * self.performance
            * (_STUDY_DAYS if self.simple else calendar.monthrange(year, month + 1)[1])
        )

    def size(self) -> float:
        """The kWp whose first year covers what is not billed anyway."""
        needed = sum(max(used - self.minimum, 0) for used in self.consumption)
        return needed / sum(self.monthly_yield(2023, month) for month in range(12))

    def output(self, built: Floats) -> Floats:
        """kWh from one kWp, shape (months, systems), built that many months from today. Age is that at mid-month."""
        ends = np.arange(1, self.months + 1)[:, None]
        running = np.clip(ends - built, 0, 1)
        kept = (1 - self.degradation) ** (np.maximum(ends - running / 2 - built, 0) / 12)
        return np.asarray(np.array([self.monthly_yield(*month) for month in self.calendar()])[:, None] * running * kept)

    def savings(self, outputs: Iterable[Floats]) -> Iterator[Floats]:
        """From each month's output of some systems, what each takes off that month's bill."""
        # The credits made up to each recent month; and those used or expired, which are always the oldest.
        earned: deque[Floats | float] = deque([0.0], maxlen=self.credit_months + 1)
        gone: Floats | float = 0.0
        for (year, month), output in zip(self.calendar(), outputs, strict=False):
            used, kept = self.consumption[month], 1 - self.charge(year)
            if self.simple:
                yield np.minimum(output * kept, max(used - self.minimum, 0))
                continue
            own = np.minimum(output * self.self_consumption, used)
            drawn, injected = used - own, output - own
            # Credit is taken only until the bill is down to the minimum.
            wanted = np.minimum(drawn, np.maximum(drawn - self.minimum, 0) / max(kept, 1e-12))
            before = earned[-1]
            from_credits = np.clip(wanted - injected, 0, before - gone)
            earned.append(before + np.maximum(injected - wanted, 0))
            gone = np.maximum(gone + from_credits, earned[0])
            compensated = np.minimum(injected, wanted) + from_credits
            yield max(used, self.minimum) - np.maximum(drawn - kept * compensated, self.minimum)
