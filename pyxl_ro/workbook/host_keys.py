"""The calls that a host answers from stored results, and the key under which it will ask for each."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from pyxl_ro.compute.values import CellError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.registry import FUNCTIONS
from pyxl_ro.wire import values as wire
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import Call, Expression
from pyxl_ro.workbook.saved_values import parts_of


def to_wire(value: Any) -> Any:
    if isinstance(value, Grid):
        return to_wire(value.cells[0]) if value.shape == (1, 1) else [list(map(to_wire, row)) for row in value.rows()]
    return wire.error(value.code, value.reason) if isinstance(value, CellError) else value


def from_wire(value: Any) -> Any:
    if isinstance(value, list):
        return Grid.of_rows([list(map(from_wire, row)) for row in value])
    return CellError(value["error"], value["reason"]) if isinstance(value, dict) else value


def stored_calls(calculation: Calculation, cells: Iterable[Cell]) -> Iterator[tuple[Scope, Call, str]]:
    for cell in cells:
        with suppress(Unsupported):
            for scope, part in parts_of(*calculation.formula_at(cell)):
                if isinstance(part, Call) and part.name in FUNCTIONS and FUNCTIONS[part.name].sources:
                    with suppress(Blocked):
                        if key := calculation.settle(partial(_key, scope.with_arrays(), part)):
                            yield scope.with_arrays(), part, key


def _key(scope: Scope, call: Call) -> str:
    sources, kinds = FUNCTIONS[call.name].sources, [p.kind for p in FUNCTIONS[call.name].signature.parameters]
    args: list[Any] = []
    for position, arg in enumerate(call.args):
        args.append(_as_a_host_passes(scope, arg, kinds[position] if position in sources else ""))
        if position in sources and not isinstance(args[-1], str):
            return ""
    return wire.statistic_key(call.name, args, kinds)


def _as_a_host_passes(scope: Scope, expression: Expression, source_kind: str) -> Any:
    if (
        isinstance(expression, Call)
        and expression.name in FUNCTIONS
        and FUNCTIONS[expression.name].family == "Properties"
    ):
        return wire.property_text(expression.name, [_as_a_host_passes(scope, arg, "") for arg in expression.args])
    operand = scope.evaluate(expression)
    if source_kind and isinstance(operand, Area) and wire.travels_by_address(source_kind, *operand.shape):
        return wire.cell_source(
            scope.calculation.book.sheets[operand.sheet].name, operand.top, operand.left, *operand.shape
        )
    return to_wire(scope.grid(operand))
