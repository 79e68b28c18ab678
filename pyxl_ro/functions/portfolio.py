"""Optimal portfolios, of simulated cells or of a table of scenarios."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from pyxl_ro.compute.values import CellError, Floats
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions.arguments import KnownGrid, known_numbers, sound
from pyxl_ro.functions.decisions import Destination, number_in, one_for_each, relation_in, relation_of
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.registry import Function, worksheet
from pyxl_ro.functions.settings import Settings
from pyxl_ro.functions.statistics import Simulation
from pyxl_ro.portfolio.conflicts import Infeasible
from pyxl_ro.portfolio.problem import OBJECTIVES, Limit, Terms
from pyxl_ro.portfolio.study import Study

KEYS = ("objective", "confidence", "hurdle", "total", "whole")
AVERSIONS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
MOST_ASSETS, MOST_LEVELS = 500, 200


@dataclass
class SimulatedAssets:
    names: tuple[str, ...]
    draw: Callable[[bool], Floats]  # shape (assets, iterations); given True, under other random numbers
    memo: dict[Any, Any] = field(default_factory=dict)


Assets: TypeAlias = SimulatedAssets | Grid


@dataclass(frozen=True)
class Allocation:
    """What a call asked for, which the reports show and the Optimise Portfolio button writes."""

    study: Study
    levels: tuple[float | None, ...]
    is_frontier: bool
    destination: Destination | None = None


class AllocationGrid(Grid):
    allocation: Allocation


def _shown(rows: list[list[Any]], allocation: Allocation) -> Grid:
    cells = ["" if value is None or value != value else value for row in rows for value in row]
    grid = AllocationGrid(len(rows), len(rows[0]), cells)
    grid.allocation = allocation
    return grid


def _table(grid: Grid) -> tuple[tuple[str, ...], Floats]:
    """Names, and returns of shape (assets, scenarios). Blank rows at the end are passed over."""
    cells, width = grid.cells, grid.width
    headed = all(isinstance(value, str) and value for value in cells[:width])
    names = tuple(map(str, cells[:width])) if headed else tuple(f"Asset {k}" for k in range(1, width + 1))
    end = len(cells)
    while end and all(value in (None, "") for value in cells[end - width : end]):
        end -= width
    numbers = cells[width * headed : end]
    if set(map(type, numbers)) - {float}:
        place = next(k for k, value in enumerate(numbers) if type(sound(value)) is not float) + width * headed
        where = f"row {place // width + 1}, column {place % width + 1} of returns"
        if grid.uncertain:
            raise InputError("a table of scenarios cannot be uncertain; give the simulated cells as one row or column")
        raise ArgumentError(where, cells[place] or "blank", "a number")
    if len(numbers) < 2 * width:
        raise ArgumentError("the number of scenarios", len(numbers) // width, "at least 2")
    return names, np.ascontiguousarray(np.array(numbers).reshape(-1, width).T)


def _limits(grid: Grid | None, assets: int) -> list[Limit]:
    if grid is None or grid.cells == [None]:
        return []
    down = (
        grid.height > 2 and any(map(relation_in, grid.rows()[-2])) and not all(map(relation_in, grid.columns()[-2:][0]))
    )
    limits = []
    for number, row in enumerate(grid.columns() if down else grid.rows(), 1):
        if len(row) - assets not in (2, 3):
            raise InputError(f"each limit must hold an optional name, {assets} numbers, then <=, >= or =, and a bound")
        if row[-1] in (None, ""):
            continue
        label = str(sound(row[0])) if len(row) == assets + 3 and row[0] else f"limit {number}"
        coefficients = tuple(number_in(f"an entry of {label}", value, 0.0) for value in row[-2 - assets : -2])
        relation, bound = relation_of(f"the relation of {label}", row[-2]), number_in(f"the bound of {label}", row[-1])
        ends = -math.inf if relation == "<=" else bound, math.inf if relation == ">=" else bound
        limits.append(Limit(f"{label} {relation} {bound:.10g}", coefficients, *ends))
    return limits


def _terms(
    names: tuple[str, ...], given: Grid | None, lower: Grid | None, upper: Grid | None, limits: Grid | None
) -> Terms:
    settings, assets = Settings(given, KEYS), len(names)
    if assets > MOST_ASSETS:
        raise ArgumentError(
            "the number of assets", assets, f"at most {MOST_ASSETS}; scenarios go down, and assets across"
        )
    whole, listed = settings.flag("whole"), _limits(limits, assets)
    if not (settings.says("total", "any") or (whole and "total" not in settings)):
        total = settings.number("total", 1.0, -1e15, 1e15)
        listed.insert(0, Limit(f"a total of {total:g}", (1.0,) * assets, total, total))
    return Terms(
        names,
        one_for_each("lower", lower, assets, 0.0),
        one_for_each("upper", upper, assets, math.inf),
        tuple(listed),
        whole,
        settings.choice("objective", list(OBJECTIVES)),
        settings.number("confidence", 0.95, 0.01, 0.9999),
        settings.number("hurdle", 0.0, -1e15, 1e15) if "hurdle" in settings else None,
    )


def _study(returns: Assets, probabilities: Grid | None, *terms: Grid | None) -> Study:
    """Kept with the returns, since a table is often taken a cell at a time."""
    memo, weighted = returns.memo, probabilities is not None and probabilities.cells != [None]
    if "returns" not in memo:
        if isinstance(returns, Grid):
            memo["returns"] = *_table(returns), None
        else:
            memo["returns"] = returns.names, returns.draw(False), cache(lambda: returns.draw(True))
    names, values, fresh = memo["returns"]
    chances = tuple(known_numbers("probabilities", probabilities)) if probabilities and weighted else None
    key = _terms(names, *terms), chances
    if key not in memo:
        if chances is None:
            memo[key] = Study(values, key[0], None, fresh)
        elif fresh or len(chances) != values.shape[1]:
            raise InputError("probabilities need a table of scenarios, and one number for each of its rows")
        elif min(chances) < 0 or abs(sum(chances) - 1) > 1e-3:
            raise ArgumentError("the sum of probabilities", sum(chances), "1, with none negative")
        else:
            possible = np.array(chances) > 0
            memo[key] = Study(values[:, possible], key[0], np.array(chances)[possible], None)
    return memo[key]


def _level(study: Study, level: float | None) -> float | None:
    objective = study.terms.objective
    if level is None and objective != "least_cvar":
        raise InputError(f"level is needed: for this objective it is the {OBJECTIVES[objective].lower()}")
    if level is not None and level < 0 and objective in ("tradeoff", "variance"):
        raise ArgumentError("level, the risk aversion,", level, "zero or more")
    return level


def _with_help(function: Function) -> Function:
    function.__doc__ = f"""{function.__doc__}
    returns: One row or column of simulated cells; or a table of scenarios with a column for each asset, and perhaps
        headings.
    settings: objective (tradeoff, the default: mean − δ·CVaR; least_cvar; best_return; variance), confidence (0.95),
        hurdle (the loss is then each asset's shortfall below it), total (1, or any), whole (yes).
    probabilities: Of each scenario in a table; equal by default.
    lower: The least weight: one number, or one for each asset; 0 by default.
    upper: The most weight, likewise; none by default.
    limits: A row for each linear limit: an optional name, a number for each asset, <=, >= or =, and the bound. A blank
        bound turns it off.
    simulation: Which simulation, counted from 1.
    """
    return function


_EXAMPLE = '{0.2,0;-0.1,0.1;0.2,0;0.1,0.1}, %s, "confidence=0.75"'


@worksheet("Decisions", "RO_PORTFOLIO", _EXAMPLE % "1", 0.25, example="INDEX({}, 7, 2)")
@_with_help
def portfolio(
    returns: Assets,
    level: float | None = None,
    settings: KnownGrid | None = None,
    probabilities: KnownGrid | None = None,
    lower: KnownGrid | None = None,
    upper: KnownGrid | None = None,
    limits: KnownGrid | None = None,
    weights: Destination | None = None,
    simulation: Simulation = 1,
) -> Grid:
    """The best portfolio. Rows 2 to 5 are its mean, VaR, CVaR and deviation, on these scenarios and on fresh ones. From
    row 7, each asset has its weight and its share of the risk.

    level: The risk aversion δ; or for least_cvar the mean required, if any; or for best_return the CVaR allowed.
    weights: The cells into which Optimise Portfolio writes the weights."""
    study = _study(returns, probabilities, settings, lower, upper, limits)
    names = study.terms.names
    if weights and math.prod(weights.shape) != len(names):
        raise ArgumentError("the size of weights", math.prod(weights.shape), f"{len(names)}, a cell for each asset")
    found = study.at(_level(study, level))
    rows: list[Any] = [
        ("Portfolio", "These scenarios", "Fresh scenarios" if study.draw_fresh else "Held-out scenarios"),
        *zip(("Mean", "VaR", "CVaR", "Deviation"), astuple(found.risk), astuple(found.fresh), strict=True),
        ("Asset", "Weight", "Share of risk"),
        *zip(names, found.weights, found.risk_shares, strict=True),
    ]
    return _shown(rows, Allocation(study, (level,), False, weights))


@worksheet("Decisions", "RO_FRONTIER", _EXAMPLE % "{0,1}", 0.0625, example="INDEX({}, 2, 2)")
@_with_help
def frontier(
    returns: Assets,
    levels: KnownGrid | None = None,
    settings: KnownGrid | None = None,
    probabilities: KnownGrid | None = None,
    lower: KnownGrid | None = None,
    upper: KnownGrid | None = None,
    limits: KnownGrid | None = None,
    simulation: Simulation = 1,
) -> Grid:
    """A row for each level: the level, mean, VaR, CVaR and the weights; then mean, VaR and CVaR on fresh scenarios;
    then each asset's share of the risk.

    levels: RO_PORTFOLIO's level, for each row. By default, δ from 0 to 1 by 0.2."""
    study = _study(returns, probabilities, settings, lower, upper, limits)
    listed = tuple(known_numbers("levels", levels)) if levels and levels.cells != [None] else ()
    if not listed and study.terms.objective != "tradeoff":
        raise InputError(f"levels are needed: for this objective each is a {OBJECTIVES[study.terms.objective].lower()}")
    if len(listed) > MOST_LEVELS:
        raise ArgumentError("the number of levels", len(listed), f"at most {MOST_LEVELS}")
    rows: list[list[Any]] = []
    for level in listed or AVERSIONS:
        try:
            at = study.at(_level(study, level))
            rows.append([level, *astuple(at.risk)[:3], *at.weights, *astuple(at.fresh)[:3], *at.risk_shares])
        except Infeasible as error:
            rows.append([level, *[CellError("#N/A", f"RO_FRONTIER: {error}")] * (6 + 2 * len(study.terms.names))])
    if all(isinstance(row[1], CellError) for row in rows):
        return rows[0][1]
    return _shown(rows, Allocation(study, listed or AVERSIONS, True))
