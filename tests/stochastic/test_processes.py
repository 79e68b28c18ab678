"""The path kernels and RO_PATH, against the processes' known moments."""

import math

import numpy as np
import pytest
from scipy import stats

import pyxl_ro
from pyxl_ro.compute import path_steps
from pyxl_ro.compute.sampling import philox
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process import Gbm, Process
from pyxl_ro.stochastic.process_text import read_process
from tests.support import samples, simulate

GONE = 1 - math.exp(-1.5 * 2)
SPREAD = (1 - math.exp(-2 * 1.5 * 2)) / (2 * 1.5)
# From 80, after two years: the process, what is measured, its mean and its variance.
MOMENTS = [
    ("RO_GBM(0.3, 0.07, 0.02)", np.log, math.log(80) + (0.05 - 0.045) * 2, 0.18),
    ('RO_MEANREV(1.5, 100, 20, "level", 6)', np.asarray, 80 + 16 * GONE, 400 * SPREAD),
    ("RO_MEANREV(1.5, 100, 0.4)", np.log, math.log(80) + math.log(1.25) * GONE, 0.16 * SPREAD),
    ('RO_JUMPS(RO_MEANREV(1.5, 100, 20, "level"), 2, 30, 0, 1, -15)', np.asarray, 80 + 50 * GONE, 2425 * SPREAD),
    (
        "RO_JUMPS(RO_GBM(0.2, 0), 0.5, -0.2, 0.1)",
        np.log,
        math.log(80) + 2 * (-0.02 - 0.5 * math.expm1(-0.195) - 0.1),
        2 * (0.04 + 0.5 * 0.05),
    ),
]
HESTON = [
    f'RO_HESTON(0.04, 0.5, 0.04, 1, -0.9, 0, 0, "{scheme}")' for scheme in ("qe", "full", "partial", "reflection")
]


def spec_of(formula, dates=4):
    return path_spec([read_process(pyxl_ro.evaluate(formula))], [80], 2, dates)


def assert_moments(values, mean, variance):
    assert values.mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / len(values)))
    assert values.var() == pytest.approx(variance, rel=0.04)


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize(("formula", "measure", "mean", "variance"), MOMENTS)
def test_kernel_paths_have_the_known_moments(backend, single, formula, measure, mean, variance):
    paths = get_backend(backend).paths(spec_of(formula), range(30_000), 1, single)
    assert paths.dtype == (np.float32 if single else np.float64)
    assert_moments(measure(paths[0, -1, :30_000].astype(float)), mean, variance)


@pytest.mark.parametrize(("formula", "measure", "mean", "variance"), MOMENTS)
def test_paths_in_a_workbook_have_them_too(backend, formula, measure, mean, variance):
    outcome = simulate({"A1": f"={formula}", "A2": "=RO_OUTPUT()+RO_PATH(A1, 4, 80, 0.5)"}, backend, iterations=30_000)
    assert_moments(measure(samples(outcome, "A2")), mean, variance)


@pytest.mark.parametrize("formula", [*(case[0] for case in MOMENTS), *HESTON])
def test_the_backends_draw_the_same_paths(opencl, formula):
    numba, device = (b.paths(spec_of(formula), range(7, 200), 5) for b in (get_backend("numba"), opencl))
    # The square root of a truncated variance magnifies rounding on the few paths that graze zero.
    assert np.isclose(numba[0], device[0], rtol=1e-9, atol=0).mean() > 0.99
    assert np.allclose(numba[0], device[0], rtol=1e-4)


@pytest.mark.parametrize("formula", HESTON)
def test_heston_paths_stay_positive_and_are_a_martingale(backend, formula):
    prices = get_backend(backend).paths(spec_of(formula), range(10_000), 2)[0]
    assert prices.min() > 0
    assert prices[-1].mean() == pytest.approx(80, abs=4 * prices[-1].std() / 100)


def test_heston_in_a_workbook_gives_lewiss_price():
    cells = {
        "A1": "=RO_HESTON(0.04, 4, 0.25, 1, -0.5, -0.01)",
        "A2": "=RO_OUTPUT()+EXP(-0.01)*MAX(RO_PATH(A1, 1, 100)-100, 0)",
    }
    payoffs = samples(simulate(cells, iterations=40_000), "A2")
    assert payoffs.mean() == pytest.approx(16.070155, abs=4 * payoffs.std() / 200)


def test_gbm_steps_are_normal_independent_and_mirrored(backend):
    spec = path_spec([Process(Gbm(0.1, 0.015))], [2], 4, 4)
    paths = np.array([get_backend(backend).paths(spec, range(1000), seed)[0] for seed in range(60)])
    steps = (np.diff(np.log(paths / 2), axis=1, prepend=0) - 0.01) / 0.1
    assert np.allclose(steps[..., :1000], -steps[..., 1000:], atol=1e-12)
    chances = [stats.kstest(of_seed[:, :1000].ravel(), "norm").pvalue for of_seed in steps]
    assert stats.kstest(chances, "uniform").pvalue > 0.01
    assert np.allclose(np.corrcoef(np.hstack(steps)), np.eye(4), atol=0.02)


def test_several_processes_move_together_as_asked(backend):
    asked = np.array([[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]])
    spec = path_spec([Process(Gbm(sigma)) for sigma in (0.1, 0.2, 0.3)], [1, 2, 3], 1, 3, correlation=asked)
    assert np.allclose(np.corrcoef(np.log(get_backend(backend).paths(spec, range(30_000), 1)[:, -1])), asked, atol=0.02)


def test_paths_in_a_workbook_take_a_correlation_matrix():
    cells = {"D1": 1, "D2": 0.6, "E2": 1, "A1": "=RO_GBM(0.2)", "B1": "=RO_GBM(0.4)"}
    for place, column in enumerate("AB", 1):
        cells[f"{column}2"] = f"=RO_OUTPUT()+LN(RO_PATH({column}1, 3, 1, 1, RO_CORRMAT(D1:E2, {place})))"
    outcome = simulate(cells, iterations=20_000)
    assert stats.spearmanr(samples(outcome, "A2"), samples(outcome, "B2"))[0] == pytest.approx(0.6, abs=0.02)


def test_seasons_floor_and_cap_shape_the_price(backend):
    formula = 'RO_MEANREV(1, 80, 0, "level", 0, {1, 2, 0.25, 1.25}, 30, 150)'
    expected = [150, 30, 100, 80] * 2
    assert np.allclose(get_backend(backend).paths(spec_of(formula, 8), range(1), 1)[0, :, 0], expected)
    assert np.allclose(pyxl_ro.evaluate(f"RO_PATH({formula}, {{1,2,3,4,5,6,7,8}}, 80, 0.25)"), [expected])


def test_cells_that_point_at_a_table_draw_one_whole_row():
    rows = [(1, 20), (5, 7), (3, 90), (4, 4)]
    cells = {
        f"{column}{row}": value for row, pair in enumerate(rows, 1) for column, value in zip("AB", pair, strict=True)
    }
    cells |= {f"D{period}": f"=RO_OUTPUT()+RO_PATH(A1:B4, {period})" for period in (1, 2)}
    outcome = simulate(cells, iterations=4000)
    drawn = list(zip(samples(outcome, "D1"), samples(outcome, "D2"), strict=True))
    assert [drawn.count(row) for row in rows] == [1000] * 4


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("RO_GBM(20)", "for 20%, enter 0.2"),
        ("RO_HESTON(0.04, 1, 0.04, 1, -2)", "rho is -2"),
        ("RO_MEANREV(1, -5, 0.2)", "not its logarithm"),
        ('RO_PRICE(1, 1, 1, 0, "gbm(vol=0.2)")', "one of volatility"),
        ("RO_PATH(RO_GBM(0.2), 1)", "needs a start"),
        ("RO_PATH({1,2;3,4}, 3)", "from 1 to 2"),
        ("RO_PRICE(1, 1, 1, 0, RO_MEANREV(1, 1, 0.2), 0.05)", "payout would be ignored"),
    ],
)
def test_bad_processes_are_explained(formula, message):
    with pytest.raises(pyxl_ro.InputError, match=message):
        pyxl_ro.evaluate(formula)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"heston(v0=0.04, kappa=0.5, theta=0.04, xi=1, rho=-0.9, scheme={s})"
            for s in ("qe", "full", "partial", "reflection")
        ),
        "meanrev(speed=1, level=90, volatility=0.5, cap=150) + jumps(rate=2, mean=40, sd=9, rate2=1, mean2=-9, "
        "units=price)",
    ],
)
def test_the_path_kernels_equal_their_plain_twin(backend, text):
    spec, pair, zero = (
        path_spec([read_process(text)], [100], 1, 4, substeps=1),
        np.arange(50, dtype=np.uint64),
        np.uint64(0),
    )
    a, b, c, d = (np.array(philox(pair, zero, zero, zero, 7, 0)) + 0.5) / 2**32
    shocks = [np.sqrt(-2 * np.log(r)) * f(np.pi * (2 * t - 1)) for r, t in ((a, b), (c, d)) for f in (np.cos, np.sin)]
    uniforms = [(np.array(philox(pair, np.uint64(k), zero, np.uint64(1), 7, 0)) + 0.5) / 2**32 for k in range(4)]
    found, row = get_backend(backend).paths(spec, range(50), 7)[0], spec.rows[0]
    for path in range(50):
        state, variance = row[path_steps.START], row[path_steps.V0]
        for k in range(4):
            state, variance = path_steps.step(row, state, variance, shocks[k][path], uniforms[k][:, path])
            assert found[k, path] == pytest.approx(path_steps.observed(row, state, 1), rel=1e-8)
