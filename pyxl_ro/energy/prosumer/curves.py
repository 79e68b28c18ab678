"""The study's policy: six curves, which are evolved (see `backend.Stages` for their order)."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyxl_ro.compute.backend import Fitness
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.energy.prosumer.case import Paths
from pyxl_ro.energy.prosumer.worth import NEVER, Actions, Worth
from pyxl_ro.search.base import Search

GENES, TRIFLE = 6, 1e-3
_OUT_OF_REACH = 1e30


def shape(worth: Worth, genes: Floats) -> Floats:
    """Shape (candidates, 6, dates). A curve is a break-even tariff times exp(a × √(share of the time left)).

    The study holds the break-even at its last value. Here it follows the dates, as it moves with the wires charge and
    the years left; and so no curve ever calls for a system that is expected to lose money.
    """
    case, (whole, half, second_half) = worth.case, np.minimum(worth.break_even, _OUT_OF_REACH)
    left = np.sqrt(1 - case.times / (case.times[-1] or 1)) * bool(case.times[-1])
    gene = genes.T[:, :, None]
    # Where half pays first, the whole is better only once its second half pays too.
    curves = np.full((len(genes), 6, len(left)), _OUT_OF_REACH)
    top = curves[:, 0] = np.where(worth.half_pays_first, second_half, whole) * np.exp(gene[0] * left)
    lowest = np.where(worth.half_pays_first, half * (top / half) ** (gene[2] * left), top)
    curves[:, 1], curves[:, 2] = top * (lowest / top) ** (np.maximum(2 * gene[1] - 1, 0) * left), lowest
    if case.uses_fund:
        # The fund's gain depends on neither level, so these two have no break-even to end on.
        curves[:, 3] = lowest * np.exp(-np.maximum(2 * gene[3] - 1, 0) * left)
        curves[:, 4] = curves[:, 3] * np.maximum(2 * gene[4] - 1, 0)
        curves[:, 5] = case.fund_price * np.maximum(4 * gene[5] - 2, 0) * np.exp(-case.rate * case.times)
    return curves


def load(worth: Worth, paths: Paths) -> Fitness:
    backend = get_backend(worth.case.backend, needs_doubles=False)
    return backend.load_stages(
        worth.stages(paths, np.float32 if worth.case.single or not backend.has_doubles else np.float64)
    )


def spread_out(worth: Worth, paths: Paths) -> Paths:
    """The same paths from many starting tariffs. From one far above the curves, every curve would do equally well."""
    even = worth.break_even[:, 0]
    low, high = np.log(
        np.clip(
            [even.min() * 0.7, even[even < np.inf].max(initial=0) * 2.2], *(worth.case.tariff * np.array([1e-3, 1e3]))
        )
    )
    scale = np.exp(np.linspace(low, high, len(paths.tariff)))[:, None] / worth.case.tariff
    return replace(paths, tariff=paths.tariff * scale, billed=None if paths.billed is None else paths.billed * scale)


def _searched(worth: Worth, fitness: Fitness, search: Search) -> Floats:
    return np.asarray(shape(worth, search.minimise(lambda genes: -fitness(shape(worth, genes)))[None])[0])


def evolve(worth: Worth, paths: Paths, search: Search) -> Floats:
    """The best curves. Today's tariff is known, so today's choice is then made among the actions themselves."""
    best = _searched(worth, load(worth, spread_out(worth, paths)), search)
    case, options = worth.case, np.repeat(best[None], 5, axis=0)
    # The second option is the curves as they are.
    now, above = case.tariff * (1 - 1e-6), case.tariff * 1.001
    for today, action in zip((options[k, :, 0] for k in (0, 2, 3, 4)), ("whole", "wait", "half", "fund"), strict=True):
        today[0] = min(today[0], now) if action == "whole" else max(today[0], above)
        for name, upper, open_ in (("half", 1, worth.half_pays_first[0]), ("fund", 3, case.uses_fund)):
            if action == name and open_:
                today[upper], today[upper + 1] = np.clip(today[upper], above, today[0]), min(today[upper + 1], now)
                today[5] *= name != "fund"
            elif action != "whole" and today[upper + 1] < above and today[upper] > now:
                today[upper + 1] = above
    values = load(worth, paths)(options)
    # A gain of under a thousandth of the cost does not justify the more troublesome choice.
    return np.asarray(options[np.argmax(values >= values.max() - TRIFLE * case.cost)])


def _first(allowed: Any) -> Any:
    return np.where(allowed.any(axis=1), allowed.argmax(axis=1), NEVER)


def follow(curves: Floats, paths: Paths) -> Actions:
    """The kernels' rule, for all dates at once."""
    tariff = paths.tariff
    whole, half = _first(tariff >= curves[0]), _first((tariff >= curves[2]) & (tariff < curves[1]))
    half, fund = np.where(half < whole, half, NEVER), np.full(len(tariff), NEVER)
    if paths.fund.size:
        free = np.arange(tariff.shape[1]) != half[:, None]
        fund = _first((tariff >= curves[4]) & (tariff < curves[3]) & (paths.fund[:, :-1] >= curves[5]) & free)
    return Actions(half, np.where(fund < whole, fund, NEVER), whole)
