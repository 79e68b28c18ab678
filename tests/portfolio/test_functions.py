import numpy as np
import pytest
from pytest import approx

import pyxl_ro
from tests.support import cell, samples, simulate

TABLE = "{0.2,0;-0.1,0.1;0.2,0;0.1,0.1}"
MEANS = np.array([0.0101110, 0.0043532, 0.0137058])
COVARIANCE = np.array(
    [[0.00324625, 0.00022983, 0.00420395], [0.00022983, 0.00049937, 0.00019247], [0.00420395, 0.00019247, 0.00764097]]
)


@pytest.mark.parametrize(
    ("confidence", "var", "cvar"), [(0.9, 0.067847, 0.096975), (0.95, 0.0902, 0.115908), (0.99, 0.132128, 0.152977)]
)
def test_rockafellar_and_uryasevs_case(confidence, var, cvar):
    cells = {f"{column}1": "=RO_NORMAL(0, 1)" for column in "ABC"}
    for column, mean, row in zip("ABC", MEANS.tolist(), np.linalg.cholesky(COVARIANCE).tolist(), strict=True):
        cells[f"{column}2"] = f"={mean} + SUMPRODUCT(A1:C1, {{{','.join(map(str, row))}}})"
    call = f'RO_PORTFOLIO(A2:C2, 0.011, "objective=least_cvar; confidence={confidence}", , , , , A3:C3)'
    cells |= {f"{c}{r + 5}": f"=INDEX({call}, {r}, {k})" for r in (3, 4) for k, c in ((2, "A"), (3, "B"))}
    outcome = simulate(cells | {"A4": "=RO_OUTPUT() + SUMPRODUCT(A2:C2, A3:C3)"}, iterations=2**18, sampling="sobol")
    assert [outcome.book.constants[cell(f"{c}3")] for c in "ABC"] == approx([0.452013, 0.115573, 0.432414], abs=0.005)
    for column in "AB":  # on the scenarios that chose it, and on fresh ones
        assert [outcome.values[cell(f"{column}{row}")] for row in (8, 9)] == approx([var, cvar], rel=2e-3)
    # The output reads the weights, so it was simulated again once they were written.
    worst = np.sort(-samples(outcome, "A4"))[-round((1 - confidence) * 2**18) :]
    assert worst.mean() == approx(outcome.values[cell("A9")], rel=1e-4)


def test_a_probability_counts_as_repeated_scenarios_and_headings_name_the_assets():
    weighted = pyxl_ro.evaluate(
        'RO_PORTFOLIO({"a","b";0.2,0;-0.1,0.1;0.1,0.1;9,-9}, 1, "confidence=0,7", {0.5,0.25,0.25,0})'
    )
    repeated = pyxl_ro.evaluate(f'RO_PORTFOLIO({TABLE}, 1, "confidence=70%")')
    assert [row[0] for row in weighted[6:]] == ["a", "b"]
    assert [weighted[k][1] for k in (1, 2, 3, 4, 6, 7)] == approx([repeated[k][1] for k in (1, 2, 3, 4, 6, 7)])


def test_held_out_scenarios_expose_weights_fitted_to_noise():
    rows = np.random.default_rng(1).normal(0, 0.1, (60, 25)).round(4)
    table = "{" + ";".join(",".join(map(str, row)) for row in rows.tolist()) + "}"
    found = pyxl_ro.evaluate(f'RO_PORTFOLIO({table}, , "objective=least_cvar")')
    assert found[0][2] == "Held-out scenarios"
    assert found[3][2] > 2 * found[3][1] > 0


def test_limits_go_across_or_down_and_whole_projects_fill_a_budget():
    for limits in ('{"Equity",30,20,"<=",110}', '{30;20;"at most";110}'):
        found = pyxl_ro.evaluate(f'RO_FRONTIER({TABLE}, 0, "whole=yes", , , , {limits})')
        assert found[0][4:6] == [3, 1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"{TABLE}, 1, , , 0.6", r"the least of Asset 1 \(0.6\); the least of Asset 2 \(0.6\); a total of 1"),
        (f'{TABLE}, 0.2, "objective=least_cvar"', "a total of 1; a mean of at least 0.2"),
        (f'{TABLE}, -1, "objective=best_return"', "CVaR of at most -1 together with: a total of 1. The least .* -0.05"),
        (f'{TABLE}, 1, "whole=yes", , , , {{2,4,"=",5}}', "limit 1 = 5; whole numbers"),
        (f'{TABLE}, 1, "total=any"', "nothing limits the weights"),
        (TABLE, "level is needed"),
        (f"{TABLE}, 1, , {{0.5,0.5,0.5,0.5}}", "sum of probabilities is 2"),
        ('{1,2;3,"x"}, 1', "row 2, column 2 of returns"),
        ("{1,2,3}, 1", "no cell of returns is uncertain"),
        (f"{TABLE}, 1, , , , , {{1,2}}", "each limit must hold"),
    ],
)
def test_an_impossible_or_malformed_problem_says_what_to_change(arguments, words):
    with pytest.raises(pyxl_ro.InputError, match=words):
        pyxl_ro.evaluate(f"RO_PORTFOLIO({arguments})")


def test_weights_never_overwrite_a_formula_and_errors_are_not_left_out():
    with pytest.raises(pyxl_ro.InputError, match="S!B2 holds a formula"):
        simulate({"A1": f"=RO_PORTFOLIO({TABLE}, 1, , , , , , B1:B2)", "B2": "=1/2"})
    with pytest.raises(pyxl_ro.InputError, match="would bias the answer"):
        simulate({"A1": "=RO_NORMAL(0, 1)", "A2": "=SQRT(A1)", "B1": "=RO_PORTFOLIO(A1:A2, 1)"})
