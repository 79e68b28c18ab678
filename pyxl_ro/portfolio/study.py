"""Optimal portfolios on one set of scenarios, each also measured on scenarios that it was not chosen on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.portfolio.conflicts import Infeasible
from pyxl_ro.portfolio.optimiser import optimal_weights
from pyxl_ro.portfolio.problem import Risk, Scenarios, Terms

_FOLDS, _LEAST_TO_SPLIT = 5, 50
_UNKNOWN = Risk(math.nan, math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Portfolio:
    level: float | None
    weights: list[float]
    risk_shares: list[float]
    risk: Risk
    fresh: Risk


class Study:
    """Without `draw_fresh`, each fifth of the scenarios is judged under the weights that the other four choose."""

    def __init__(
        self, returns: Floats, terms: Terms, chances: Floats | None, draw_fresh: Callable[[], Floats] | None
    ) -> None:
        self.terms, self.scenarios = terms, Scenarios(returns, terms, chances)
        self._chances, self.draw_fresh = chances, draw_fresh
        self._solved: dict[float | None, Portfolio] = {}

    def with_terms(self, terms: Terms) -> "Study":
        return self if terms == self.terms else Study(self.scenarios.returns, terms, self._chances, self.draw_fresh)

    def at(self, level: float | None) -> Portfolio:
        if level not in self._solved:
            weights = optimal_weights(self.scenarios, self.terms, level)
            shares = self.scenarios.risk_shares(weights, self.terms.objective == "variance")
            fresh = self._fresh.risk(weights) if self.draw_fresh else self._held_out(level)
            self._solved[level] = Portfolio(
                level, weights.tolist(), shares.tolist(), self.scenarios.risk(weights), fresh
            )
        return self._solved[level]

    @cached_property
    def _fresh(self) -> Scenarios:
        assert self.draw_fresh is not None
        return Scenarios(self.draw_fresh(), self.terms)

    def _held_out(self, level: float | None) -> Risk:
        every = self.scenarios
        if every.count < _LEAST_TO_SPLIT:
            return _UNKNOWN
        folds = np.random.default_rng(1).permutation(every.count) % _FOLDS
        gain, loss = np.empty((2, every.count))
        for held in (folds == fold for fold in range(_FOLDS)):
            rest = Scenarios(
                every.returns[:, ~held], self.terms, None if self._chances is None else self._chances[~held]
            )
            try:
                weights = optimal_weights(rest, self.terms, level)
            except Infeasible:
                return _UNKNOWN
            gain[held], loss[held] = weights @ every.returns[:, held], weights @ every.losses[:, held]
        return every.risk_of(gain, loss)
