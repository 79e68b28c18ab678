"""Works out cells on demand, without recursion, and deals with cycles.

A cell is evaluated only when something reads it, so a cycle that lies in a branch not taken never appears.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeVar

from pyxl_ro.compute import graph
from pyxl_ro.compute.graph import Node, Value
from pyxl_ro.compute.num import Num, maximum, where
from pyxl_ro.compute.values import NUM, NUMBER_KIND
from pyxl_ro.functions.grid import Grid
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.formula.scope import check_size

Result = TypeVar("Result")

_PENDING: Any = object()
_ALWAYS_READ = 4096  # a range is read whole up to this many rows or columns, even past the last one in use
_SETTLED = 1e-13


class _Needed(Exception):
    """Abandons a formula until these cells are known; it is then evaluated again."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells


@dataclass
class _Loop:
    """Cycles under iteration. A cell read while it is being evaluated gives its value from the last sweep."""

    guesses: dict[Cell, Value] = field(default_factory=dict)
    provisional: set[Cell] = field(default_factory=set)
    depth: int = 0  # where the outermost of those cells stands on the stack
    sweeps: int = 0
    touched: bool = False  # whether the formula in hand has read a guess, or a value made from one


class Schedule(ABC):
    def __init__(self, book: Book) -> None:
        self.book = book
        self._values: dict[Cell, Any] = {**book.constants, **dict.fromkeys(book.formulas, _PENDING)}
        self._grids: dict[Area, Grid] = {}
        self._stack: list[tuple[Cell, list[Cell]]] = []
        self._depth_of: dict[Cell, int] = {}
        self._loop: _Loop | None = None
        self.warnings: dict[str, None] = {}
        self.cells_read: set[Cell] = set()
        self.areas_read: set[Area] = set()
        # What each formula read, in the order in which they were finished, so each comes after its sources.
        self._sources: dict[Cell, list[Any]] = {}
        self._reading: list[Any] = []

    @abstractmethod
    def compute(self, cell: Cell) -> Value: ...

    @abstractmethod
    def largest(self, value: Node) -> float:
        """The most that an uncertain number reaches in any iteration."""

    @property
    def iterating(self) -> bool:
        return self._loop is not None

    def has_read(self, cells: Collection[Cell]) -> bool:
        return not self.cells_read.isdisjoint(cells) or any(a.holds(cell) for a in self.areas_read for cell in cells)

    def fix(self, cell: Cell, value: Value) -> None:
        """Give a cell a value in place of its formula."""
        self._values[cell] = value

    def downstream(self, changed: Collection[Cell]) -> set[Cell]:
        """Those cells, and every formula so far that depends on one of them."""
        if self.book.iteration:  # a cycle has no order
            return {*changed, *self._sources}
        found, reached = set(changed), dict[Area, bool]()
        for cell, sources in self._sources.items():
            for source in sources:
                if len(source) > 3 and source not in reached:
                    reached[source] = not found.isdisjoint(source.part(0, 0, *self.readable_shape(source)).cells())
                if reached[source] if len(source) > 3 else source in found:
                    found.add(cell)
                    break
        return found

    def carry_over(self, earlier: "Schedule", stale: Collection[Cell]) -> None:
        """Start from another pass's values, but for the stale ones."""
        self._sources = {cell: sources for cell, sources in earlier._sources.items() if cell not in stale}
        self._values |= {cell: earlier._values[cell] for cell in self._sources}
        self.warnings |= earlier.warnings

    def value(self, cell: Cell) -> Value:
        return self.settle(lambda: self.read(cell))

    def settle(self, attempt: Callable[[], Result]) -> Result:
        """Run code that reads cells, working out whichever it turns out to need."""
        while True:
            try:
                return attempt()
            except _Needed as needed:
                wanted = needed.cells
            for cell in wanted:
                self._work_out(cell)

    def read(self, cell: Cell) -> Value:
        """For use within `compute` or `settle` only, as are `read_cells` and `read_area`."""
        self.cells_read.add(cell)
        self._reading.append(cell)
        value = self._values.get(cell)
        if value is _PENDING:
            if cell not in self._depth_of:
                raise _Needed([cell])
            return self._close_cycle(cell)
        if type(value) is Blocked:
            raise value.with_traceback(None)
        if self._loop and cell in self._loop.provisional:
            self._loop.touched = True
        return value

    def read_cells(self, cells: Sequence[Cell]) -> list[Value]:
        self.cells_read.update(cells)
        self._reading += cells
        return self._read_all(cells)

    def _read_all(self, cells: Sequence[Cell]) -> list[Value]:
        values = list(map(self._values.get, cells))
        if self._loop or not {object, Blocked}.isdisjoint(map(type, values)):
            if missing := [cell for cell in cells if self._values.get(cell) is _PENDING and cell not in self._depth_of]:
                raise _Needed(missing)
            values = list(map(self.read, cells))
        return values

    def readable_shape(self, area: Area) -> tuple[int, int]:
        """Cut by size and not by position, so that ranges of one shape still have one shape."""
        if max(area.shape) <= _ALWAYS_READ:
            return area.shape
        rows, columns = self.book.extent
        return min(area.height, max(rows, _ALWAYS_READ)), min(area.width, max(columns, _ALWAYS_READ))

    def read_area(self, area: Area) -> Grid:
        self._reading.append(area)
        if grid := self._grids.get(area):
            return grid
        self.areas_read.add(area)
        height, width = self.readable_shape(area)
        check_size(height, width)
        cells = list(area.part(0, 0, height, width).cells())
        grid = Grid(height, width, self._read_all(cells), self.book.label(area), area.height * area.width - len(cells))
        if not self._loop and len(cells) > 1:
            if len(self._grids) > 4096:
                self._grids.clear()
            self._grids[area] = grid
        return grid

    def _work_out(self, target: Cell) -> None:
        base, outer = len(self._stack), self._reading
        self._push(target)
        try:
            while len(self._stack) > base:
                cell, waiting = self._stack[-1]
                if waiting:
                    self._push(waiting.pop())
                    continue
                if self._loop:
                    self._loop.touched = False
                checkpoint()
                value: Value | Blocked
                self._reading = []
                try:
                    value = self.compute(cell)
                except _Needed as needed:
                    waiting += reversed(needed.cells)
                    continue
                except Blocked as blocked:
                    value = blocked
                self._values[cell], self._sources[cell] = value, self._reading
                if not (self._loop and self._sweep_again(cell, self._loop)):
                    del self._depth_of[self._stack.pop()[0]]
        finally:
            self._reading = outer
            while len(self._stack) > base:
                del self._depth_of[self._stack.pop()[0]]

    def _push(self, cell: Cell) -> None:
        if self._values.get(cell) is _PENDING and cell not in self._depth_of:
            self._depth_of[cell] = len(self._stack)
            self._stack.append((cell, []))

    def _close_cycle(self, cell: Cell) -> Value:
        depth = self._depth_of[cell]
        if self.book.iteration is None:
            path = [self.book.label(member) for member, _ in self._stack[depth:]]
            shown = " → ".join([*path[:12], *["…"] * (len(path) > 12), path[0]])
            reason = f"circular reference: {shown}. Break it, or enable iterative calculation in the workbook"
            raise Blocked(path[0], reason, always_matters=True)
        loop = self._loop = self._loop or _Loop(depth=depth)
        loop.depth, loop.touched = min(loop.depth, depth), True
        start = self.book.saved.get(cell)
        return loop.guesses.setdefault(cell, start if isinstance(start, float) else 0.0)

    def _sweep_again(self, cell: Cell, loop: _Loop) -> bool:
        if loop.touched or type(self._values[cell]) is Blocked:
            loop.provisional.add(cell)
        if self._depth_of[cell] != loop.depth:
            return False
        assert self.book.iteration is not None
        loop.sweeps += 1
        results = {head: self._values[head] for head in loop.guesses if self._values[head] is not _PENDING}
        if Blocked in map(type, results.values()):
            self._loop = None
            return False
        changes = [_change(loop.guesses[head], result) for head, result in results.items()]
        change, relative = (reduce(maximum, column) for column in zip(*changes, strict=True))
        if loop.sweeps < self.book.iteration.count and not self._is_settled(relative, loop.sweeps):
            loop.guesses.update(results)
            self._values.update(dict.fromkeys({*loop.provisional, cell}, _PENDING))
            loop.provisional.clear()
            return True
        unsettled = change > self.book.iteration.change
        if unsettled.uncertain:
            for member in loop.provisional:
                if type(self._values[member]) is not Blocked:
                    self._values[member] = graph.select(unsettled.value, NUM, self._values[member])
        elif unsettled.value:
            self.warnings[
                f"The circular reference through {self.book.label(cell)} did not settle in {loop.sweeps} iterations; "
                f"it was still changing by {float(change):.3g}."
            ] = None
        self._loop = None
        return False

    def _is_settled(self, relative: Num, sweeps: int) -> bool:
        if isinstance(relative.value, Node):
            # Asking costs a simulation, so ask only now and then.
            return sweeps >= 8 and sweeps & sweeps - 1 == 0 and self.largest(relative.value) <= _SETTLED
        return float(relative) <= _SETTLED


def _change(before: Value, after: Value) -> tuple[Num, Num]:
    """How far a cell moved in one sweep, absolutely and for its size; never an error."""
    numbers = Num(graph.has_kind(before, NUMBER_KIND)) & Num(graph.has_kind(after, NUMBER_KIND))
    a, b = (Num(graph.as_number(graph.select(numbers.value, value, 0.0))) for value in (before, after))
    if not graph.graph_of((before, after)) and not numbers.value:
        return (Num(0.0 if before == after else 1e300),) * 2
    change = abs(a * 0.5 - b * 0.5)
    return where(change > 1e300, 1e300, 2 * change), change / maximum(abs(b), 1)
