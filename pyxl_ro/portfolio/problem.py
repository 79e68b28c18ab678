"""What is asked of a portfolio, and how one is measured."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyxl_ro.compute.values import Floats

OBJECTIVES = {
    "tradeoff": "Risk aversion δ",
    "least_cvar": "Mean required",
    "best_return": "CVaR allowed",
    "variance": "Aversion to variance",
}


class Limit(NamedTuple):
    """`least <= coefficients @ weights <= most`."""

    name: str
    coefficients: tuple[float, ...]
    least: float = -math.inf
    most: float = math.inf


@dataclass(frozen=True)
class Terms:
    names: tuple[str, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    limits: tuple[Limit, ...] = ()
    whole: bool = False
    objective: str = "tradeoff"
    confidence: float = 0.95
    hurdle: float | None = None  # with one, an asset's loss is its shortfall below it


@dataclass(frozen=True)
class Risk:
    mean: float
    var: float
    cvar: float
    sd: float


class Tangent(NamedTuple):
    """The CVaR at some weights, and its slopes there. At any weights, the CVaR is at least `slopes @ weights`."""

    weights: Floats
    loss: Floats
    var: float
    cvar: float
    slopes: Floats


class Scenarios:
    """`returns` has shape (assets, scenarios). Without `chances` they are equally likely."""

    def __init__(self, returns: Floats, terms: Terms, chances: Floats | None = None) -> None:
        self.returns, self.count, self.tail_size = returns, returns.shape[1], 1 - terms.confidence
        self._equal = chances is None
        self.chances = np.full(self.count, 1 / self.count) if chances is None else chances / chances.sum()
        self.losses = -returns if terms.hurdle is None else np.maximum(terms.hurdle - returns, 0)
        self.means = returns @ self.chances

    @cached_property
    def covariance(self) -> Floats:
        centred = self.returns - self.means[:, None]
        return np.asarray(centred * self.chances @ centred.T)

    def tail(self, loss: Floats) -> tuple[Any, Floats, float]:
        """The worst scenarios, their weights in the CVaR, and the VaR. Those on the boundary count in part, alike."""
        reach = self.tail_size * (1 + 1e-12)
        if self._equal:
            rank = max(0, self.count - 1 - math.floor(reach * self.count))
            var = np.partition(loss, rank)[rank]
        else:
            order = np.argsort(-loss)
            var = loss[order[min(self.count - 1, np.searchsorted(np.cumsum(self.chances[order]), reach, "right"))]]
        worst = np.flatnonzero(loss >= var)
        shares, boundary = self.chances[worst] / self.tail_size, loss[worst] == var
        shares[boundary] *= max(0.0, 1 - shares[~boundary].sum()) / shares[boundary].sum()
        return worst, shares, float(var)

    def tangent(self, weights: Floats) -> Tangent:
        loss = np.einsum("a,as->s", weights, self.losses)  # BLAS's threads cost more than they save here
        worst, shares, var = self.tail(loss)
        slopes = np.einsum("as,s->a", self.losses.take(worst, axis=1), shares)
        return Tangent(weights, loss, var, float(slopes @ weights), slopes)

    def risk_of(self, gain: Floats, loss: Floats) -> Risk:
        """From the portfolio's return and loss in each scenario."""
        (worst, shares, var), mean = self.tail(loss), float(gain @ self.chances)
        return Risk(mean, var + 0.0, float(loss[worst] @ shares) + 0.0, math.sqrt((gain - mean) ** 2 @ self.chances))

    def risk(self, weights: Floats) -> Risk:
        return self.risk_of(weights @ self.returns, weights @ self.losses)

    def risk_shares(self, weights: Floats, of_variance: bool) -> Floats:
        """Euler's allocation, which sums to 1; zeros if there is no risk."""
        loss = weights @ self.losses
        # At an optimum several scenarios tie at the VaR, and rounding should not choose among them.
        var = self.tail(loss)[2]
        worst, shares, _ = self.tail(np.where(abs(loss - var) <= 1e-9 * abs(loss).mean(), var, loss))
        parts = weights * (self.covariance @ weights if of_variance else self.losses[:, worst] @ shares)
        return np.asarray(parts / parts.sum() + 0.0 if parts.sum() else np.zeros_like(parts))
