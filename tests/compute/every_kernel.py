"""Runs every OpenCL kernel on small work, and compares it with Numba: python -m tests.compute.every_kernel gpu|cpu"""

import sys
from dataclasses import replace

import numpy as np

from pyxl_ro.compute.backend import Crossings, PutLattice
from pyxl_ro.compute.graph import Graph, Table
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.sampling import Draws, Sampling
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.energy.billing import Household
from pyxl_ro.energy.prosumer.case import FRESH, Case
from pyxl_ro.energy.prosumer.study import joined
from pyxl_ro.energy.prosumer.worth import Worth
from pyxl_ro.stochastic.discretisation import path_spec, sobol_anchors
from pyxl_ro.stochastic.process import Gbm
from pyxl_ro.stochastic.process_text import read_process

OPERANDS = {2: "ADD SUB MUL DIV ADD_LAST SUB_LAST POW MOD MIN MAX BELOW SAME ORDER", 3: "SELECT PICK IRR"}
OPERANDS[1] = "ABS FLOOR SQRT EXP LN LOG10 SIN COS ATAN GAMMALN NORM_CDF NORM_INV KIND TO_NUMBER TO_BOOL"


def every_instruction():
    graph = Graph()
    u, v, given = graph.node(Op.RANDOM, data=1), graph.node(Op.RANDOM, data=2), graph.node(Op.GIVEN, data=0)
    x, y = graph.node(Op.ADD, [graph.node(Op.MUL, [u, 5.0]), -1.5]), graph.node(Op.SUB, [given, v])
    nodes = [graph.node(Op[name], [x, y, u][:count]) for count, names in OPERANDS.items() for name in names.split()]
    table = Table([0.0, 1.0, *map(float, range(2, 18))])
    nodes += [graph.node(op, [x], table) for op in (Op.TABLE, Op.SEARCH, Op.POLYNOMIALS)]
    nodes += [graph.node(Op.POISSON_INV, [u, 3.0]), graph.node(Op.BINOMIAL_INV, [u, 9.0, v]), graph.node(Op.ITERATION)]
    flows = [-1.0, x, y, x]
    nodes += [graph.node(Op.DOT, flows, table), graph.node(Op.IRR, [0.1, -1.0, u, v], Table([0.0, 0.5, 2.0]))]
    nodes += [graph.node(Op.CHOSEN_IRR, [graph.node(Op.IRR, [0.1, *flows]), *flows], Table([2.0]))]
    return Program(nodes, [given])


def work_for(single):
    """Sizes are odd, so that every kernel has a ragged end."""
    random, real = np.random.default_rng(1), np.float32 if single else np.float64
    if not single:
        program, given = every_instruction(), random.random((1, 13))
        for sampling in Sampling:
            yield lambda backend, s=sampling: program.run(backend, Draws(1, 13, s), given=given)
        spread = np.exp(0.03 * np.arange(-41, 42))
        put = PutLattice(np.maximum(1 - spread[::2], 0), np.ones(42), spread, 0.999, 25)
        yield lambda backend: backend.roll_back(put)
    heston = "heston(v0=0.04, kappa=1, theta=0.04, xi=0.6, rho=-0.5) + jumps(rate=2, mean=-0.1, sd=0.1)"
    processes = [read_process(heston), read_process("meanrev(speed=1, level=90, volatility=0.3)")]
    spec = path_spec(processes, [100, 80], 1, 3, correlation=np.array([[1, 0.3], [0.3, 1]]), substeps=3)
    yield lambda backend: backend.paths(replace(spec, anchors=sobol_anchors(9, 11, (1,))), range(3, 14), 1, single)
    starts = np.cumsum([0, *random.integers(0, 5, 71)]).astype(np.int32)
    points = random.integers(0, 6, starts[-1]).astype(np.int32), *random.random((2, starts[-1])).astype(np.float32)
    curves = random.random((5, 6))
    yield lambda backend: backend.load_crossings(Crossings(starts, *points))(curves)
    home = Household((360,) * 12, (4.8,) * 12, (2025, 1), 0.2, months=25)
    case = Case(home, 4, 3000, 700, read_process("gbm(volatility=0.3)"), 0.05, decision_months=18, steps=1, paths=66)
    worth = Worth(replace(case, fund=Gbm(0.2, 0.15, 0.05), backend="numba"))
    levels = np.array([900, 800, 770, 670, 640, 100])[:, None] * random.uniform(0.97, 1.03, (3, 6, 19))
    for to_the_end in (False, True):
        stages = worth.stages(joined(worth.case.draw(FRESH, to_the_end)), real)
        yield lambda backend, stages=stages: backend.load_stages(stages)(levels)


def compare_with_numba(backend, singles=(False, True)):
    for single in singles:
        for work in work_for(single):
            tolerance = 2e-3 if single else 1e-8
            np.testing.assert_allclose(work(backend), work(get_backend("numba")), rtol=tolerance, atol=tolerance / 100)


if __name__ == "__main__":
    from pyxl_ro.compute.opencl.backend import OpenCLBackend
    from pyxl_ro.compute.opencl.devices import list_devices
    from pyxl_ro.compute.opencl.runtime import SOURCES

    (device,) = (found for found in list_devices() if "Oclgrind" in found.name)
    checked = OpenCLBackend(device, for_gpu=sys.argv[1] == "gpu")
    compare_with_numba(checked)
    assert {name for name, *_ in checked.runtime.kernels} == set(SOURCES)
