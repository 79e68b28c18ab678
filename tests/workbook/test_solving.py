import itertools
import json
import threading

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pyxl_ro
from pyxl_ro.compute.values import CellError
from pyxl_ro.interrupt import stop_signal
from pyxl_ro.search import ALGORITHMS
from pyxl_ro.workbook.run import run_book
from tests.support import book_of, cell, command, read, simulate, write_xlsx

# A newsvendor pays 3 and sells at 10, so the best stock is the 70th percentile of demand.
NEWSVENDOR = {"A1": 50, "A2": "=RO_NORMAL(100, 20)", "A3": "=10 * MIN(A1, A2) - 3 * A1"}


def solved(cells, backend="numba", **flags):
    outcome = simulate(cells, backend, **flags)
    return outcome, outcome.results.solutions[0]


def answers(solution):
    return [decision.answer for decision in solution.decisions]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_finds_the_newsvendors_stock(algorithm):
    call = f'=RO_OPTIMIZE(A3, "max", A1, 0, 300, , , "algorithm={algorithm}; trials=150")'
    outcome, solution = solved(NEWSVENDOR | {"B1": call, "B2": "=RO_MEAN(A3)"}, iterations=4000)
    assert answers(solution) == approx([stats.norm.ppf(0.7, 100, 20)], abs=0.05)
    assert solution.compiled and solution.trials <= 151
    assert outcome.values[cell("B2")] == approx(solution.figures[0].value, rel=1e-12)
    assert solution.figures[0].fresh == approx(700 - 200 * stats.norm.pdf(stats.norm.ppf(0.7)), abs=0.05)


def test_a_chance_constraint_binds_and_is_confirmed_on_fresh_seeds(backend):
    cells = {"B1": "=RO_MEAN(A3)", "C1": "=RO_TARGET(A3, 400)", "D1": "<=", "E1": 0.05}
    _, solution = solved(
        NEWSVENDOR | cells | {"B2": '=RO_OPTIMIZE(B1, "max", A1, 60, 300, C1:E1, , "trials=300")'}, backend
    )
    assert answers(solution) == approx([(10 * stats.norm.ppf(0.05, 100, 20) - 400) / 3], abs=0.1)
    assert solution.figures[1].value <= 0.05
    assert solution.figures[1].fresh == approx(0.05, abs=3e-4)


def test_weights_that_sum_to_one_reach_the_least_variance():
    cells = {f"A{k}": f"=RO_NORMAL(0, {k})" for k in (1, 2, 3)} | {"C1": "=SUMPRODUCT(A1:A3, B1:B3)"}
    cells |= {
        "C2": "=SUM(B1:B3)",
        "D2": "=",
        "E2": 1,
        "C3": '=RO_OPTIMIZE(C1, "min", B1:B3, 0, 1, C2:E2, , "statistic=sd")',
    }
    book = book_of({key: value for key, value in cells.items() if key != "D2"})
    book.constants[cell("D2")] = "="
    solution = run_book(book, {"iterations": 4096, "sampling": "sobol"}, "numba").results.solutions[0]
    assert answers(solution) == approx(np.array([36, 9, 4]) / 49, abs=2e-3)
    assert sum(answers(solution)) == approx(1, abs=1e-6)


def test_a_curved_constraint_and_many_local_optima():
    cells = {
        "B1": "=A1 + A2",
        "C1": "=A1^2 + A2^2",
        "D1": "at most",
        "E1": 2,
        "B2": '=RO_OPTIMIZE(B1, "max", A1:A2, -5, 5, C1:E1)',
    }
    assert answers(solved(cells)[1]) == approx([1, 1], abs=1e-3)
    rastrigin = "=SUMPRODUCT((A1:A2 - 1.3)^2 - 10 * COS(2 * PI() * (A1:A2 - 1.3)))"
    assert answers(solved({"B1": rastrigin, "B2": '=RO_OPTIMIZE(B1, "min", A1:A2, -5, 5)'})[1]) == approx(
        [1.3, 1.3], abs=1e-4
    )


@pytest.mark.parametrize(("most", "words"), [(1, "every possible choice"), (3, "The best found")])
def test_whole_numbers_fill_a_knapsack_as_a_full_search_does(most, words):
    worth, cost = np.array([11, 21, 31, 33, 43, 53, 55]), np.array([7, 11, 21, 23, 33, 43, 45])
    cells = {f"{c}{k}": int(v) for c, row in (("B", worth), ("C", cost)) for k, v in enumerate(row, 1)}
    cells |= {
        "D1": "=SUMPRODUCT(A1:A7, B1:B7)",
        "D2": "=SUMPRODUCT(A1:A7, C1:C7) * RO_UNIFORM(0.5, 1)",
        "E2": "<=",
        "F2": 110,
    }
    _, solution = solved(cells | {"D3": f'=RO_OPTIMIZE(D1, "max", A1:A7, 0, {most}, D2:F2, TRUE)'}, iterations=1000)
    choices = np.array(list(itertools.product(range(most + 1), repeat=7)))
    assert solution.figures[0].value == (choices @ worth)[choices @ cost <= 110].max()
    assert words in solution.verdict


@pytest.mark.parametrize(
    "cells",
    [
        {
            "A2": "=A1 + RO_NORMAL(0, 1)",
            "A3": "=-((A2 - RO_MEAN(A2)) ^ 2) - (RO_MEAN(A2) - 3) ^ 2",
            "A4": "=RO_MEAN(A3)",
        },
        {"A4": "=-ABS(SUM(OFFSET(C1, 0, 0, A1)) - 6)", "C1": 1, "C2": 2, "C3": 3, "C4": 4, "C5": 5},
    ],
    ids=["a statistic inside the model", "a range that the decision sizes"],
)
def test_a_model_that_one_tape_cannot_hold_is_compiled_for_each_trial(cells):
    _, solution = solved(cells | {"A1": 1, "B1": '=RO_OPTIMIZE(A4, "max", A1, 1, 5, , TRUE)'}, iterations=500)
    assert (answers(solution), solution.compiled) == ([3], False)


def test_no_answer_is_said_and_changes_nothing():
    cells = {"C1": "Profit", "D1": "=RO_MEAN(A3)", "E1": ">=", "F1": 900, "B2": "=INDEX(problem, 5, 2)"}
    outcome, solution = solved(
        NEWSVENDOR | cells, names={"problem": 'RO_OPTIMIZE(S!$A$3, "max", S!$A$1, 0, 300, S!$C$1:$F$1, , "trials=60")'}
    )
    assert solution.status == "no answer" and "Profit is 630" in outcome.results.warnings[0]
    assert outcome.book.constants[cell("A1")] == 50 and isinstance(outcome.values[cell("B2")], CellError)


def test_stop_keeps_the_best_so_far_and_leaves_later_problems():
    signal, stages = threading.Event(), []

    def report(stage, share):
        stages.append((stage, share))
        if len(stages) == 30:
            signal.set()

    token = stop_signal.set(signal)
    try:
        cells = {"B1": '=RO_OPTIMIZE(A3, "max", A1, 0, 300)', "B2": "=RO_GOALSEEK(A3, 100, A1, 0, 100)"}
        outcome = run_book(book_of(NEWSVENDOR | cells), {}, "numba", report=report)
    finally:
        stop_signal.reset(token)
    (solution,) = outcome.results.solutions
    assert (solution.status, solution.written) == ("stopped", True) and solution.trials < 32
    assert solution.figures[0].value == solution.history[-1][1] > 600
    assert stages[20] == ("Optimising S!B1", approx(0.019))


def test_a_goal_seek_sweeps_and_meets_the_closed_form(backend):
    cells = {"A1": 0, "A2": 1, "A3": "=A1 - RO_NORMAL(10, A2)", "A4": "=RO_TARGET(A3, 0)"}
    outcome, solution = solved(cells | {"B1": "=RO_GOALSEEK(A4, 0.05, A1, 0, 20, A2, {1,2,9})"}, backend)
    assert [point.answer for point in solution.sweep] == approx([11.645, 13.29, np.nan], abs=3e-3, nan_ok=True)
    assert [point.fresh for point in solution.sweep[:2]] == approx([0.05, 0.05], abs=2e-4)
    assert "At 9: A4 does not reach 0.05 between 0 and 20" in outcome.results.warnings[0]
    assert outcome.book.constants[cell("A1")] == 0


@pytest.mark.parametrize(
    ("formula", "answer", "words"),
    [
        ("=(A1 - 5) ^ 2 - 4", 3, "is met"),
        ("=LN(A1 - 0.7) + 3", 0.7 + np.exp(-3), "is met"),
        ("=IF(A1 > 4, 1, -1)", np.nan, "jumps from -1 to 1 at 4"),
        ("=NA()", np.nan, "No trial gave a number"),
    ],
)
def test_a_goal_seek_looks_inside_its_bounds_and_is_not_fooled_by_a_jump(formula, answer, words):
    _, solution = solved({"A1": 1, "A2": formula, "B1": "=RO_GOALSEEK(A2, 0, A1, 0, 10)"})
    assert answers(solution) == approx([answer], nan_ok=True) and words in solution.verdict


def test_a_later_problem_sees_an_earlier_answer():
    cells = {"A1": 0, "A2": 0, "B1": "=A1 ^ 2", "B2": "=A1 * A2", "C1": "=RO_GOALSEEK(B1, 9, A1, 0, 9)"}
    outcome = simulate(cells | {"C2": "=RO_GOALSEEK(B2, 12, A2, A1, 9)"})
    assert [outcome.values[cell(at)] for at in ("C1", "C2", "B2")] == approx([3, 4, 12])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('RO_OPTIMIZE(A3, "max", A2, 0, 1)', "S!A2 holds a formula"),
        ('RO_OPTIMIZE(A3, "up", A1, 0, 1)', "goal is 'up'"),
        ('RO_OPTIMIZE(RO_MEAN(A3), "max", A1, 0, 1)', "objective must be a reference"),
        ('RO_OPTIMIZE(A3, "max", A1, 5, 1)', "upper is 1"),
        ("RO_GOALSEEK(A3, 1, A1, 0, 1, A2)", "a sweep needs both"),
    ],
)
def test_a_malformed_problem_names_its_cell(formula, words):
    with pytest.raises(pyxl_ro.InputError, match=f"S!B1: .*{words}"):
        simulate(NEWSVENDOR | {"B1": "=" + formula, "B5": "=RO_OUTPUT() + A3"})


def test_the_command_line_writes_the_answer_into_the_copy_and_the_reports(tmp_path):
    cells = {"B1": '=INDEX(RO_OPTIMIZE(A3, "max", A1, 0, 300, , TRUE, "name=<script>"), 5, 2)'}
    path = write_xlsx(tmp_path / "stock.xlsx", NEWSVENDOR | cells)
    done = command("run", path, "--out", tmp_path / "out", "--iterations", 1000)
    assert done.returncode == 0 and "every possible choice" in done.stdout, done.stderr
    copy = read(tmp_path / "out" / "stock.xlsx")
    assert copy.constants[cell("A1")] == copy.saved[cell("B1")] == 110 and read(path).constants[cell("A1")] == 50
    assert json.loads((tmp_path / "out" / "results.json").read_text())["solutions"][0]["decisions"][0]["answer"] == 110
    assert "<h2>&lt;script&gt; in S!B1</h2>" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
