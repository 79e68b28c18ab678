"""What the Monte Carlo methods share: paths to learn on, and a policy's value on fresh ones."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.memory import require_memory
from pyxl_ro.options.closed_form import black_scholes
from pyxl_ro.options.contract import Engine, Option, Price, Timing
from pyxl_ro.stochastic.discretisation import path_spec, sobol_anchors

# From paths, shape (price and perhaps variance, dates, paths), to the date on which each acts: the last if on no other.
Policy = Callable[[Any], Any]

_POINTS_AT_ONCE, _POINTS_TO_LEARN_ON = 1_000_000, 20_000_000
_SOBOL_REPLICATES = 32
_FIRST_TRAINING_PAIR = 2**31
_BASELINE_POINTS = 96


class Experiment:
    def __init__(self, option: Option, engine: Engine) -> None:
        self.option, self.engine = option, engine
        self.backend = get_backend(engine.backend, needs_doubles=False)
        self.single = engine.single or not self.backend.has_doubles
        substeps = engine.steps and math.ceil(engine.steps / option.dates)
        drift = option.rate - option.payout
        self._spec = path_spec(
            [option.process], [option.value], option.years, option.dates, drift=drift, substeps=substeps
        )
        # For each path, a dozen numbers; and for each point learned on, the price and what the search keeps of it.
        needed = 100 * engine.paths + 32 * min(engine.paths * option.dates, _POINTS_TO_LEARN_ON)
        require_memory(needed, f"{engine.paths:,} paths", "use fewer")
        self.times = option.years * np.arange(1, option.dates + 1) / option.dates
        self.discounts = np.exp(-option.rate * self.times)

    def training_paths(self, count: int) -> Any:
        pairs = max(1, min(count, _POINTS_TO_LEARN_ON // self.option.dates) // 2)
        return self.backend.paths(
            self._spec, range(_FIRST_TRAINING_PAIR, _FIRST_TRAINING_PAIR + pairs), self.engine.seed, self.single
        )

    def baselines(self, prices: Any) -> tuple[Floats, Floats]:
        """The European price, if it is cheap to have, on an even grid of moneyness at each date but the last; and each
        grid's points per unit. A policy learns only what it adds to this, which is far less noisy.
        """
        option = self.option
        deepest = option.sign * ((prices.max(axis=1) if option.call else prices.min(axis=1))[:-1] - option.cost)
        deepest = np.maximum(deepest.astype(float), 1e-6 * (option.cost or 1))
        values = option.cost + option.sign * np.outer(deepest, np.linspace(0, 1, _BASELINE_POINTS))
        left = option.years - self.times[:-1, None]
        table = black_scholes(option, np.maximum(values, 0), left) if option.lognormal else np.zeros_like(values)
        return table, (_BASELINE_POINTS - 1) / deepest

    def final_surplus(self, prices: Any) -> Floats:
        """What each path gives beyond the baseline if it waits to the end, in today's money."""
        payoffs = np.maximum(self.option.sign * (prices[-1].astype(float) - self.option.cost), 0)
        return np.asarray(payoffs * self.discounts[-1] * (not self.option.lognormal))

    def _fresh_paths(self) -> Iterator[Any]:
        pairs, spec = (self.engine.paths + 1) // 2, self._spec
        batch = max(512, _POINTS_AT_ONCE // (2 * spec.dates))
        if self._uses_sobol:
            batch = min(batch, math.ceil(pairs / _SOBOL_REPLICATES))
            pairs = -(-pairs // batch) * batch
        for first in range(0, pairs, batch):
            checkpoint()
            if self._uses_sobol:
                spec = replace(
                    spec, anchors=sobol_anchors(spec.dates * spec.substeps, batch, (self.engine.seed, first))
                )
            yield self.backend.paths(spec, range(first, min(first + batch, pairs)), self.engine.seed, self.single)

    @property
    def _uses_sobol(self) -> bool:
        """With the European control, a lognormal price has little noise left for Sobol points to remove."""
        return self.engine.sampling == "sobol" or (self.engine.sampling == "auto" and not self.option.lognormal)

    def value(self, policy: Policy, method: str, curve: Floats | None, note: str = "") -> Price:
        option, stops, prices = self.option, [], []
        for paths in self._fresh_paths():
            stops.append(policy(paths).reshape(2, -1))
            prices.append(paths[0, stops[-1].ravel(), np.arange(paths.shape[2])].reshape(2, -1))
            del paths  # so that the next batch gets memory that is already mapped and cached
        stop, price = np.hstack(stops), np.hstack(prices).astype(float)
        payoffs = np.maximum(option.sign * (price - option.cost), 0)
        estimates = self._controlled(payoffs * self.discounts[stop], stop, price).mean(axis=0)
        if self._uses_sobol:
            # Points of one scrambling are not independent, but the scramblings are.
            estimates = estimates.reshape(len(stops), -1).mean(axis=1)
        value, error = float(estimates.mean()), float(estimates.std(ddof=1) / math.sqrt(len(estimates)))
        acted = payoffs > 0
        when = float(self.times[stop][acted].mean()) if acted.any() else math.nan
        timing = Timing(float(acted.mean()), float((stop < option.dates - 1).mean()), when)
        if not option.european and option.exercise_now > max(value, 0):
            value, error, timing = option.exercise_now, 0.0, Timing(1.0, 1.0, 0.0)
        detail = f"{note}{stop.size:,} paths, {option.dates} dates" + ", single precision" * self.single
        return Price(max(value, 0.0), method, error, self.backend.name, detail, curve, timing)

    def _controlled(self, present: Floats, stop: Any, price: Floats) -> Floats:
        """A martingale has a known mean at any stopping time, and takes most of the noise with it."""
        option = self.option
        if option.reverts:
            return present
        if option.lognormal:
            early, control, steepest = stop < option.dates - 1, present.copy(), 2
            left = option.years - self.times[stop[early]]
            control[early] = black_scholes(option, price[early], left) * self.discounts[stop[early]]
            control -= black_scholes(option, option.value, option.years)
        else:
            control, steepest = price * np.exp((option.payout - option.rate) * self.times[stop]) - option.value, 1
        centred = control.mean(axis=0) - control.mean()
        spread = (centred * centred).sum()  # BLAS would wake its own threads, which then spin against ours
        slope = (centred * present.mean(axis=0)).sum() / spread if spread else float(option.lognormal)
        # The bound keeps a rare huge path from setting the slope.
        return np.asarray(present - np.clip(slope, -steepest, steepest) * control)


def crossing_policy(option: Option, curve: Floats) -> Policy:
    """Act when the value first reaches the curve, whose first point is today's."""

    from pyxl_ro.compute.cpu import jit, stopping

    def stops(paths: Any) -> Any:
        found = np.full(paths.shape[2], option.dates - 1)
        jit.in_parallel(len(found), lambda a, b: stopping.reach(found, a, b, paths[0], option.sign, curve[1:]))
        return found

    return stops
