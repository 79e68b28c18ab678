"""Passes a call's arguments to a Python function, in the form that each of its annotations asks for."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pyxl_ro.compute import graph, num
from pyxl_ro.compute.graph import Node, Value
from pyxl_ro.compute.host import ValueStep
from pyxl_ro.compute.num import Num
from pyxl_ro.compute.values import NUM, VALUE, CellError, Scalar
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions import arguments
from pyxl_ro.functions.arguments import NEEDS_KNOWN, SINGLE, WHOLE_GRID, ErrorArgument, sound
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.signature import Parameter, Signature
from pyxl_ro.workbook.address import Area
from pyxl_ro.workbook.formula.operands import Areas, Choice, Operand, Unsupported
from pyxl_ro.workbook.formula.scope import Scope, broadcast, for_each_option, is_single
from pyxl_ro.workbook.formula.syntax import OMITTED, Expression

_FORCES_ARRAYS = frozenset({*WHOLE_GRID, "Block"})
_RESULT_KINDS = {
    "float": graph.NUMBER,
    "bool": graph.BOOL,
    "str": graph.TEXT | graph.READABLE_TEXT,
    "Scalar": graph.ANY,
}


@dataclass(frozen=True)
class Callee:
    name: str
    signature: Signature
    function: Callable[..., Any]  # with any context already supplied
    # Ours explain a bad argument; Excel's give the bare error that Excel does.
    explains: bool = False

    def parameters(self, count: int) -> list[Parameter]:
        return [self.signature.parameter_at(position) for position in range(count)]  # type: ignore[misc]


def wrong_count(scope: Scope, name: str, signature: Signature, count: int) -> CellError:
    return scope.fault("#VALUE!", f"{name} is given {count} argument{'s' * (count != 1)}, but takes ({signature})")


def evaluate_argument(scope: Scope, parameter: Parameter, expression: Expression) -> Operand:
    if parameter.kind == "Expression":
        return expression
    return (scope.with_arrays() if parameter.kind in _FORCES_ARRAYS else scope).evaluate(expression)


def invoke(scope: Scope, callee: Callee, operands: Sequence[Operand], parameters: Sequence[Parameter] = ()) -> Operand:
    parameters = parameters or callee.parameters(len(operands))
    values: list[Any] = []
    arrays: list[int] = []
    for position, (parameter, operand) in enumerate(zip(parameters, operands, strict=True)):
        kind = parameter.kind
        value: Any
        if isinstance(operand, Choice) and (kind == "Area" or not is_single(operand)):
            return for_each_option(lambda chosen: invoke(scope, callee, chosen), operands, position)
        if operand is OMITTED and (parameter.optional or kind == "Expression"):
            value = operand
        elif kind == "Whole":
            value = scope.single(operand)
            if isinstance(value, Node):
                outcomes = scope.calculation.outcomes(num.truncate(num.as_num(value)).value)
                given = [*operands[:position], outcomes, *operands[position + 1 :]]
                return for_each_option(lambda chosen: invoke(scope, callee, chosen), given, position)
        elif kind in SINGLE:
            if (
                callee.explains
                and callee.name.upper().startswith("RO_")
                and isinstance(operand, Area)
                and not (scope.arrays or operand.single)
            ):
                scope.calculation.warnings[
                    f"{scope.calculation.book.label(scope.cell)} gives {callee.name} a range for "
                    f"{parameter.name}. A run uses the cell in line with it, but between runs a host cannot; "
                    "refer to one cell."
                ] = None
            value = scope.single_or_array(operand)
            if isinstance(value, Grid):
                arrays.append(position)
        elif kind == "Items":
            value = scope.grid(operand) if isinstance(operand, Area | Areas | Grid | Choice) else scope.single(operand)
        elif kind in _FORCES_ARRAYS or kind == "Area":
            if isinstance(operand, CellError):
                return operand
            if kind == "Area" and not isinstance(operand, Area):
                return VALUE
            value = operand if kind in ("Area", "Block") and isinstance(operand, Area) else scope.grid(operand)
        else:
            value = operand
        values.append(value)
    if not arrays:
        return _call_once(scope, callee, parameters, values)
    elements = itertools.count()

    def at_element(*chosen: Value) -> Value:
        for position, value in zip(arrays, chosen, strict=True):
            values[position] = value
        scope.element = next(elements)
        return scope.with_arrays().single(_call_once(scope, callee, parameters, values))

    try:
        return broadcast(at_element, [values[position] for position in arrays])
    finally:
        scope.element = 0


def _call_once(scope: Scope, callee: Callee, parameters: Sequence[Parameter], values: Sequence[Any]) -> Operand:
    for parameter, value in zip(parameters, values, strict=True):
        if parameter.kind in NEEDS_KNOWN and arguments.is_uncertain(value):
            if callee.signature.returns not in _RESULT_KINDS:
                raise Unsupported(f"{callee.name} with an uncertain {parameter.name}")
            return each_iteration(
                lambda *known: _without_reason(_call_with_known(callee, parameters, known)),
                values,
                _RESULT_KINDS[callee.signature.returns],
            )
    result = _call_with_known(callee, parameters, values)
    if isinstance(result, CellError) and result.reason and not result.where:
        return scope.fault(result.code, result.reason)
    return result


def _without_reason(result: Any) -> Any:
    """A bad argument in some iterations is counted like any other error, rather than stopping the run."""
    return CellError(result.code) if isinstance(result, CellError) and not result.where else result


def _call_with_known(callee: Callee, parameters: Sequence[Parameter], values: Sequence[Any]) -> Operand:
    try:
        return _cell_value(callee.function(*map(_convert, itertools.repeat(callee), parameters, values)))
    except ErrorArgument as argument:
        return argument.error
    except InputError as error:
        code = "#NUM!" if isinstance(error, ArgumentError) and error.numeric else "#VALUE!"
        return CellError(code, f"{callee.name}: {error}")


def _convert(callee: Callee, parameter: Parameter, value: Any) -> Any:
    kind = "int" if parameter.kind == "Whole" else parameter.kind
    if value is OMITTED and parameter.optional and kind != "Expression":
        return parameter.default
    if kind in WHOLE_GRID:
        return WHOLE_GRID[kind](parameter.name, value)
    if kind not in SINGLE:
        return value
    if callee.explains and kind in arguments.NUMERIC:
        if value is None and parameter.optional:
            return parameter.default
        if isinstance(value, str) and isinstance(graph.as_number(value), CellError):
            raise ArgumentError(parameter.name, value, "a number")
    return SINGLE[kind](value)


def _cell_value(result: Any) -> Operand:
    if isinstance(result, Num):
        return result.value
    if isinstance(result, float | int) and not isinstance(result, bool):
        return float(result) if math.isfinite(result) else NUM
    if isinstance(result, Grid) and not result.origin:
        return Grid(result.height, result.width, [_cell_value(value) for value in result.cells])  # type: ignore[misc]
    return result


def each_iteration(function: Callable[..., Scalar], values: Sequence[Any], kinds: int) -> Value:
    """Call a function of known values once for each distinct combination that its uncertain arguments take."""
    leaves = [cell for value in values for cell in (value.cells if isinstance(value, Grid) else [value])]
    nodes = list(dict.fromkeys(leaf for leaf in leaves if isinstance(leaf, Node)))
    values = list(values)

    def with_known(*known: Scalar) -> Scalar:
        found = dict(zip(nodes, known, strict=True))

        def fill(value: Any) -> Any:
            if isinstance(value, Grid) and value.uncertain:
                return Grid(value.height, value.width, [fill(cell) for cell in value.cells])
            return found[value] if isinstance(value, Node) else value

        try:
            return sound(function(*map(fill, values)))
        except ErrorArgument as argument:
            return argument.error

    return graph.on_host(ValueStep(with_known), nodes, kinds)
