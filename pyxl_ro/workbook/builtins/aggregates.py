"""Sums, counts and extremes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from pyxl_ro.compute import graph, num
from pyxl_ro.compute.graph import Node, Table, Value, has_kind, number_or
from pyxl_ro.compute.num import Num, where
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.values import BLANK_KIND, NUMBER_KIND, VALUE, CellError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.workbook.builtins.registry import ONE, builtin
from pyxl_ro.workbook.formula.operands import Items
from pyxl_ro.workbook.formula.operators import relation

_HUGE = 1.7976931348623157e308


class Entry(NamedTuple):
    """A number among the arguments. Where it is text in some iterations, `value` and `present` are both 0 in those."""

    value: Num
    present: Num


def entry(value: Value) -> Entry:
    if isinstance(value, Node) and value.kinds & ~graph.NUMBER:
        return Entry(Num(number_or(value, 0.0)), Num(has_kind(value, NUMBER_KIND)))
    return Entry(Num(number_or(value, 0.0)), Num(float(isinstance(value, float | CellError | Node))))


def entries(items: Iterable[Items]) -> list[Entry]:
    """Numbers and errors from ranges and arrays, and whatever converts among values given directly."""
    found = []
    for item in items:
        if isinstance(item, Grid):
            found += [entry(value) for value in item.cells if isinstance(value, float | CellError | Node)]
        else:
            found.append(Entry(num.as_num(item), ONE))
    return found


def _summands(items: Iterable[Items]) -> Iterator[Value]:
    for item in items:
        if isinstance(item, Grid):
            yield from (v if type(v) is float else number_or(v, 0.0) for v in item.cells if v is not None)
        else:
            yield graph.as_number(item)


def add_up(values: Iterable[Value]) -> Num:
    *first, last = [0.0, *values]
    total: Value = 0.0
    for value in first:
        # The plain sum is several times quicker, and long known ranges are common.
        known = type(total) is float and type(value) is float and abs(total + value) <= _HUGE
        total = total + value if known else graph.apply(Op.ADD, total, value)  # type: ignore[operator]
    return Num(graph.apply(Op.ADD_LAST, total, last))


def size(found: Iterable[Entry]) -> Num:
    return add_up(present.value for _, present in found)


def mean(found: Sequence[Entry]) -> Num:
    return add_up(value.value for value, _ in found) / size(found)


def extreme(found: Sequence[Entry], largest: bool) -> Num:
    """0 if there are no numbers."""
    if not found:
        return Num(0.0)
    if all(present.value == 1.0 for _, present in found):
        return reduce(num.maximum if largest else num.minimum, (value for value, _ in found))
    # An error is never "present", but must still come through.
    candidates = (where(present, value, value + (-_HUGE if largest else _HUGE)) for value, present in found)
    best = reduce(num.maximum if largest else num.minimum, candidates)
    return best if any(present.value == 1.0 for _, present in found) else where(abs(best) < _HUGE, best, 0)


@builtin("SUM")
def sum_(first: Items, *more: Items) -> Num:
    return add_up(_summands([first, *more]))


@builtin("SUMSQ")
def sumsq(first: Items, *more: Items) -> Num:
    return num.total(value * value for value, _ in entries([first, *more]))


@builtin("PRODUCT")
def product(first: Items, *more: Items) -> Num:
    found = entries([first, *more])
    factors = (where(present, value, value + 1) for value, present in found)
    return reduce(lambda a, b: a * b, factors, size(found) > 0)


@builtin("AVERAGE")
def average(first: Items, *more: Items) -> Num:
    return mean(entries([first, *more]))


@builtin("MAX")
def max_(first: Items, *more: Items) -> Num:
    return extreme(entries([first, *more]), largest=True)


@builtin("MIN")
def min_(first: Items, *more: Items) -> Num:
    return extreme(entries([first, *more]), largest=False)


@builtin("COUNT")
def count(first: Items, *more: Items) -> Num:
    values = (v for item in (first, *more) for v in (item.cells if isinstance(item, Grid) else [graph.as_number(item)]))
    return add_up(has_kind(value, NUMBER_KIND) for value in values)


@builtin("COUNTA")
def counta(first: Items, *more: Items) -> Num:
    values = [value for item in (first, *more) for value in (item.cells if isinstance(item, Grid) else [0.0])]
    return len(values) - add_up(has_kind(value, BLANK_KIND) for value in values)


@builtin("COUNTBLANK")
def countblank(cells: Grid) -> Num:
    flags = (relation("=", value, "").value for value in cells.cells)
    return cells.unread_blanks + add_up(graph.select(has_kind(flag, NUMBER_KIND), flag, 0.0) for flag in flags)


def dot(first: Sequence[Value], second: Sequence[Value]) -> Num:
    """Of numbers or errors."""
    for terms, weights in ((first, second), (second, first)):
        if terms and all(type(weight) is float for weight in weights):
            return Num(graph.apply(Op.DOT, *terms, table=Table(weights)))  # type: ignore[arg-type]
    return add_up(graph.apply(Op.MUL, a, b) for a, b in zip(first, second, strict=True))


@builtin("SUMPRODUCT")
def sumproduct(first: Grid, *more: Grid) -> Num:
    if any(grid.shape != first.shape for grid in more):
        return Num(VALUE)
    *factors, last = ([number_or(value, 0.0) for value in grid.cells] for grid in (first, *more))
    if not factors:
        return add_up(last)
    return dot([reduce(lambda a, b: graph.apply(Op.MUL, a, b), terms) for terms in zip(*factors, strict=True)], last)
