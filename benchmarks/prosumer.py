"""A candidate for the solar decision, against a compiled loop that rebuilds each path's cash flow as the study did."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numba
import numpy as np

from benchmarks.measure import Finding, best_time, duration, in_a_new_process, ratio, require_agreement
from benchmarks.solar_study import CASE
from pyxl_ro.energy.prosumer import curves
from pyxl_ro.energy.prosumer.case import TRAINING, Case
from pyxl_ro.energy.prosumer.study import joined
from pyxl_ro.energy.prosumer.worth import Worth

CANDIDATES, _PEER_CANDIDATES = 40, 4
_OPTIMISATION = """
from benchmarks.solar_study import CASE
from pyxl_ro.energy.prosumer.study import Study
Study(CASE, realised=True).value
"""


def run() -> Iterator[Finding]:
    yield _candidate("the study's inputs", CASE, 100)
    # Here paths wait, build half and finish later, so that each has many dates to look at and several crossings.
    hard = replace(CASE, tariff=380, fund=None, household=replace(CASE.household, wires_share=0))
    yield _candidate("a tariff near break-even", hard, None)
    seconds, peak = in_a_new_process(_OPTIMISATION)
    yield Finding("The whole solar optimisation", f"{peak:.2f} GB at most, {duration(seconds)}", "2 GB", peak < 2)


def candidates_for(worth: Worth) -> Any:
    return curves.shape(worth, np.random.default_rng(1).random((CANDIDATES, curves.GENES)) * [0.3, 1, 1, 1, 1, 1])


def _candidate(label: str, case: Case, target: float | None) -> Finding:
    worth, paths, home = Worth(case), joined(case.draw(TRAINING, True)), case.household
    candidates, fitness = candidates_for(worth), curves.load(worth, paths)
    by_month = np.array(
        [[home.monthly_yield(*month) * case.size / 2, 1 - home.charge(month[0])] for month in home.calendar()]
    )
    terms = case.cost, case.upkeep, case.rate, home.degradation, home.consumption[0] - home.minimum, case.steps

    def plain() -> Any:
        return [
            _rebuild(c, paths.tariff, paths.fund, paths.billed, by_month, terms) for c in candidates[:_PEER_CANDIDATES]
        ]

    require_agreement(fitness(candidates)[:_PEER_CANDIDATES], plain(), 1e-6)
    ours, theirs = best_time(lambda: fitness(candidates)) / CANDIDATES, best_time(plain, 2) / _PEER_CANDIDATES
    return ratio(f"A solar candidate, {label}", ours, theirs, "a loop over each path's steps", target)


@numba.njit(parallel=True)
def _rebuild(curve: Any, tariff: Any, fund: Any, billed: Any, by_month: Any, terms: Any) -> float:
    total = 0.0
    for path in numba.prange(len(tariff)):
        total += _cash_flow(path, curve, tariff, fund, billed, by_month, terms)
    return total / len(tariff)


@numba.njit(fastmath=True)
def _cash_flow(path: int, curve: Any, tariff: Any, fund: Any, billed: Any, by_month: Any, terms: Any) -> float:
    """With running products in place of powers, which the study used."""
    cost, upkeep, rate, degradation, cap, steps = terms
    decay, interest = (1 - degradation) ** (1 / 12 / steps), np.exp(-rate / 12 / steps)
    fresh = np.sqrt(decay)
    halves, panels, units, cash, discount, may_buy = 0, 0.0, 0.0, 0.0, 1.0, fund.shape[1] > 0
    for month in range(len(by_month)):
        output = running = 0.0
        for step in range(month * steps, (month + 1) * steps):
            if halves < 2 and step < tariff.shape[1]:
                price = tariff[path, step]
                added = (
                    2 - halves
                    if price >= curve[0, step]
                    else int(not halves and curve[2, step] <= price < curve[1, step])
                )
                if added:
                    cash += (units * fund[path, step] if units else 0.0) - added * cost / 2 * discount
                    halves, panels, units = halves + added, panels + added * fresh, 0.0
                elif may_buy and curve[4, step] <= price < curve[3, step] and fund[path, step] >= curve[5, step]:
                    stake = (2 - halves) * cost / 2 * discount
                    cash, units, may_buy = cash - stake, stake / fund[path, step], False
            output, running = output + panels, running + halves
            panels, discount = panels * decay, discount * interest
        energy = min(output / steps * by_month[month, 0] * by_month[month, 1], cap)
        cash += (energy / 1000 * billed[path, month] - upkeep * cost / 24 * running / steps) * discount
    return cash + (units * fund[path, -1] if units else 0.0)
