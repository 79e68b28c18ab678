"""Every answer for one case. Each is worked out when first asked for."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.energy.prosumer import curves
from pyxl_ro.energy.prosumer.case import FRESH, REAL_WORLD, TRAINING, Case, Paths
from pyxl_ro.energy.prosumer.regression import RegressionPolicy
from pyxl_ro.energy.prosumer.worth import NEVER, Actions, Worth
from pyxl_ro.risk.sample import Sample
from pyxl_ro.search import ALGORITHMS

SEQUENCES = (
    "whole",
    "half",
    "fund",
    "half, whole",
    "half, fund",
    "fund, whole",
    "fund, half",
    "half, fund, whole",
    "fund, half, whole",
    "nothing",
)
_FORESIGHT_PATHS = 2000


class Estimate(NamedTuple):
    value: float
    standard_error: float

    @classmethod
    def of(cls, mirrored: Floats) -> "Estimate":
        pairs = Sample(mirrored.reshape(-1, 2).mean(axis=1))
        return cls(pairs.mean, pairs.standard_error)


class Outcomes(NamedTuple):
    savings: Floats
    actions: Actions


def joined(batches: Iterable[Paths]) -> Paths:
    fields = zip(*(vars(batch).values() for batch in batches), strict=True)
    return Paths(*(None if parts[0] is None else np.concatenate(parts) for parts in fields))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Study:
    case: Case
    algorithm: str = "jde"
    population: int = 40
    generations: int = 30
    realised: bool = False  # whether the search is on each path's own bills, rather than on expected ones

    @cached_property
    def worth(self) -> Worth:
        return Worth(self.case)

    @cached_property
    def curves(self) -> Floats:
        search = ALGORITHMS[self.algorithm](curves.GENES, self.population, self.generations, self.case.seed)
        return curves.evolve(self.worth, joined(self.case.draw(TRAINING, self.realised)), search)

    def _evolved(self, paths: Paths) -> Actions:
        return curves.follow(self.curves, paths)

    def outcomes(self, policy: Callable[[Paths], Actions] | None, purpose: int, to_the_end: bool) -> Outcomes:
        """Of the evolved curves, unless another policy is given."""
        parts: list[Any] = []
        for paths in self.case.draw(purpose, to_the_end):
            actions = (policy or self._evolved)(paths)
            parts.append((self.worth.of(self.worth.stages(paths), actions), *actions))
        savings, *dates = map(np.concatenate, zip(*parts, strict=True))
        return Outcomes(savings, Actions(*dates))

    @cached_property
    def today(self) -> str:
        paths = next(self.case.draw(FRESH, False, 2))
        return next((name for name, dates in self._evolved(paths)._asdict().items() if dates[0] == 0), "wait")

    @cached_property
    def value(self) -> Estimate:
        if self.today == "whole":
            return Estimate(self.worth.build_now, 0.0)
        return Estimate.of(self.outcomes(None, FRESH, False).savings)

    @cached_property
    def simulated_build_now(self) -> Estimate:
        return Estimate.of(np.concatenate([self.worth.building_now(paths) for paths in self.case.draw(FRESH, True)]))

    @cached_property
    def regression(self) -> RegressionPolicy:
        paths = joined(self.case.draw(TRAINING, False))
        ways = ("first", "after half")[: 1 + self.case.halves] if self.case.uses_fund else ("",)
        policies = [RegressionPolicy(self.worth, paths, parked) for parked in ways]
        if len(policies) == 1:
            return policies[0]
        stages = self.worth.stages(paths)
        return max(policies, key=lambda policy: self.worth.of(stages, policy.follow(paths)).mean())

    @cached_property
    def regression_value(self) -> Estimate:
        return Estimate.of(self.outcomes(self.regression.follow, FRESH, False).savings)

    @cached_property
    def foresight(self) -> Estimate:
        """As its lead over the evolved policy on the same paths, which is far less noisy than either."""
        paths = joined(self.case.draw(FRESH, True, min(self.case.paths, _FORESIGHT_PATHS)))
        stages = self.worth.stages(paths)
        lead = Estimate.of(self.worth.with_foresight(stages) - self.worth.of(stages, self._evolved(paths)))
        return Estimate(self.value.value + lead.value, math.hypot(self.value.standard_error, lead.standard_error))

    @cached_property
    def real_world(self) -> Outcomes:
        return self.outcomes(None, REAL_WORLD, True)

    def sequences(self) -> dict[str, float]:
        dates = np.column_stack(self.real_world.actions)
        orders = np.where(np.sort(dates) < NEVER, np.argsort(dates), -1)
        counts = Counter(", ".join(Actions._fields[k] for k in row if k >= 0) or "nothing" for row in orders.tolist())
        return {name: counts[name] / len(dates) for name in SEQUENCES}

    def months_to_first_action(self) -> Floats:
        """NaN where nothing is ever done."""
        first = np.min(self.real_world.actions, axis=0)
        return np.where(first < NEVER, first / self.case.steps, np.nan)
