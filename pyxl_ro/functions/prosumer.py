"""Residential solar: when to build, and how much."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from pyxl_ro.compute.selection import BACKENDS
from pyxl_ro.compute.values import Scalar
from pyxl_ro.energy.billing import SCHEDULE, Household
from pyxl_ro.energy.prosumer.case import Case
from pyxl_ro.energy.prosumer.study import Study
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions import prosumer_tables
from pyxl_ro.functions.arguments import KnownGrid
from pyxl_ro.functions.decisions import number_in, one_for_each
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.processes import process_of
from pyxl_ro.functions.registry import Context, worksheet
from pyxl_ro.functions.settings import Settings
from pyxl_ro.memory import require_memory
from pyxl_ro.search import ALGORITHMS
from pyxl_ro.stochastic.process import Gbm, MeanRev, one_of, within

KEYS = (
    *("size", "minimum", "performance", "degradation", "upkeep", "self_consumption", "credit_months", "exempt_through"),
    *("billing", "months", "decision_months", "steps", "halves", "half_cost", "finish_cost", "cost_trend"),
    *("fund_price", "correlation", "confidence", "paths", "seed", "algorithm", "population", "generations", "fitness"),
    *("precision", "backend"),
)
_MOST_VALUES = 60_000_000  # in one table: of paths by dates, or of pairs of dates by months
# A sheet asks for a study's tables from many threads at once, and they must share it.
_one_at_a_time = threading.Lock()


def _schedule(grid: Grid | None) -> tuple[tuple[int, float], ...]:
    if grid is None or grid.cells == [None]:
        return SCHEDULE
    if grid.width != 2:
        raise InputError("schedule must have two columns: a year, and the share of the wires charge from then on")
    rows = [row for row in grid.rows() if row[0] not in (None, "")]
    years = [int(within("a year in schedule", number_in("a year in schedule", row[0]), 1900, 2200)) for row in rows]
    if len(set(years)) < len(years):
        raise InputError("a year is given twice in schedule; remove one")
    return tuple(
        sorted(
            (year, within(f"the share for {year}", number_in(f"the share for {year}", row[1]), 0, 1))
            for year, row in zip(years, rows, strict=True)
        )
    )


def _household(
    consumption: Grid, sun: Grid, start: float, wires: float, schedule: Grid | None, settings: Settings
) -> Household:
    if not 36526 <= start <= 73050:
        raise ArgumentError("start", start, "a date from 2000 to 2099, such as DATE(2027, 1, 1)")
    first = date(1899, 12, 30) + timedelta(start)
    household = Household(
        tuple(within("consumption", used, 0, 1e7) for used in one_for_each("consumption", consumption, 12)),
        tuple(within("sun, in hours a day,", hours, 0.1, 12) for hours in one_for_each("sun", sun, 12)),
        (first.year, first.month),
        within("wires", wires, 0, 1),
        settings.whole("months", 240, 12, 480),
        settings.number("minimum", 30, 0, 1e6),
        settings.number("performance", 0.75, 0.1, 1),
        settings.number("degradation", 0.01, 0, 0.2),
        settings.number("self_consumption", 0, 0, 1),
        settings.whole("credit_months", 60, 0, 480),
        _schedule(schedule),
        settings.whole("exempt_through", 0, 0, 9999),
        settings.choice("billing", ("distributor", "study")) == "study",
    )
    if household.simple and household.self_consumption:
        raise InputError("the study's billing has no self-consumption; set that to 0, or use billing=distributor")
    if 0 < household.exempt_through < 2000:
        raise ArgumentError("exempt_through", household.exempt_through, "a year such as 2045, or 0")
    return household


def _fund(model: Scalar, rate: float) -> Gbm | None:
    """Without a premium of its own, it takes the one at which it earns the risk-free rate."""
    if not model:
        return None
    process = process_of(model)
    if process.jumps or not isinstance(fund := process.diffusion, Gbm):
        raise ArgumentError("fund", model, "a volatility, or what RO_GBM gives")
    drift = rate if fund.drift is None else fund.drift
    return replace(fund, drift=drift, premium=fund.premium or drift - rate)


@lru_cache(maxsize=32)
def _shared(study: Study) -> Study:
    return study


@worksheet(
    "Decisions",
    "RO_PROSUMER",
    '360, 4.755, 734.65, RO_GBM(0.1, 0.02), 4390, 0.06, 44958, 0.26, "paths=1000; steps=1"',
    3.042,
    example="ROUND(INDEX({}, 6, 2), 3)",
)
def prosumer(
    context: Context,
    consumption: KnownGrid,
    sun: KnownGrid,
    tariff: float,
    model: Scalar,
    cost: float,
    rate: float,
    start: float,
    wires: float,
    settings: KnownGrid | None = None,
    table: str = "",
    changes: KnownGrid | None = None,
    schedule: KnownGrid | None = None,
    fund: Scalar = None,
) -> Grid:
    """Whether a household should build its solar system, build half, or wait; and what that choice is worth.

    consumption: kWh a month: one number, or twelve from January.
    sun: Hours of full sun a day: one number, or twelve from January.
    tariff: Today's, per MWh, with taxes.
    model: How the tariff moves, in today's money: GBM or Heston, with or without jumps. Give it a drift and a premium.
    cost: Of the system, per kWp.
    rate: The real risk-free rate, effective and per year.
    start: A date in the first month.
    wires: Fio B, as a share of the tariff; 0 for no wires charge.
    settings: Text or a two-column range. Among the keys: size, minimum, performance, degradation, upkeep,
        self_consumption, exempt_through, billing, months, decision_months, halves, paths. The manual's page on solar
        lists them all.
    table: "summary" (the default), "risk", "histogram", "triggers", "map", "sequences", "timing", "bounds" or
        "build_now".
    changes: Settings that replace some of the first ones, for a comparison.
    schedule: Two columns: a year, and the share of the wires charge due from then on. By default, Law 14.300's, with
        100% from 2029.
    fund: An index fund for the money meanwhile, from RO_GBM. Leave its premium out, and the consistent one is used.
    """
    given, name = Settings(settings, KEYS), table.strip().lower() or "summary"
    given.update(Settings(changes, KEYS))
    one_of("table", name, *prosumer_tables.TABLES)
    household, process = _household(consumption, sun, start, wires, schedule, given), process_of(model)
    if isinstance(process.diffusion, MeanRev):
        raise ArgumentError("model", model, "GBM or Heston, with or without jumps")
    if tariff < 5:
        raise ArgumentError("tariff", tariff, f"per MWh (for {tariff:g} a kWh, enter {1000 * tariff:g})")
    if not (size := given.number("size", 0, 0, 1e5) or household.size()):
        raise InputError("consumption is never above the minimum that is billed anyway, so a system would save nothing")
    force = math.log1p(within("rate", rate, -0.05, 0.5))
    case = Case(
        household,
        size,
        size * within("cost, per kWp,", cost, 50, 1e9),
        within("tariff", tariff, 5, 1e9),
        process,
        force,
        given.number("upkeep", 0.01, 0, 0.5),
        given.number("half_cost", 0.5, 0.1, 1),
        given.number("finish_cost", 0.5, 0.1, 1),
        given.number("cost_trend", 0, -0.5, 0.5),
        given.whole("decision_months", min(60, household.months - 1), 1, household.months - 1),
        given.whole("steps", 4, 1, 30),
        given.flag("halves", True),
        _fund(fund, force),
        given.number("fund_price", 100, 1e-6, 1e12),
        given.number("correlation", 0, -1, 1),
        given.whole("paths", 20_000, 200, 1_000_000),
        given.whole("seed", 1, 0, 2**62),
        given.choice("backend", BACKENDS, context.backend),
        given.choice("precision", ("double", "single")) == "single",
    )
    values, remedy = (
        max(case.paths, len(case.times) * household.months / 2) * len(case.times),
        "lower paths, steps or decision_months",
    )
    if values > _MOST_VALUES:
        raise InputError(f"this would need over 2 GB of memory; {remedy}")
    require_memory(7 * 8 * values, "this decision", remedy)
    if case.half_cost + case.finish_cost < 1 - 1e-9:
        raise InputError(
            "half_cost and finish_cost must add up to 1 or more: two halves cannot cost less than the whole"
        )
    search = (
        given.choice("algorithm", list(ALGORITHMS)),
        given.whole("population", 40, 8, 1000),
        given.whole("generations", 30, 1, 10_000),
    )
    study = Study(case, *search, given.choice("fitness", ("expected", "realised")) == "realised")
    if caution := prosumer_tables.caution(case):
        context.warnings[f"RO_PROSUMER: {caution}"] = None
    with _one_at_a_time:
        rows = prosumer_tables.TABLES[name](_shared(study), given.number("confidence", 0.95, 0.5, 0.9999))
    return Grid.of_rows(["–" if isinstance(v, float) and not abs(v) < 1e20 else v for v in row] for row in rows)
