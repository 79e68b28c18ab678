"""Finds the sample that a statistic is of."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyxl_ro.compute import graph
from pyxl_ro.compute.values import NA, CellError
from pyxl_ro.functions.arguments import ErrorArgument, sound
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.portfolio import Assets
from pyxl_ro.functions.properties import Properties
from pyxl_ro.functions.signature import Parameter
from pyxl_ro.risk.sample import Sample
from pyxl_ro.workbook.address import Area
from pyxl_ro.workbook.formula.operands import Operand, Unsupported
from pyxl_ro.workbook.formula.scope import Scope, is_single
from pyxl_ro.workbook.formula.syntax import OMITTED, Expression
from pyxl_ro.workbook.simulated_cells import SimulatedCells


class BadSource(Exception):
    """The argument names nothing that the function can use."""


def statistic_source(
    scope: Scope, expression: Expression, kind: str, simulation: Operand, properties: Properties
) -> Any:
    """A Sample, or for the kind "Drivers" the inputs that drive it."""
    calculation, run = scope.calculation, scope.calculation.run
    if properties.given - {"truncation"}:
        raise BadSource("the only property that a statistic takes is RO_TRUNCATE")
    source = scope.with_arrays().evaluate(expression)
    if not is_single(source):
        if kind == "Drivers":
            raise BadSource("its source must be one cell or a name, not a range")
        return _filtered(_sample_of_range(scope.grid(source)), properties)
    calculation.statistic_sources[source.corner if isinstance(source, Area) else None] = None
    if run is None:
        calculation.awaiting_statistics.add(scope.cell)
        raise ErrorArgument(NA)
    run.meets_statistic(calculation)
    number = _simulation_number(scope, simulation, run.count)
    drawn = run.calculation(number)
    within = scope.moved_to(drawn)
    value = drawn.settle(lambda: within.single(within.evaluate(expression)))
    where = calculation.book.label(source.corner if isinstance(source, Area) else scope.cell)
    if isinstance(value, str) and isinstance(graph.as_number(value), CellError):
        value, where = run.named(value, number)
    if value is None:
        raise BadSource(f"its source, {where}, is empty")
    sample = run.statistic_sample(sound(value), where)
    return run.drivers(value, number)[0] if kind == "Drivers" else _filtered(sample, properties)


def _simulation_number(scope: Scope, simulation: Operand, count: int) -> int:
    number = None if simulation is OMITTED else scope.single(simulation)
    number = 1.0 if number is None else sound(graph.as_number(number))
    if number not in range(1, count + 1):
        shown = f"{number:g}" if isinstance(number, float) else "uncertain"
        raise BadSource(f"simulation is {shown}, but must be from 1 to {count}")
    return int(number)


def simulated_range(scope: Scope, expression: Expression, simulation: Operand) -> SimulatedCells:
    calculation, run = scope.calculation, scope.calculation.run
    calculation.statistic_sources[None] = None
    if run is None:
        calculation.awaiting_statistics.add(scope.cell)
        raise ErrorArgument(NA)
    run.meets_statistic(calculation)
    drawn = run.calculation(_simulation_number(scope, simulation, run.count))
    within = scope.moved_to(drawn)
    return run.cells(drawn.settle(lambda: within.grid(sound(within.evaluate(expression)))))


def assets(scope: Scope, expression: Expression, simulation: Operand) -> Assets:
    source = sound(scope.with_arrays().evaluate(expression))
    if min(source.shape if isinstance(source, Area) else scope.grid(source).shape) > 1:
        return scope.grid(source)
    cells = simulated_range(scope, expression, simulation)
    if not cells.uncertain:
        raise BadSource(
            "no cell of returns is uncertain; give simulated cells, or a table with a row for each scenario"
        )
    return cells.as_assets(list(source.cells()) if isinstance(source, Area) else [])


def place(scope: Scope, expression: Expression, parameter: Parameter) -> Operand:
    found = sound(scope.evaluate(expression))
    if isinstance(found, Area) or (found is OMITTED and parameter.optional):
        return found
    if parameter.kind == "Destination":  # a host hands over its values, which nothing needs
        return OMITTED
    raise BadSource(f"{parameter.name} must be a reference to cells, not a value or a formula")


def _sample_of_range(grid: Grid) -> Sample:
    if grid.uncertain:
        raise Unsupported("a statistic of a range of uncertain cells (use AVERAGE or its like)")
    return Sample(np.array([value if isinstance(sound(value), float) else math.nan for value in grid.cells]))


def _filtered(sample: Sample, properties: Properties) -> Sample:
    bounds = properties.truncation
    if bounds is None:
        return sample
    if any(bound is not None and bound.uncertain for bound in (bounds.low, bounds.high)):
        raise BadSource("its truncation bounds must not be uncertain")
    low, high = (
        default if bound is None else float(bound)
        for bound, default in ((bounds.low, -math.inf), (bounds.high, math.inf))
    )
    if bounds.basis == "probability":
        low, high = sample.percentile(low), sample.percentile(high)
    return sample.within(low, high)
