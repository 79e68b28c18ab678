"""Evaluates one formula. The same code gives a plain value or, where chance is involved, a node."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from pyxl_ro.compute import graph
from pyxl_ro.compute.graph import Node, Value
from pyxl_ro.compute.values import VALUE, CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.formula import operators, references
from pyxl_ro.workbook.formula.operands import Areas, Choice, Operand, Unsupported, choose
from pyxl_ro.workbook.formula.parser import parse
from pyxl_ro.workbook.formula.syntax import (
    OMITTED,
    Call,
    Chain,
    Constant,
    Expression,
    Name,
    Reference,
    TableReference,
    Unary,
)

if TYPE_CHECKING:
    from pyxl_ro.workbook.calculation import Calculation

_PLAIN = frozenset({float, bool, str, CellError, type(None), Node})
MOST_ARRAY_CELLS = 5_000_000


@dataclass(slots=True)
class Scope:
    calculation: Calculation
    cell: Cell
    shift: tuple[int, int] = (0, 0)
    arrays: bool = False  # whether a range stands for all its cells, as in an array formula
    variables: Mapping[str, Operand] = field(default_factory=dict)
    definitions: tuple[tuple[str, Expression], ...] = ()  # of the variables, in order
    # The names and redraws that led here. With the cell and the call, it identifies a stream of random numbers.
    route: tuple[Any, ...] = ()
    element: int = 0  # of the array that a function is being applied to

    def with_arrays(self) -> Scope:
        return self if self.arrays else replace(self, arrays=True)

    def with_variable(self, name: str, expression: Expression) -> Scope:
        variables = {**self.variables, name: self.evaluate(expression)}
        return replace(self, variables=variables, definitions=(*self.definitions, (name, expression)))

    def moved_to(self, other: Calculation) -> Scope:
        """The same place in another calculation, where LET's variables have other values."""
        moved = replace(self, calculation=other, arrays=True, variables={}, definitions=())
        for name, expression in self.definitions:
            moved = other.settle(partial(moved.with_variable, name, expression))
        return moved

    def fault(self, code: str, reason: str) -> CellError:
        """An error value that is a mistake in the model, and is reported as such."""
        return self.calculation.record_fault(self.cell, CellError(code, reason))

    def evaluate(self, expression: Expression) -> Operand:
        result: Operand
        if isinstance(expression, Reference):
            result = references.resolve(expression, self.calculation.book, self.cell[0], self.shift)
        elif isinstance(expression, Constant):
            result = expression.value
        elif isinstance(expression, Chain):
            return self._chain(expression)
        elif isinstance(expression, Call):
            return self.calculation.call(self, expression)
        elif isinstance(expression, Unary):
            operand = self.evaluate(expression.operand)
            return operand if expression.operator == "+" else self.each(operators.UNARY[expression.operator], [operand])
        elif isinstance(expression, Name):
            return self._name(expression)
        elif isinstance(expression, TableReference):
            result = references.resolve_table(expression, self.calculation.book, self.cell)
        else:
            return OMITTED
        return self.fault(result.code, result.reason) if type(result) is CellError and result.reason else result

    def _chain(self, chain: Chain) -> Operand:
        left = self.evaluate(chain.first)
        for operator, expression in chain.rest:
            right, function = self.evaluate(expression), operators.BINARY.get(operator)
            if function is None:
                left = _combine_references(operator, [left, right])
                continue
            left, right = self._read_if_one(left), self._read_if_one(right)
            plain = type(left) in _PLAIN and type(right) in _PLAIN
            left = function(left, right) if plain else self.each(function, [left, right])
        return left

    def _read_if_one(self, operand: Any) -> Any:
        """The commonest case, without the general tests."""
        if type(operand) is Area and operand[1] == operand[3] and operand[2] == operand[4]:
            return self.calculation.read(operand[:3])
        return operand

    def definition(self, name: Name) -> tuple[Scope, Expression] | None:
        """A defined name's formula, and the scope in which it is evaluated."""
        book = self.calculation.book
        if name.sheet and name.sheet.startswith("[") and name.sheet != "[0]":
            raise Unsupported("a link to another workbook")
        self.calculation.names_read.add(name.name)
        key = book.find_name(name.name, self.cell[0] if name.sheet is None else book.sheet_number(name.sheet))
        if key is None:
            return None
        try:
            expression = parse(book.names[key])
        except InputError as error:
            raise Unsupported(f"the name {name.name}, whose definition has a fault ({error})") from error
        # A name's relative references are stored as seen from A1.
        shift = self.cell[1] - 1, self.cell[2] - 1
        return Scope(self.calculation, self.cell, shift, True, route=(*self.route, name.name, name.site)), expression

    def _name(self, name: Name) -> Operand:
        if name.sheet is None and name.name in self.variables:
            return self.variables[name.name]
        if name.name in self.route:
            return self.fault("#NAME?", f"the name {name.name} is defined in terms of itself; correct it")
        key = name.sheet, name.name, self.cell[0]
        if area := self.calculation.named_areas.get(key):
            return area
        if found := self.definition(name):
            result = found[0].evaluate(found[1])
            if isinstance(result, Area) and isinstance(found[1], Reference) and all(found[1].fixed):
                self.calculation.named_areas[key] = result
            return result
        if name.name in self.calculation.book.tables:
            return self.evaluate(TableReference(name.name, (), ()))
        return self.fault("#NAME?", f"the name {name.name} is not defined; define it, or put text in quotes")

    def single(self, operand: Operand) -> Value:
        """The one value that an operand gives where only one fits."""
        if type(operand := self._read_if_one(operand)) in _PLAIN:
            return operand
        if isinstance(operand, Area):
            whole = self.arrays or operand.single
            cell = operand.corner if whole else references.implicit_intersection(operand, self.cell)
            return VALUE if cell is None else self.calculation.read(cell)
        if isinstance(operand, Grid):
            return operand.cells[0]
        if isinstance(operand, Choice):
            if operand.within:
                return graph.pick(operand.index, self.calculation.read_area(operand.within).options)
            return graph.pick(operand.index, [self.single(option) for option in operand.options()])
        if operand is OMITTED or isinstance(operand, Areas):
            return None if operand is OMITTED else VALUE
        return self.fault("#VALUE!", "a property such as RO_NAME belongs among a distribution's last arguments")

    def grid(self, operand: Operand) -> Grid:
        if isinstance(operand, Area):
            return self.calculation.read_area(operand)
        if isinstance(operand, Areas):
            cells = [value for area in operand.areas for value in self.calculation.read_area(area).cells]
            return Grid(len(cells), 1, cells)
        if isinstance(operand, Choice) and not is_single(operand):
            grids = [self.grid(option) for option in operand.options()]
            return broadcast(lambda *values: graph.pick(operand.index, values), grids)
        return operand if isinstance(operand, Grid) else Grid(1, 1, [self.single(operand)])

    def single_or_array(self, operand: Operand) -> Value | Grid:
        if type(operand := self._read_if_one(operand)) in _PLAIN:
            return operand
        if is_single(operand) or isinstance(operand, Areas) or not (self.arrays or isinstance(operand, Grid)):
            return self.single(operand)
        return self.grid(operand)

    def each(self, function: Callable[..., Value], operands: Sequence[Operand]) -> Operand:
        """Apply a function of single values, to each element if any operand is an array."""
        for position, operand in enumerate(operands):
            if type(operand) is Choice and not is_single(operand):
                return for_each_option(lambda chosen: self.each(function, chosen), operands, position)
        values = [self.single_or_array(operand) for operand in operands]
        return broadcast(function, values) if Grid in map(type, values) else function(*values)


def is_single(operand: Operand) -> bool:
    if isinstance(operand, Area | Grid):
        return operand.shape == (1, 1)
    if isinstance(operand, Choice):
        return operand.within is not None or all(map(is_single, operand.options()))
    return not isinstance(operand, Areas)


def broadcast(function: Callable[..., Value], values: Sequence[Any]) -> Grid:
    grids = [value for value in values if isinstance(value, Grid)]
    height, width = max(grid.height for grid in grids), max(grid.width for grid in grids)
    check_size(height, width)
    columns = [
        [value] * (height * width)
        if not isinstance(value, Grid)
        else value.cells
        if value.shape == (height, width)
        else [value.stretched_at(row, column) for row in range(height) for column in range(width)]
        for value in values
    ]
    return Grid(height, width, list(map(function, *columns)))


def check_size(height: int, width: int) -> None:
    if height * width > MOST_ARRAY_CELLS:
        raise Unsupported(f"an array of {height:,} by {width:,} (the limit is {MOST_ARRAY_CELLS:,} cells)")


def for_each_option(
    function: Callable[[list[Operand]], Operand], operands: Sequence[Operand], position: int
) -> Operand:
    """The function's result for each option of the Choice at `position`, chosen among in the same way."""
    choice: Any = operands[position]
    before, after = operands[:position], operands[position + 1 :]
    return choose(choice.index, [function([*before, option, *after]) for option in choice.options()])


def _combine_references(operator: str, operands: list[Operand]) -> Operand:
    for position, operand in enumerate(operands):
        if isinstance(operand, Choice):
            return for_each_option(lambda chosen: _combine_references(operator, chosen), operands, position)
        if isinstance(operand, CellError):
            return operand
    left, right = operands
    if operator == "," and isinstance(left, Area | Areas) and isinstance(right, Area | Areas):
        first, second = (side.areas if isinstance(side, Areas) else (side,) for side in (left, right))
        return Areas((*first, *second))
    if isinstance(left, Area) and isinstance(right, Area):
        return (references.span if operator == ":" else references.intersect)(left, right)
    return VALUE
