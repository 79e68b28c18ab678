"""One pass over a workbook: either as it shows between runs, or as one simulation sees it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyxl_ro.compute.graph import Node, Value, blank_as_zero
from pyxl_ro.compute.values import CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.model import OutputMark
from pyxl_ro.functions.portfolio import Allocation
from pyxl_ro.functions.properties import Properties
from pyxl_ro.functions.solving import Problem
from pyxl_ro.stochastic.tape_paths import Path
from pyxl_ro.workbook import calls, data_tables, fingerprint, saved_values
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.book import Book, Formula
from pyxl_ro.workbook.formula.operands import Blocked, Operand, Unsupported
from pyxl_ro.workbook.formula.parser import parse
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import Call, Expression
from pyxl_ro.workbook.schedule import Schedule
from pyxl_ro.workbook.streams import Input

if TYPE_CHECKING:
    from pyxl_ro.workbook.simulation import Simulation


class Calculation(Schedule):
    """With a simulation `number`, inputs are nodes; without, they are their static values.

    Statistics come from `simulation`, and are #N/A if there is none.
    """

    def __init__(
        self, book: Book, backend: str = "auto", simulation: Simulation | None = None, number: int | None = None
    ) -> None:
        super().__init__(book)
        self.backend, self.run, self.number = backend, simulation, number
        self.inputs: dict[int, Input] = {}  # by stream
        self.outputs: dict[Cell, tuple[OutputMark, Properties]] = {}
        self.statistic_sources: dict[Cell | None, None] = {}  # None for one that is not a cell
        self.paths: dict[Any, Path] = {}
        self.path_cells: dict[Cell, None] = {}
        self.awaiting_statistics: set[Cell] = set()
        self.problems: dict[Any, Problem] = {}  # those without an answer, by `calls.site_of`
        self.allocations: dict[Allocation, Cell] = {}
        self.named_areas: dict[Any, Area] = {}  # the names that are plain references, as they are met
        self.rate_flows: dict[Cell, list[Value]] = {}  # what each IRR or XIRR was given
        self.names_read: set[str] = set()
        self.table_lengths: set[int] = set()
        self.faults: dict[Cell, CellError] = {}
        self.stand_ins: dict[Cell, str] = {}  # cells that keep their saved values, and what they use
        self.data_tables: dict[Area, None] = {}
        self.open_tables: frozenset[Area] = frozenset()  # data tables that this calculation is filling in
        self._substitutes: dict[Cell, Value] = {}
        self._arrays: dict[Cell, Grid] = {}

    @property
    def simulation(self) -> int:
        return self.number or 1

    @property
    def has_chance(self) -> bool:
        """Whether anything met so far can differ from what the file saved, even with nothing overridden."""
        return bool(self.inputs or self.statistic_sources or self.table_lengths)

    @property
    def stored_status(self) -> str:
        return fingerprint.status(self.book)

    def call(self, scope: Scope, call: Call) -> Operand:
        return calls.dispatch(scope, call)

    def record_fault(self, cell: Cell, error: CellError) -> CellError:
        error = replace(error, where=self.book.label(cell))
        self.faults.setdefault(cell, error)
        return error

    def outcomes(self, value: Value) -> Operand:
        """An uncertain value as a choice among the values that it takes in this run."""
        return self.run.outcomes(value) if self.run and isinstance(value, Node) else value

    def largest(self, value: Node) -> float:
        assert self.run is not None
        return self.run.samples.alone(value).maximum

    def formula_at(self, cell: Cell) -> tuple[Scope, Expression]:
        formula = self.book.formulas[cell]
        try:
            expression = parse(formula.text)
        except InputError as error:
            raise Unsupported(f"a formula that cannot be read ({error})", malformed=True) from error
        if formula.block:
            return Scope(self, formula.origin, arrays=True), expression
        return Scope(self, cell, (cell[1] - formula.origin[1], cell[2] - formula.origin[2])), expression

    def array_at(self, anchor: Cell) -> Grid:
        """The whole result of an array formula."""
        self.read(anchor)
        return self._arrays.get(anchor) or Grid(1, 1, [self.read(anchor)])

    def compute(self, cell: Cell) -> Value:
        formula = self.book.formulas[cell]
        if formula.data_table:
            return data_tables.data_table_value(self, cell, formula)
        try:
            if data_tables.in_a_calc_table(self.book, cell):
                return data_tables.calc_table_value(self, cell)
            value = self._element(cell, formula) if formula.block else self._single(cell)
        except Unsupported as unsupported:
            return saved_values.stand_in(self, cell, unsupported)
        except RecursionError:
            raise Blocked(self.book.label(cell), "its formula is nested too deeply; split it up") from None
        if isinstance(value, CellError) and value.reason and not value.where:
            return self.record_fault(cell, value)
        return value

    def _single(self, cell: Cell) -> Value:
        scope, expression = self.formula_at(cell)
        return blank_as_zero(scope.single(scope.evaluate(expression)))

    def _element(self, cell: Cell, formula: Formula) -> Value:
        assert formula.block is not None
        if cell == formula.origin:
            scope, expression = self.formula_at(cell)
            grid = self._arrays[cell] = scope.grid(scope.evaluate(expression))
            if formula.spills and (grid.height > formula.block.height or grid.width > formula.block.width):
                self.warnings[
                    f"{self.book.label(cell)} now spills over {grid.height} by {grid.width} cells, but the file "
                    "has room "
                    f"for {self.book.label(formula.block)} only. The other cells count as blank."
                ] = None
        else:
            grid = self.array_at(formula.origin)
            if formula.origin in self.stand_ins:
                raise Unsupported(self.stand_ins[formula.origin])
        row, column = cell[1] - formula.origin[1], cell[2] - formula.origin[2]
        if formula.spills and (row >= grid.height or column >= grid.width):
            return None
        return blank_as_zero(grid.stretched_at(row, column))

    def again(self, book: Book, simulation: Simulation, changed: Collection[Cell]) -> Calculation:
        """This static pass with statistics from a simulation, working out only what the changed cells reach."""
        stale, later = self.downstream(changed), Calculation(book, self.backend, simulation)
        later.carry_over(self, stale)
        for name in ("outputs", "faults", "stand_ins", "_arrays"):
            setattr(later, name, {cell: kept for cell, kept in getattr(self, name).items() if cell not in stale})
        for name in ("inputs", "statistic_sources", "table_lengths", "data_tables"):
            setattr(later, name, getattr(self, name).copy())
        later.allocations = {found: cell for found, cell in self.allocations.items() if cell not in stale}
        later.problems = {site: found for site, found in self.problems.items() if site[0] not in stale}
        return later

    def what_if(self, table: Area) -> Calculation:
        """A fresh static calculation, for filling in one cell of a data table."""
        other = Calculation(self.book, self.backend)
        other.open_tables = self.open_tables | {table}
        for cell, value in self._substitutes.items():
            other.substitute(cell, value)
        return other

    def substitute(self, cell: Cell, value: Value) -> None:
        """Fix a cell here, and in the data tables that this calculation meets."""
        self._substitutes[cell] = value
        self.fix(cell, value)
