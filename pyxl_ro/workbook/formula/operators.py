"""The arithmetic, comparison and text operators, on single values."""

import math
from collections.abc import Callable

from pyxl_ro.compute import graph, plain, scalar
from pyxl_ro.compute.coercion import to_text
from pyxl_ro.compute.graph import READABLE_TEXT, TEXT, Value, apply, as_number
from pyxl_ro.compute.host import ValueStep
from pyxl_ro.compute.num import Num, as_num
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.values import VALUE, CellError, Scalar

LONGEST_TEXT = 32_767

# Each turns an order (-1, 0 or 1) into a flag.
_RELATIONS: dict[str, Callable[[Num], Num]] = {
    "=": lambda order: order.equals(0),
    "<>": abs,
    "<": lambda order: order < 0,
    ">": lambda order: order > 0,
    "<=": lambda order: order < 1,
    ">=": lambda order: order > -1,
}


def relation(operator: str, a: Value, b: Value) -> Num:
    return _RELATIONS[operator](Num(graph.order(a, b, equality_only=operator in ("=", "<>"))))


def _joined(*parts: Scalar) -> Scalar:
    for part in parts:
        if isinstance(part, CellError):
            return part
    text = "".join(map(to_text, parts))
    return text if len(text) <= LONGEST_TEXT else VALUE


JOIN = ValueStep(_joined)


def join(*parts: Value) -> Value:
    return graph.on_host(JOIN, parts, TEXT | READABLE_TEXT)


def _arithmetic(op: Op) -> Callable[[Value, Value], Value]:
    fold = plain.ARITHMETIC[op]

    def operate(a: Value, b: Value) -> Value:
        if type(a) is float and type(b) is float and type(known := fold(a, b)) is float and math.isfinite(known):
            return known
        return apply(op, as_number(a), as_number(b))

    return operate


def _comparison(operator: str) -> Callable[[Value, Value], Value]:
    by_order = {order: bool(_RELATIONS[operator](Num(order)).value) for order in (-1.0, 0.0, 1.0)}

    def compare(a: Value, b: Value) -> Value:
        if type(a) is float and type(b) is float:
            return by_order[scalar.order(a, b)]
        return graph.as_bool(relation(operator, a, b).value)

    return compare


BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "+": _arithmetic(Op.ADD),
    "-": _arithmetic(Op.SUB),
    "last+": _arithmetic(Op.ADD_LAST),
    "last-": _arithmetic(Op.SUB_LAST),
    "*": _arithmetic(Op.MUL),
    "/": _arithmetic(Op.DIV),
    "^": lambda a, b: (as_num(a) ** as_num(b)).value,
    "&": join,
    **{operator: _comparison(operator) for operator in _RELATIONS},
}
UNARY: dict[str, Callable[[Value], Value]] = {
    "-": lambda a: apply(Op.MUL, as_number(a), -1.0),
    "%": lambda a: apply(Op.DIV, as_number(a), 100.0),
}
