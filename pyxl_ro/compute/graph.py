"""The expression graph: what depends on chance becomes a node, and everything else is worked out at once."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from pyxl_ro.compute import plain
from pyxl_ro.compute.coercion import to_flag, to_number
from pyxl_ro.compute.host import ArrayStep, ValueStep
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.values import BLANK_KIND, ERROR_KIND, REF, TEXT_KIND, VALUE, CellError, Scalar, Symbols, kind_of

# What a node can be, as bits. An error is always possible, so it has none.
NUMBER, TEXT, BOOL, BLANK = (1 << kind for kind in range(ERROR_KIND))
READABLE_TEXT = 16  # text such as "5" or "TRUE", which a kernel cannot convert
ANY = NUMBER | TEXT | BOOL | BLANK | READABLE_TEXT


class Node:
    """A value that differs between iterations."""

    __slots__ = ("args", "data", "graph", "kinds", "op")

    def __init__(self, graph: Graph, op: Op, args: tuple[Node, ...], data: Any, kinds: int) -> None:
        self.graph, self.op, self.args, self.data, self.kinds = graph, op, args, data, kinds


Value: TypeAlias = Scalar | Node


class Table:
    """Constants for an instruction. Compared by identity, so that a long one is cheap to use many times."""

    __slots__ = ("entries", "kinds")

    def __init__(self, entries: Iterable[Scalar]) -> None:
        self.entries = tuple(entries)
        self.kinds = union_of_kinds(self.entries)


class Graph:
    """Makes nodes, never the same one twice."""

    def __init__(self) -> None:
        self.symbols = Symbols()
        self._nodes: dict[tuple[Any, ...], Node] = {}

    def constant(self, value: Scalar) -> Node:
        key = (type(value), value)
        if key not in self._nodes:
            self._nodes[key] = Node(self, Op.CONST, (), value, kinds_of(value))
        return self._nodes[key]

    def node(self, op: Op, args: Sequence[Value] = (), data: Hashable = None, kinds: int = NUMBER) -> Node:
        operands = tuple([arg if isinstance(arg, Node) else self.constant(arg) for arg in args])
        key = (op, operands, data)
        found = self._nodes.get(key)
        if found is None:
            found = self._nodes[key] = Node(self, op, operands, data, kinds)
        return found


def kinds_of(value: Value) -> int:
    if isinstance(value, Node):
        return value.kinds
    if isinstance(value, CellError):
        return 0
    if isinstance(value, str) and (to_number(value), to_flag(value)) != (VALUE, VALUE):
        return TEXT | READABLE_TEXT
    return 1 << kind_of(value)


def union_of_kinds(values: Iterable[Value]) -> int:
    kinds = 0
    for value in values:
        kinds |= kinds_of(value)
    return kinds


def graph_of(values: Iterable[Value]) -> Graph | None:
    """The graph of the first uncertain value, or None if all are known."""
    for value in values:
        if type(value) is Node:
            return value.graph
    return None


def apply(op: Op, *args: Value, table: Table | None = None) -> Value:
    """The result of an instruction that gives a number."""
    graph = graph_of(args)
    if graph is None:
        return plain.fold(op, args, table.entries if table else ())
    first, last = args[0], args[-1]
    if op in (Op.ADD, Op.ADD_LAST, Op.MUL):
        neutral = float(op is Op.MUL)
        if first == neutral or last == neutral:
            return last if first == neutral else first
    elif (op in (Op.SUB, Op.SUB_LAST) and last == 0.0) or (op is Op.DIV and last == 1.0):
        return first
    return graph.node(op, args, table)


def on_host(step: ArrayStep | ValueStep, args: Sequence[Value], kinds: int = NUMBER) -> Value:
    graph = graph_of(args)
    return step.fold(args) if graph is None else graph.node(Op.HOST, args, step, kinds)  # type: ignore[arg-type]


def as_number(value: Value) -> Value:
    if not isinstance(value, Node):
        return value if type(value) is float else to_number(value)
    if not value.kinds & ~NUMBER:
        return value
    if value.op is Op.TO_BOOL:
        return value.args[0]
    return on_host(ValueStep(to_number), [value]) if value.kinds & READABLE_TEXT else apply(Op.TO_NUMBER, value)


def as_flag(value: Value) -> Value:
    """1 for true and 0 for false."""
    if not isinstance(value, Node) or value.kinds & READABLE_TEXT:
        return on_host(ValueStep(to_flag), [value])
    if not value.kinds & NUMBER:
        return as_number(value)
    return apply(Op.BELOW, 0.0, apply(Op.ABS, as_number(value)))


def as_bool(flag: Value) -> Value:
    """TRUE for 1 and FALSE for 0."""
    return flag.graph.node(Op.TO_BOOL, [flag], kinds=BOOL) if isinstance(flag, Node) else plain.fold(Op.TO_BOOL, [flag])


def select(flag: Value, if_true: Value, if_false: Value) -> Value:
    if not isinstance(flag, Node):
        return flag if isinstance(flag, CellError) else if_true if flag else if_false
    return flag.graph.node(Op.SELECT, (flag, if_true, if_false), kinds=kinds_of(if_true) | kinds_of(if_false))


def pick(index: Value, options: Sequence[Value] | Table) -> Value:
    """The option at a whole index counted from 0, or #REF!."""
    if not isinstance(index, Node):
        if not isinstance(index, float):
            return index
        entries = options.entries if isinstance(options, Table) else options
        return entries[int(index)] if 0 <= index < len(entries) else REF
    if not isinstance(options, Table):
        if len(options) == 2 and _is_flag(index):
            return select(index, options[1], options[0])
        if graph_of(options):
            return index.graph.node(Op.PICK, (index, *options), kinds=union_of_kinds(options))
        options = Table(options)  # type: ignore[arg-type]
    return index.graph.node(Op.TABLE, [index], options, options.kinds)


def _is_flag(node: Node) -> bool:
    """Whether a node is sure to be 0, 1 or an error."""
    return node.op in (Op.BELOW, Op.SAME) or (node.op is Op.ABS and node.args[0].op is Op.ORDER)


def order(a: Value, b: Value, *, equality_only: bool = False) -> Value:
    """-1, 0 or 1 by Excel's order. With `equality_only`, unequal values may give either sign."""
    if not equality_only and graph_of((a, b)) and kinds_of(a) & kinds_of(b) & TEXT:
        return on_host(ValueStep(plain.compare), (a, b))
    return apply(Op.ORDER, a, b)


def has_kind(value: Value, kind: int) -> Value:
    """1 if the value is of that kind, else 0; never an error."""
    if not isinstance(value, Node):
        return float(kind_of(value) == kind)
    if kind == ERROR_KIND:
        return apply(Op.BELOW, float(ERROR_KIND), apply(Op.KIND, value))
    return apply(Op.SAME, apply(Op.KIND, value), float(kind)) if value.kinds & 1 << kind else 0.0


def number_or(value: Value, other: Value) -> Value:
    """The value if it is a number or an error, else `other`: how SUM and its like pass over text."""
    if not isinstance(value, Node):
        return value if isinstance(value, float | CellError) else other
    if not value.kinds & ~NUMBER:
        return value
    kind = apply(Op.KIND, value)
    skipped = apply(Op.MUL, apply(Op.BELOW, kind, float(ERROR_KIND)), apply(Op.BELOW, TEXT_KIND - 1.0, kind))
    return value.graph.node(Op.SELECT, (skipped, other, value), kinds=NUMBER | kinds_of(other))


def blank_as_zero(value: Value) -> Value:
    """A formula that reads an empty cell shows 0."""
    if isinstance(value, Node) and value.kinds & BLANK:
        flag = has_kind(value, BLANK_KIND)
        return value.graph.node(Op.SELECT, (flag, 0.0, value), kinds=value.kinds & ~BLANK | NUMBER)
    return 0.0 if value is None else value


def upstream(roots: Iterable[Node], known: Iterable[Node] = ()) -> list[Node]:
    """Every node that the roots need beyond those known, each after its operands, depth first so that few are live."""
    ordered: list[Node] = []
    seen = set(known)
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(root.args))]
        while stack:
            node, remaining = stack[-1]
            for arg in remaining:
                if arg not in seen:
                    seen.add(arg)
                    stack.append((arg, iter(arg.args)))
                    break
            else:
                ordered.append(node)
                stack.pop()
    return ordered
