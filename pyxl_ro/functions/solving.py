"""Problems for the Solve button. These functions only describe them; `workbook/solving` carries them out."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions.arguments import KnownGrid, known_numbers
from pyxl_ro.functions.decisions import Constraints, Place, one_for_each
from pyxl_ro.functions.registry import worksheet
from pyxl_ro.functions.settings import Settings
from pyxl_ro.search import ALGORITHMS
from pyxl_ro.stochastic.process import one_of

MOST_DECISIONS, MOST_SWEPT = 200, 200
_SHARED_KEYS = ("statistic", "iterations", "write", "name")


@dataclass(frozen=True)
class Problem:
    cell: Place
    decisions: Place
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    statistic: str  # of `cell`, if that is itself uncertain
    iterations: int  # 0 for the workbook's
    writes: bool
    name: str


@dataclass(frozen=True)
class Optimisation(Problem):
    maximise: bool
    constraints: Constraints | None
    whole: tuple[bool, ...]
    algorithm: str
    trials: int


@dataclass(frozen=True)
class GoalSeek(Problem):
    target: float
    swept: Place | None
    sweep: tuple[float, ...]


def _one_cell(name: str, place: Place) -> Place:
    if place.shape != (1, 1):
        raise ArgumentError(f"the size of {name}", math.prod(place.shape), "one cell")
    return place


def _shared(settings: Settings, lower: tuple[float, ...], upper: tuple[float, ...]) -> Any:
    for number, (least, most) in enumerate(zip(lower, upper, strict=True), 1):
        if most < least:
            raise ArgumentError(
                "upper" + f", for cell {number}," * (len(lower) > 1), most, f"at least lower ({least:g})"
            )
    statistic = settings.text("statistic", "mean").lower().replace(",", ".")
    if not re.fullmatch(r"mean|sd|min|max|static|p\d\d?(\.\d+)?", statistic):
        raise ArgumentError("statistic", statistic, "mean, sd, min, max, a percentile such as p5, or static")
    iterations = settings.whole("iterations", 0, 100, 10_000_000) if "iterations" in settings else 0
    return lower, upper, statistic, iterations, settings.flag("write", True), settings.text("name")


@worksheet(
    "Decisions",
    "RO_OPTIMIZE",
    'B2, "max", B1, 0, 10, , TRUE',
    3,
    example="INDEX({}, 5, 2)",
    cells={"B1": 0, "B2": "=-((B1 - RO_NORMAL(3.2, 1)) ^ 2)"},
)
def optimise(
    objective: Place,
    goal: str,
    decisions: Place,
    lower: KnownGrid,
    upper: KnownGrid,
    constraints: Constraints | None = None,
    whole: KnownGrid | None = None,
    settings: KnownGrid | None = None,
) -> Optimisation:
    """Has Solve find the best values of some cells. Rows: the verdict with the objective; the objective on fresh seeds;
    its sampling error; the trials made; then each decision.

    objective: A cell with any formula of statistics, such as =RO_MEAN(B9) - RO_STDDEV(B9); or an uncertain cell, for
        its mean.
    goal: "max" or "min".
    decisions: The cells to change. They must hold plain numbers.
    lower: Their least values: one number, or one for each.
    upper: Their greatest values.
    constraints: A row for each: an optional name, a formula, <=, >= or =, and the limit. An uncertain formula must hold
        in every iteration. A blank limit turns the row off.
    whole: TRUE for whole numbers: once, or for each decision.
    settings: algorithm (scatter by default, or one of RO_PRICE's), trials, statistic (of an uncertain objective: mean,
        sd, min, max, p5, …, or static), iterations, write=no, name.
    """
    given, count = Settings(settings, ("algorithm", "trials", *_SHARED_KEYS)), math.prod(decisions.shape)
    one_of("goal", goal.strip().lower()[:3].replace("á", "a").replace("í", "i"), "max", "min")
    if count > MOST_DECISIONS:
        raise ArgumentError("the number of decisions", count, f"at most {MOST_DECISIONS}")
    if constraints and constraints.shape[1] not in (3, 4):
        raise InputError("constraints must have three columns (formula, relation, limit), perhaps after one of names")
    least, most = one_for_each("lower", lower, count), one_for_each("upper", upper, count)
    wholes = tuple(map(bool, one_for_each("whole", whole, count, 0.0)))
    for number, (low, high, is_whole) in enumerate(zip(least, most, wholes, strict=True), 1):
        if is_whole and low <= high < math.ceil(low):
            raise InputError(f"no whole number lies between {low:g} and {high:g}, the bounds of decision {number}")
    return Optimisation(  # type: ignore[call-arg]
        _one_cell("objective", objective),
        decisions,
        *_shared(given, least, most),
        goal.strip().lower()[2] == "x",
        constraints,
        wholes,
        given.choice("algorithm", list(ALGORITHMS), "scatter"),
        given.whole("trials", max(1000, 200 * count), 20, 1_000_000),
    )


@worksheet(
    "Decisions",
    "RO_GOALSEEK",
    "B3, 0.05, B1, 0, 50",
    13.29,
    example="ROUND(INDEX({}, 1, 1), 2)",
    cells={"B1": 0, "B2": "=B1 - RO_NORMAL(10, 2)", "B3": "=RO_TARGET(B2, 0)"},
)
def goal_seek(
    cell: Place,
    target: float,
    changing: Place,
    lower: float,
    upper: float,
    swept: Place | None = None,
    sweep: KnownGrid | None = None,
    settings: KnownGrid | None = None,
) -> GoalSeek:
    """Has Solve find the input at which a cell meets a target. It gives a row, or one for each value swept: the answer,
    the cell's value there, its value on fresh seeds, and that value's sampling error.

    cell: A cell with any formula of statistics, such as =RO_TARGET(B9, 0); or an uncertain cell, for its mean.
    target: The value wanted.
    changing: The input to change. It must hold a plain number.
    lower: The least value to try.
    upper: The greatest value to try.
    swept: Another input, to repeat the search for. A sweep writes into no cell.
    sweep: The values of that input.
    settings: statistic (of an uncertain cell: mean, sd, min, max, p5, …, or static), iterations, write=no, name.
    """
    values = tuple(known_numbers("sweep", sweep)) if sweep and sweep.cells != [None] else ()
    if (swept is None) != (not values) or swept == changing:
        raise InputError("a sweep needs both swept, a cell other than the one changing, and sweep, its values")
    if len(values) > MOST_SWEPT:
        raise ArgumentError("the number of values swept", len(values), f"at most {MOST_SWEPT}")
    return GoalSeek(  # type: ignore[call-arg]
        _one_cell("cell", cell),
        _one_cell("changing", changing),
        *_shared(Settings(settings, _SHARED_KEYS), (lower,), (upper,)),
        target,
        swept and _one_cell("swept", swept),
        values,
    )
