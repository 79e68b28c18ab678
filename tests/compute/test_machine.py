import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

from pyxl_ro.compute import graph as graphs
from pyxl_ro.compute import plain
from pyxl_ro.compute.graph import Graph, Table
from pyxl_ro.compute.host import ArrayStep
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.sampling import Draws, Sampling
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import DIV0, NA, NUM, CellError
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process import Gbm, Process

NUMBERS = [0.0, 1.0, -1.0, 0.5, -8.0, 1 / 3, 2.0, 0.1 + 0.2, 0.3, 1000.0, 1e-300, -1e300, 1e300, 709.9, NA, DIV0]
ANYTHING = [*NUMBERS, True, False, None, "", "a", "A", "b"]
UNARY = [
    Op.ABS,
    Op.FLOOR,
    Op.SQRT,
    Op.EXP,
    Op.LN,
    Op.LOG10,
    Op.SIN,
    Op.COS,
    Op.ATAN,
    Op.GAMMALN,
    Op.NORM_CDF,
    Op.NORM_INV,
]
BINARY = [Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.ADD_LAST, Op.SUB_LAST, Op.POW, Op.MOD, Op.MIN, Op.MAX, Op.BELOW, Op.SAME]
CASES = [
    *((op, [NUMBERS], None) for op in UNARY),
    *((op, [NUMBERS] * 2, None) for op in BINARY),
    *((op, [ANYTHING], None) for op in (Op.KIND, Op.TO_NUMBER)),
    (Op.TO_BOOL, [[0.0, 1.0, NA]], None),
    (Op.ORDER, [[value for value in ANYTHING if value != "b"]] * 2, None),
    (Op.SELECT, [[0.0, 1.0, NA], ANYTHING, ANYTHING], None),
    (Op.TABLE, [NUMBERS], Table(["a", None, NA])),
    (Op.PICK, [NUMBERS, ANYTHING, [True]], None),
    (Op.SEARCH, [NUMBERS], Table([-1.0, 0.3, 0.3, 2.0, 5.0])),
    (Op.SEARCH, [NUMBERS], Table([])),
    (Op.POLYNOMIALS, [NUMBERS], Table([-1.0, 1.0, *map(float, range(24))])),
    (Op.DOT, [NUMBERS] * 2, Table([3.0, -2e10])),
    (Op.IRR, [[0.1, -0.9, -1.0, NA], [-100.0, 0.0], ["a", 230.0, 5.0, DIV0], [-132.0, 1e4, 0.01]], None),
    (Op.IRR, [[0.1, 5.0], [-100.0], [230.0, 5.0], [-132.0, 1e4, 0.01]], Table([0.0, 0.2, 2.5])),
    (Op.POISSON_INV, [[1e-9, 0.3, 0.999, NA], [0.0, 0.2, 900.0, 1e9, NA]], None),
    (Op.BINOMIAL_INV, [[1e-9, 0.3, 0.999], [0.0, 7.0, 1e5, 1e12, NA], [0.0, 1e-9, 0.4, 1.0, NA]], None),
]


def run(backend, op, rows, table=None):
    """One iteration for each row of operands."""
    graph = Graph()
    operands = [graphs.pick(graph.node(Op.ITERATION), Table(column)) for column in zip(*rows, strict=True)]
    draws = Draws(1, len(rows), Sampling.MONTE_CARLO)
    return graph.symbols.unpack(Program([graph.node(op, operands, table)]).run(backend, draws)[0])


def assert_equals_the_plain_twin(backend, op, choices, table):
    rows = list(itertools.product(*choices))
    for row, found in zip(rows, run(backend, op, rows, table), strict=True):
        expected = plain.fold(op, row, table.entries if table else ())
        if isinstance(expected, float) and isinstance(found, float):
            assert math.isclose(found, expected, rel_tol=1e-11, abs_tol=1e-305), row
        else:
            assert (type(found), found) == (type(expected), expected), row


@pytest.mark.parametrize(("op", "choices", "table"), CASES, ids=[case[0].name for case in CASES])
def test_each_instruction_equals_its_plain_twin(backend, op, choices, table):
    assert_equals_the_plain_twin(get_backend(backend), op, choices, table)


def test_the_gpu_layout_and_a_small_device_memory_change_nothing(opencl):
    from pyxl_ro.compute.opencl.backend import OpenCLBackend
    from pyxl_ro.compute.opencl.devices import list_devices

    small = OpenCLBackend(list_devices()[0], for_gpu=True)
    small.runtime.buffer_bytes = 4096
    for case in CASES:
        assert_equals_the_plain_twin(small, *case)
    arguments = (path_spec([Process(Gbm(0.1))], [1.0], 9, 9), range(5, 300), 3)
    assert np.allclose(small.paths(*arguments), get_backend("numba").paths(*arguments), rtol=1e-13, atol=0)


@pytest.mark.parametrize(
    ("op", "reference", "points"),
    [
        (Op.EXP, np.exp, np.linspace(-700, 709, 5001)),
        (Op.LN, np.log, np.r_[np.geomspace(5e-324, 1e308, 3000), np.linspace(0.5, 2, 2000)]),
        (Op.NORM_INV, special.ndtri, np.r_[np.geomspace(1e-300, 0.4, 3000), 1 - np.geomspace(1e-16, 0.49, 2000)]),
    ],
)
def test_vector_maths_is_right_to_the_last_digits(backend, op, reference, points):
    found = run(get_backend(backend), op, [(x,) for x in points.tolist()])
    assert np.allclose(found, reference(points), rtol=2e-15 if op is Op.NORM_INV else 5e-16, atol=0)


def test_whole_powers_and_logarithms_come_out_whole(backend):
    exponents = list(map(float, range(-20, 23)))
    assert run(get_backend(backend), Op.LOG10, [(float(f"1e{k:.0f}"),) for k in exponents]) == exponents
    assert run(get_backend(backend), Op.POW, [(10.0, 2.0), (2.0, 30.0), (100.0, 0.5)]) == [100, 2**30, 10]


@pytest.mark.parametrize(
    ("trials", "p"), [(12, 0.3), (5000, 0.999), (1e6, 0.5), (1e9, 1e-6), (1e9, 0.3), (1e12, 2e-12)]
)
def test_binomial_quantiles_are_scipys(backend, trials, p):
    levels = np.linspace(0.0013, 0.9991, 57)
    found = run(get_backend(backend), Op.BINOMIAL_INV, [(u, float(trials), p) for u in levels.tolist()])
    assert found == stats.binom.ppf(levels, trials, p).tolist()


def test_irr_takes_the_sensible_root_and_never_falls_below_minus_one(backend):
    assert run(get_backend(backend), Op.IRR, [(0.1, -50.0, -100.0, 600.0, 300.0, -100.0)]) == [pytest.approx(1.854418)]
    annuity = (0.1, -172545.848122807, *[787.735232517999] * 480)
    assert run(get_backend(backend), Op.IRR, [annuity]) == [pytest.approx(0.00384010, abs=5e-9)]


def test_every_irr_found_is_a_root_and_every_single_root_is_found(backend):
    generator = np.random.default_rng(1)
    flows = generator.normal(0.3, 1, (2000, 9)) * generator.lognormal(0, 2, (2000, 1))
    flows[:, 0] = -abs(flows[:, 0]) * 3
    for row, rate in zip(
        flows, run(get_backend(backend), Op.IRR, [(0.1, *row) for row in flows.tolist()]), strict=True
    ):
        if isinstance(rate, CellError):
            roots = np.roots(row[::-1])
            assert ((roots.imag == 0) & (roots.real > 0)).sum() % 2 == 0
        else:
            terms = row / (1 + rate) ** np.arange(9)
            assert abs(terms.sum()) < 1e-9 * abs(terms).sum()


def test_host_steps_interleave_with_tapes_and_pass_errors_on(backend):
    graph, draws = Graph(), Draws(1, 3000, Sampling.MONTE_CARLO)
    u = graph.node(Op.RANDOM, data=1)
    inner = graphs.on_host(ArrayStep(np.arcsin), [graphs.apply(Op.MUL, u, 2.0)])
    outer = graphs.on_host(ArrayStep(np.hypot), [graphs.apply(Op.ADD, inner, u), 3.0])
    results = Program([graphs.apply(Op.SUB, outer, u), inner, u, u]).run(get_backend(backend), draws)
    x = draws.uniforms(1)
    valid = x <= 0.5
    assert np.allclose(results[0, valid], np.hypot(np.arcsin(2 * x[valid]) + x[valid], 3) - x[valid])
    assert set(graph.symbols.unpack(results[0, ~valid])) == {NUM}
    assert np.array_equal(results[2], results[3])


def test_concurrent_callers_get_their_own_answers(backend):
    graph = Graph()
    program = Program([graph.node(Op.RANDOM, data=1)])
    runs = [Draws(seed, 5000, Sampling.LATIN_HYPERCUBE) for seed in range(24)]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda draws: program.run(get_backend(backend), draws)[0], runs))
    assert all(np.array_equal(found, draws.uniforms(1)) for found, draws in zip(results, runs, strict=True))


def test_a_long_chain_needs_few_registers():
    graph = Graph()
    value = graph.node(Op.RANDOM, data=0)
    for k in range(1, 3000):
        value = graphs.apply(Op.ADD, graphs.apply(Op.MUL, value, 0.5), graph.node(Op.RANDOM, data=k))
    assert Program([value])._stages[0].tape.registers <= 4
