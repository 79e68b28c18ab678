"""Carries out RO_GOALSEEK."""

import math
from typing import Any

import numpy as np

from pyxl_ro.compute.values import CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.solving import GoalSeek
from pyxl_ro.search.roots import RootSearch
from pyxl_ro.workbook.solving.attempt import Answer, Attempt, changeable
from pyxl_ro.workbook.solving.findings import NO_ANSWER, SOLVED, STOPPED, Decision, Figure, Solution, SweepPoint
from pyxl_ro.workbook.solving.trials import Trials, Watched


def seek(problem: GoalSeek, attempt: Attempt) -> Answer:
    book, (goal,), (changing,) = attempt.survey.book, problem.cell.cells(), problem.decisions.cells()
    cells, before = [changing, *(problem.swept.cells() if problem.swept else ())], changeable(book, changing)
    trials, label = attempt.trials(problem, cells, [Watched(goal, problem.statistic)]), book.label(attempt.cell)
    cases: list[list[float]] = [[value] for value in problem.sweep] or [[]]
    goal_name, *names = attempt.name_of(goal, *cells)
    roots: dict[int, float] = {}
    searches: list[RootSearch] = []

    def search_each() -> None:
        for number, case in enumerate(cases):

            def miss(x: float, number: int = number, case: list[float] = case) -> float:
                done = number + min(0.9, len(searches[-1].tried) / 20)
                attempt.report(f"Seeking {problem.name or label}", done / len(cases))
                return trials.measure(np.array([x, *case]))[0] - problem.target

            searches.append(RootSearch(miss, problem.lower[0], problem.upper[0]))
            if (root := searches[-1].run(roots.get(number - 1))) is not None:
                roots[number] = root

    attempt.until_stopped(search_each)
    # A sweep's unfinished row stays empty: among finished ones it would pass for an answer.
    if attempt.stopped and not problem.sweep and searches and searches[0].nearest is not None:
        roots[0] = searches[0].nearest
    found, warnings = _confirmed(problem, attempt, trials, cases, roots, searches)
    finished = len(searches) - attempt.stopped
    reasons = {
        k: _why_not(problem, searches[k], goal_name, trials) if k < finished else "Stopped before an answer"
        for k in range(len(cases))
        if k not in found
    }
    status = STOPPED if attempt.stopped else NO_ANSWER if reasons else SOLVED
    verdict = "Stopped early: the nearest so far" if attempt.stopped else "The target is met"
    for k in list(reasons)[: not attempt.stopped]:
        verdict = (
            f"No answer for {len(reasons)} of {len(cases)} values. At {cases[k][0]:g}: " if problem.sweep else ""
        ) + reasons[k]
    blank = [math.nan] * 4
    rows: list[Any] = [found.get(k) or [CellError("#N/A", f"RO_GOALSEEK: {reasons[k]}")] * 4 for k in range(len(cases))]
    answer, *figures = blank if problem.sweep else found.get(0, blank)
    writes = {changing: answer} if problem.writes and math.isfinite(answer) else {}
    solution = Solution(
        problem.name or "Goal seek",
        label,
        status,
        verdict,
        trials.made,
        trials.draws.iterations,
        trials.compiled,
        bool(writes),
        [Decision(names[0], book.label(changing), before, answer)],
        [Figure(goal_name, f"= {problem.target:.10g}", figures[0], figures[1], figures[2], goal in book.percent)],
        swept=names[1] if problem.sweep else "",
        sweep=[SweepPoint(value, *found.get(k, blank)) for k, value in enumerate(problem.sweep)],
    )
    return Answer(Grid.of_rows(rows), solution, writes, trials.calculations, warnings)


def _confirmed(
    problem: GoalSeek,
    attempt: Attempt,
    trials: Trials,
    cases: list[list[float]],
    roots: dict[int, float],
    searches: list[RootSearch],
) -> tuple[dict[int, list[float]], list[str]]:
    """For each case that has one: the answer, the value there, its value on fresh seeds, and the sampling error."""
    if not roots:
        return {}, []
    attempt.report("Confirming on fresh seeds", None)
    points = [np.array([root, *cases[k]]) for k, root in roots.items()]
    values = [searches[k].tried[root] + problem.target for k, root in roots.items()]
    was_compiled = trials.compiled
    trials.plainly(points[-1], against=values[-1:])
    if was_compiled and not trials.compiled:
        raise InputError("the model changes shape with its inputs, in a way that cannot be searched reliably")
    warnings, (fresh, errors) = attempt.cautions(trials), trials.on_fresh_seeds(points)
    rows = np.column_stack([list(roots.values()), values, fresh, errors]).tolist()
    warnings += [
        f"On fresh seeds, the answer {root:.6g} of {attempt.survey.book.label(attempt.cell)} gives {again:.6g}, not "
        f"{problem.target:.6g}. Use more iterations."
        for root, value, again, error in rows
        if not abs(again - value) <= 5 * error + 1e-9 * abs(value)
    ]
    return dict(zip(roots, rows, strict=True)), warnings


def _why_not(problem: GoalSeek, search: RootSearch, name: str, trials: Trials) -> str:
    seen = [value + problem.target for value in search.tried.values() if math.isfinite(value)]
    if search.jump:
        at, before, after = search.jump
        return (
            f"{name} jumps from {before + problem.target:.6g} to {after + problem.target:.6g} at {at:.6g}, past the "
            "target"
        )
    if not seen:
        return f"No trial gave a number for {name}. {trials.failure}".strip()
    return (
        f"{name} does not reach {problem.target:.6g} between {problem.lower[0]:g} and {problem.upper[0]:g}: it "
        "ran from "
        f"{min(seen):.6g} to {max(seen):.6g}. Widen the bounds, or change the target"
    )
