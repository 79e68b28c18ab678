"""The decision's inputs, and its paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.energy.billing import Household
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process import Gbm, Process

TRAINING, FRESH, REAL_WORLD = range(3)
_PAIRS_AT_ONCE = 2048
_CONSISTENT = 1e-4  # a year


@dataclass(frozen=True)
class Paths:
    """Each has a row for each path. Rows 2k and 2k + 1 mirror each other."""

    tariff: Floats  # at each decision date, per MWh
    variance: Floats | None
    fund: Floats  # discounted, at each decision date and then at the end; no columns if the fund is not used
    billed: Floats | None  # at each month's end; None if the paths stop at the last decision


@dataclass(frozen=True)
class Case:
    household: Household
    size: float  # kWp
    cost: float
    tariff: float
    model: Process
    rate: float  # continuous
    upkeep: float = 0.01  # of the whole cost, a year
    half_cost: float = 0.5
    finish_cost: float = 0.5
    cost_trend: float = 0.0  # effective, a year
    decision_months: int = 60
    steps: int = 4  # in a month
    halves: bool = True
    fund: Gbm | None = None  # with its premium
    fund_price: float = 100.0
    correlation: float = 0.0
    paths: int = 20_000
    seed: int = 1
    backend: str = "auto"
    single: bool = False

    @cached_property
    def times(self) -> Floats:
        """Of the decisions, in years."""
        return np.arange(self.decision_months * self.steps + 1) / (12 * self.steps)

    @property
    def growth(self) -> float:
        """Of the expected tariff, after its risk premium."""
        return self.model.growth(0.0)

    @property
    def fund_excess(self) -> float:
        """What the fund earns, after its premium, beyond the risk-free rate. Anything but 0 makes value from
        nothing."""
        excess = Process(self.fund).growth(self.rate) - self.rate if self.fund else 0.0
        return excess if abs(excess) > _CONSISTENT else 0.0

    @property
    def uses_fund(self) -> bool:
        """A fund that beats nothing is worth nothing under any rule, and would add only noise to the search."""
        return self.fund_excess > 0

    def draw(self, purpose: int, to_the_end: bool, count: int = 0) -> Iterator[Paths]:
        """In batches. A path's early steps are the same however far it goes."""
        processes = [self.model, *([Process(self.fund)] if self.fund and self.uses_fund else [])]
        if purpose == REAL_WORLD:
            processes = [replace(p, diffusion=replace(p.diffusion, premium=0.0)) for p in processes]
        dates, end = len(self.times), self.household.months / 12
        steps = self.household.months * self.steps if to_the_end else max(1, dates - 1)
        spec = path_spec(
            processes,
            [self.tariff, self.fund_price][: len(processes)],
            steps / (12 * self.steps),
            steps,
            correlation=np.array([[1, self.correlation], [self.correlation, 1]]) if self.uses_fund else None,
        )
        backend, pairs = get_backend(self.backend, needs_doubles=False), ((count or self.paths) + 1) // 2

        def by_path(rows: Floats) -> Floats:
            return rows.reshape(len(rows), 2, -1).T.reshape(-1, len(rows)).astype(float, copy=False)

        def from_today(start: float, later: Floats) -> Floats:
            return by_path(np.vstack([np.full(later.shape[1], start), later[: dates - 1]]))

        for first in range(0, pairs, _PAIRS_AT_ONCE):
            checkpoint()
            batch = range(first, min(pairs, first + _PAIRS_AT_ONCE))
            drawn = backend.paths(
                spec, batch, (3 * self.seed + purpose) % 2**63, self.single or not backend.has_doubles
            )
            fund = np.empty((2 * len(batch), 0))
            if self.uses_fund:
                fund = from_today(self.fund_price, drawn[1]) * np.exp(-self.rate * self.times)
                expected = fund[:, -1] * math.exp(self.fund_excess * (end - self.times[-1]))
                fund = np.column_stack(
                    [fund, by_path(drawn[1, -1:]) * math.exp(-self.rate * end) if to_the_end else expected]
                )
            yield Paths(
                from_today(self.tariff, drawn[0]),
                from_today(getattr(self.model.diffusion, "v0", 0.0), drawn[-1]) if spec.keep_variance else None,
                fund,
                by_path(drawn[0, self.steps - 1 :: self.steps]) if to_the_end else None,
            )
