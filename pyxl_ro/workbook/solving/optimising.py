"""Carries out RO_OPTIMIZE."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyxl_ro.compute.values import CellError, Floats
from pyxl_ro.errors import InputError
from pyxl_ro.functions.arguments import ErrorArgument
from pyxl_ro.functions.decisions import number_in, relation_of
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.solving import Optimisation
from pyxl_ro.search.constrained import EQUALITY_TOLERANCE, INEQUALITY_TOLERANCE, ConstrainedSearch
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.solving.attempt import Answer, Attempt, changeable
from pyxl_ro.workbook.solving.findings import NO_ANSWER, SOLVED, STOPPED, Decision, Figure, Solution
from pyxl_ro.workbook.solving.trials import Watched


class _Constraint(NamedTuple):
    name: str
    cell: Cell
    relation: str
    limit: Cell  # a cell, since it may depend on the decisions too

    def watched(self) -> tuple[Watched, Watched]:
        worst = {"<=": ("max", "min"), ">=": ("min", "max"), "=": ("mean", "mean")}[self.relation]
        return Watched(self.cell, worst[0]), Watched(self.limit, worst[1])

    def slack(self, value: float, limit: float) -> float:
        return limit - value if self.relation == "<=" else value - limit


def _constraints(problem: Optimisation, attempt: Attempt) -> list[_Constraint]:
    book, found = attempt.survey.book, []
    cells, width = (list(problem.constraints.cells()), problem.constraints.shape[1]) if problem.constraints else ([], 1)
    for start in range(0, len(cells), width):
        *title, cell, relation, limit = cells[start : start + width]
        if (bound := attempt.calculation.value(limit)) in (None, ""):
            continue
        try:
            if limit not in book.formulas:
                number_in(f"the limit in {book.label(limit)}", bound)
        except ErrorArgument:
            raise InputError(f"the limit in {book.label(limit)} is {bound}; give a number") from None
        if cell not in book.formulas:
            raise InputError(f"the constraint in {book.label(cell)} must be a formula, such as =RO_MEAN(B9) or =B2+B3")
        name = str((title and attempt.calculation.value(title[0])) or attempt.name_of(cell)[0])
        sign = relation_of(f"the relation in {book.label(relation)}", attempt.calculation.value(relation))
        found.append(_Constraint(name, cell, sign, limit))
    return found


def optimise(problem: Optimisation, attempt: Attempt) -> Answer:
    book, (objective,), cells = attempt.survey.book, problem.cell.cells(), list(problem.decisions.cells())
    before, constraints = [changeable(book, cell) for cell in cells], _constraints(problem, attempt)
    watched = [Watched(objective, problem.statistic), *(side for c in constraints for side in c.watched())]
    if problem.statistic == "static":
        watched = [side._replace(statistic="static") for side in watched]
    trials, sign, label = (
        attempt.trials(problem, cells, watched),
        -1 if problem.maximise else 1,
        book.label(attempt.cell),
    )
    measured: dict[tuple[float, ...], list[float]] = {}
    scales = np.zeros(len(constraints))

    def measure(point: Floats) -> list[float]:
        attempt.report(f"Optimising {problem.name or label}", min(1.0, trials.made / problem.trials))
        found = measured[tuple(point)] = trials.measure(point)
        values, limits = np.array(found[1::2]), np.array(found[2::2])
        # Each constraint is measured against its limit; or, where that is zero, against its first value that is not.
        scales[:] = np.where(scales, scales, np.nan_to_num(np.where(limits, abs(limits), abs(values))))
        return [
            sign * found[0],
            *(np.array(list(map(_Constraint.slack, constraints, values, limits))) / np.where(scales, scales, 1)),
        ]

    equalities = [constraint.relation == "=" for constraint in constraints]
    search = ConstrainedSearch(measure, problem.lower, problem.upper, problem.whole, equalities, problem.trials)
    attempt.until_stopped(lambda: search.run(np.nan_to_num(before), problem.algorithm, trials.draws.seed))
    best, figures, warnings = search.best, list[Figure](), list[str]()
    if best is None or best.violation == math.inf:
        names = attempt.name_of(*(side.cell for side in watched))
        blank = [name for k, name in enumerate(names) if all(math.isnan(found[k]) for found in measured.values())]
        status, verdict = (
            NO_ANSWER,
            f"No trial gave a number for {', '.join(blank) or 'every cell'}. {trials.failure}".strip(),
        )
    else:
        attempt.report("Confirming on fresh seeds", None)
        point = np.array(best.point)
        was_compiled, values = trials.compiled, trials.plainly(point, against=measured[best.point])
        if was_compiled and not trials.compiled:
            raise InputError("the model changes shape with its decisions, in a way that cannot be searched reliably")
        warnings, ((fresh,), (errors,)) = attempt.cautions(trials), trials.on_fresh_seeds([point])
        wanted = ["highest" if problem.maximise else "lowest"]
        wanted += [f"{c.relation} {limit:.10g}" for c, limit in zip(constraints, values[2::2], strict=True)]
        names = [*attempt.name_of(objective), *(constraint.name for constraint in constraints)]
        places = [0, *range(1, len(watched), 2)]
        for name, text, k in zip(names, wanted, places, strict=True):
            figures.append(
                Figure(name, text, values[k], float(fresh[k]), float(errors[k]), watched[k].cell in book.percent)
            )
        status, verdict = _verdict(search, constraints, figures[1:], attempt.stopped)
        for constraint, figure, limit in zip(constraints, figures[1:], fresh[2::2], strict=True):
            slack = constraint.slack(figure.fresh, limit)
            miss = abs(slack) if constraint.relation == "=" else -slack
            if status != NO_ANSWER and figure.sampling_error and not miss <= 3 * figure.sampling_error:
                warnings.append(
                    f"On fresh seeds, the answer of {label} gives {figure.name} {figure.fresh:.6g}, which is not "
                    f"{figure.wanted}. Use more iterations, or leave a margin."
                )
    answers = best.point if best and status != NO_ANSWER else [math.nan] * len(cells)
    decisions = list(map(Decision, attempt.name_of(*cells), map(book.label, cells), before, answers))
    writes = dict(zip(cells, answers, strict=True)) if problem.writes and status != NO_ANSWER else {}
    facts = trials.made, trials.draws.iterations, trials.compiled, bool(writes)
    history = [(trial, sign * cost) for trial, cost in search.history]
    solution = Solution(problem.name or "Optimisation", label, status, verdict, *facts, decisions, figures, history)
    return Answer(_table(solution), solution, writes, trials.calculations, warnings)


def _verdict(
    search: ConstrainedSearch, constraints: list[_Constraint], figures: list[Figure], stopped: bool
) -> tuple[str, str]:
    assert search.best is not None
    if not search.best.violation:
        if stopped:
            return STOPPED, "Stopped early: the best so far"
        return SOLVED, "The best of every possible choice" if search.exhaustive else "The best found"
    missed = [
        f"{figure.name} is {figure.value:.6g}, not {figure.wanted}"
        for constraint, figure, slack in zip(constraints, figures, search.best.slacks, strict=True)
        if (abs(slack) > EQUALITY_TOLERANCE if constraint.relation == "=" else slack < -INEQUALITY_TOLERANCE)
    ]
    how = "No choice meets" if search.exhaustive and not stopped else f"None of {len(search.tried):,} trials met"
    return NO_ANSWER, f"{how} the constraints. At the nearest, {'; '.join(missed)}. Relax them, or widen the bounds"


def _table(solution: Solution) -> Grid:
    missing = CellError("#N/A", f"RO_OPTIMIZE: {solution.verdict}")
    objective = None if solution.status == NO_ANSWER else solution.figures[0]
    figures = (objective.value, objective.fresh, objective.sampling_error) if objective else (math.nan,) * 3
    rows: list[Any] = [*zip((solution.verdict, "On fresh seeds", "Sampling error"), figures, strict=True)]
    rows += [("Trials", float(solution.trials)), *((found.name, found.answer) for found in solution.decisions)]
    return Grid.of_rows([label, missing if math.isnan(number) else number] for label, number in rows)
