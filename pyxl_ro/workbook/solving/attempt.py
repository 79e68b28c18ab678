"""What an optimisation and a goal seek share: their cells, their trials, and being stopped."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.values import CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.solving import Problem
from pyxl_ro.interrupt import Report, Stopped, stop_signal
from pyxl_ro.workbook import labels
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.solving.findings import Solution
from pyxl_ro.workbook.solving.trials import Trials, Watched
from pyxl_ro.workbook.survey import Survey


@dataclass
class Answer:
    shown: Grid | CellError  # by the cell that declared the problem
    solution: Solution
    values: dict[Cell, float]  # to be written
    calculations: list[Calculation]
    warnings: list[str] = field(default_factory=list)


def changeable(book: Book, cell: Cell) -> float:
    """The number that a cell holds, which must be one that can be overwritten without losing anything."""
    value = book.constants.get(cell)
    if cell in book.formulas or not isinstance(value, float | None) or book.sheets[cell[0]].external:
        raise InputError(f"{book.label(cell)} holds a formula or text, which would be lost; give it a plain number")
    return math.nan if value is None else value


@dataclass
class Attempt:
    survey: Survey
    draws: Draws
    simulations: int
    calculation: Calculation  # the one in which the problem was declared
    cell: Cell
    report: Report
    stopped: bool = False

    def name_of(self, *cells: Cell) -> list[str]:
        return labels.names_for(cells, [""] * len(cells), self.survey.shown)

    def trials(self, problem: Problem, decisions: Sequence[Cell], watched: Sequence[Watched]) -> Trials:
        draws = replace(self.draws, iterations=problem.iterations) if problem.iterations else self.draws
        return Trials(self.survey, draws, self.simulations, decisions, watched)

    def until_stopped(self, search: Callable[[], Any]) -> None:
        """The first Stop or Ctrl+C ends the search alone, so that its best answer is still confirmed and delivered."""
        try:
            search()
        except (Stopped, KeyboardInterrupt):
            self.stopped = True
            if signal := stop_signal.get():
                signal.clear()

    def cautions(self, trials: Trials) -> list[str]:
        return [
            f"At the answer of {self.survey.book.label(self.cell)}, {count:,} iterations of {where} give an error and "
            "are left out, which may flatter that answer."
            for where, count in trials.left_out.items()
            if count < trials.draws.iterations
        ]
