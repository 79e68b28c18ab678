"""Prices by evolving the exercise curve (Leite, 2023), and values the best curve on fresh paths."""

import math
from typing import Any

import numpy as np

from pyxl_ro.compute.backend import Crossings
from pyxl_ro.compute.values import Floats
from pyxl_ro.options.contract import Engine, Option, Price
from pyxl_ro.options.curves import FORMS
from pyxl_ro.options.monte_carlo import Experiment, crossing_policy
from pyxl_ro.search import ALGORITHMS


class Evolution:
    """The paths are drawn once, and serve any number of searches."""

    def __init__(self, option: Option, engine: Engine) -> None:
        self._option, self._experiment = option, Experiment(option, engine)
        prices = self._experiment.training_paths(engine.paths)[0]
        # Levels are signed, so that a put too acts when its level rises to the curve.
        self.crossings = self._crossings(prices)
        self.fitness = self._experiment.backend.load_crossings(self.crossings)
        if option.process.in_levels:
            self._spread = float(np.sqrt(np.mean((prices[-1] - option.cost) ** 2)))
        elif option.reverts:
            self._spread = float(np.sqrt(np.mean(np.log(prices[-1] / option.cost) ** 2)))
        else:
            self._spread = float(np.log(np.maximum(prices[-1], 1e-30)).std())

    def _crossings(self, prices: Any) -> Crossings:
        """Only points beyond the curve's limit can ever be crossed."""
        option, experiment = self._option, self._experiment
        beyond = prices[:-1] > option.last_trigger if option.call else prices[:-1] < option.last_trigger
        paths, dates = np.nonzero(np.ascontiguousarray(beyond.T))
        levels = option.sign * prices[dates, paths]
        money, (table, density) = levels - option.sign * option.cost, experiment.baselines(prices)
        place = money * density[dates]
        at = np.clip(place, 0, table.shape[1] - 2).astype(np.intp)
        flat = dates * table.shape[1] + at
        baseline = table.take(flat) + (place - at) * (table.take(flat + 1) - table.take(flat))
        gains = (money - baseline) * experiment.discounts[dates] - experiment.final_surplus(prices)[paths]
        starts = np.concatenate([[0], np.cumsum(beyond.sum(axis=0))])
        return Crossings(
            starts.astype(np.int32), dates.astype(np.int32), levels.astype(prices.dtype), gains.astype(prices.dtype)
        )

    def curves(self, form: str, genes: Floats) -> Floats:
        """Shape (candidates, today and each date)."""
        option = self._option
        distances = option.sign * self._spread * FORMS[form].distances(genes, np.linspace(1, 0, option.dates + 1))
        return np.asarray(
            option.cost + distances if option.process.in_levels else option.last_trigger * np.exp(distances)
        )

    def price(self, engine: Engine) -> Price:
        option = self._option
        search = ALGORITHMS[engine.algorithm](
            FORMS[engine.trigger].genes(option.dates), engine.population, engine.generations, engine.seed
        )
        best = search.minimise(lambda genes: -self.fitness(option.sign * self.curves(engine.trigger, genes)[:, 1:]))
        curve = self.curves(engine.trigger, best[None])[0]
        if search.best_cost >= 0 or option.waiting_always_pays:
            curve[:] = option.sign * math.inf  # no curve beats waiting to the end
        curve[-1] = option.cost
        note = f"{engine.algorithm}, {engine.trigger} curve, "
        return self._experiment.value(crossing_policy(option, curve), "evolution", curve, note)
