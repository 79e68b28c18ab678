"""Evaluates one worksheet function on values from a host."""

import json
import math
import re
from typing import Any

from pyxl_ro.compute.graph import blank_as_zero
from pyxl_ro.compute.values import ERROR_CODES, CellError, Scalar
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.registry import FUNCTIONS
from pyxl_ro.wire import values as wire
from pyxl_ro.workbook.book import Book, Sheet
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import OMITTED, Call, Constant, Expression
from pyxl_ro.workbook.host_keys import to_wire

_PROPERTY = re.compile(r"(RO_[A-Z0-9]+)(\[.*\])")
_NO_CELLS = Book("a cell", [Sheet("Sheet1")])


def evaluate_call(request: bytes) -> Any:
    """`{"function": name, "args": [values]}` to a value. A bad argument gives an error value."""
    try:
        fields = json.loads(request)
        call = _call(fields["function"], fields["args"])
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f'send {{"function": an RO_ name, "args": [values]}} ({error!r})') from None
    scope = Scope(Calculation(_NO_CELLS), (0, 1, 1), arrays=True)
    try:
        grid = scope.grid(scope.evaluate(call))
    except (Unsupported, Blocked) as error:
        return wire.error("#VALUE!", f"pyxl-ro cannot compute {error}")
    return to_wire(Grid(*grid.shape, list(map(blank_as_zero, grid.cells))))


def _call(name: str, args: list[Any]) -> Call:
    signature, expressions = FUNCTIONS[name].signature, list[Expression]()
    if not isinstance(args, list):
        raise TypeError("args must be a list")
    for arg in args:
        parameter = signature.parameter_at(len(expressions))
        found = _PROPERTY.fullmatch(arg) if isinstance(arg, str) else None
        if found and found[1] in FUNCTIONS and FUNCTIONS[found[1]].family == "Properties":
            expressions += [] if found[1] in wire.INERT_PROPERTIES else [_call(found[1], json.loads(found[2]))]
        elif arg is None and (parameter is None or parameter.optional):
            expressions.append(OMITTED)
        elif isinstance(arg, list):
            if not all(isinstance(row, list) and len(row) == len(arg[0]) > 0 for row in arg):
                raise ValueError("an array's rows must be lists of one length")
            expressions.append(Constant(Grid.of_rows([_scalar(value) for value in row] for row in arg)))
        else:
            expressions.append(Constant(_scalar(arg)))
    return Call(name, expressions, 0, name)


def _scalar(value: Any) -> Scalar:
    if isinstance(value, dict):
        return CellError(ERROR_CODES[ERROR_CODES.index(value["error"])])
    if value is None or isinstance(value, bool | str):
        return value
    if not math.isfinite(value):
        raise ValueError("a number must be finite")
    return float(value)
