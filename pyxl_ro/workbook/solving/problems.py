"""Finds a workbook's RO_OPTIMIZE and RO_GOALSEEK calls, and answers them in the order of the sheets."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.values import CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.solving import GoalSeek, Optimisation, Problem
from pyxl_ro.interrupt import Report
from pyxl_ro.wire.stored import Record
from pyxl_ro.wire.values import FRESH
from pyxl_ro.workbook import fingerprint, host_keys
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.calls import is_problem, site_of
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.settings import Settings, read_settings
from pyxl_ro.workbook.simulation import Simulation
from pyxl_ro.workbook.solving.attempt import Answer, Attempt
from pyxl_ro.workbook.solving.findings import SOLVED, Solution
from pyxl_ro.workbook.solving.optimising import optimise
from pyxl_ro.workbook.solving.seeking import seek
from pyxl_ro.workbook.survey import Survey


@dataclass
class Solved:
    book: Book  # with the answers, and with the decisions written
    solutions: list[Solution] = field(default_factory=list)
    written: dict[Cell, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # What the answers depend on: the calculations that found them, or the record that they were kept from.
    calculations: list[Calculation] = field(default_factory=list)
    kept: Record | None = None


def declaring_cells(book: Book) -> list[Cell]:
    words = ["ro_optimize", "ro_goalseek"]
    words += [re.escape(name) for (_, name), text in book.names.items() if re.search("|".join(words), text.lower())]
    pattern = re.compile("|".join(words), re.IGNORECASE)
    return sorted(cell for cell, formula in book.formulas.items() if pattern.search(formula.text))


def with_numbers(book: Book, values: Mapping[Cell, float]) -> Book:
    changed = {cell: value for cell, value in values.items() if book.constants.get(cell) != value}
    return (
        replace(book, constants=book.constants | changed, overridden=book.overridden | set(changed))
        if changed
        else book
    )


def keep_answers(book: Book, backend: str = "auto") -> Solved:
    """For a run that does not solve: the stored answers stand for as long as the stored results do."""
    cells, book = declaring_cells(book), replace(book, answers={})
    record = fingerprint.stored_record(book) if cells else None
    if record is None or fingerprint.status(book) != FRESH:
        return Solved(book)
    for scope, call, key in host_keys.stored_calls(Calculation(book, backend), cells):
        if is_problem(call.name) and key in record.statistics:
            book.answers[site_of(scope, call)] = host_keys.from_wire(record.statistics[key])
    return Solved(book, kept=record)


def solve(book: Book, flags: Mapping[str, Any], backend: str, report: Report) -> Solved:
    solved, cells = Solved(replace(book, answers={})), declaring_cells(book)
    if not cells:
        return solved
    survey = Survey(Calculation(solved.book, backend))
    settings = read_settings(survey.calculation, flags)
    # A tolerance gives no fixed count, and trials must share their random numbers.
    iterations = min(settings.iterations, Settings.iterations) if settings.tolerance else settings.iterations
    draws, count = Draws(settings.seed, iterations, settings.sampling), settings.count_for(survey.calculation)
    shown: dict[Problem, Any] = {}
    stopped = False
    for calculation, site, problem in _unanswered(solved, cells, survey, draws, count):
        if problem not in shown and stopped:
            shown[problem] = CellError("#N/A")
        elif problem not in shown:
            attempt = Attempt(survey, draws, count, calculation, site[0], report)
            try:
                answer = (
                    optimise(problem, attempt)
                    if isinstance(problem, Optimisation)
                    else seek(_as_seek(problem), attempt)
                )
            except InputError as error:
                raise Blocked(book.label(site[0]), str(error)) from error
            shown[problem], stopped = answer.shown, attempt.stopped
            _apply(solved, answer)
            survey.book = solved.book
        solved.book.answers[site] = shown[problem]
    return solved


def _as_seek(problem: Problem) -> GoalSeek:
    assert isinstance(problem, GoalSeek)
    return problem


def _unanswered(
    solved: Solved, cells: list[Cell], survey: Survey, draws: Draws, count: int
) -> Iterator[tuple[Calculation, Any, Problem]]:
    """Each is read afresh, since its arguments may follow from earlier answers."""
    backend, simulation = survey.calculation.backend, Simulation(survey, draws, count)
    for cell in cells:
        while True:
            if simulation.book is not solved.book:
                simulation = Simulation(survey, draws, count)
            calculation = Calculation(solved.book, backend, simulation)
            with suppress(Blocked):
                calculation.value(cell)
            if not calculation.problems:
                fault = next(iter(calculation.faults.values()), None)
                if fault and fault.reason.upper().startswith(("RO_OPTIMIZE", "RO_GOALSEEK")) and not solved.solutions:
                    raise Blocked(fault.where, fault.reason)
                break
            solved.calculations += [calculation, *simulation.calculations.values()]
            yield calculation, *next(iter(calculation.problems.items()))


def _apply(solved: Solved, answer: Answer) -> None:
    solution, book = answer.solution, solved.book
    solved.warnings += [f"{solution.cell}: {solution.verdict}."] * (solution.status != SOLVED) + answer.warnings
    solved.warnings += [
        f"{solution.cell} overwrites the answer that an earlier problem left in {book.label(cell)}; give one write=no."
        for cell in answer.values
        if cell in solved.written
    ]
    solved.solutions.append(solution)
    solved.calculations += answer.calculations
    solved.written |= answer.values
    solved.book = with_numbers(book, answer.values)
