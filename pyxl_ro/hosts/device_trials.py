"""Times each kernel on each backend, on the same work, and checks that their answers agree."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyxl_ro import resources
from pyxl_ro.compute.backend import Backend, PutLattice
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.energy.billing import Household
from pyxl_ro.energy.prosumer import curves
from pyxl_ro.energy.prosumer.case import TRAINING, Case
from pyxl_ro.energy.prosumer.study import joined
from pyxl_ro.energy.prosumer.worth import Worth
from pyxl_ro.errors import InputError
from pyxl_ro.options.contract import Engine, Option
from pyxl_ro.options.evolution import Evolution
from pyxl_ro.stochastic.discretisation import path_spec
from pyxl_ro.stochastic.process_text import read_process
from pyxl_ro.workbook.run import run_book
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book

# Loads the work on a backend, and returns the call to time.
Trial = Callable[[Backend], Callable[[], Any]]
_PROCESSES = {
    "GBM": "gbm(volatility=0.4)",
    "Heston": "heston(v0=0.04, kappa=4, theta=0.05, xi=0.4, rho=-0.5)",
    "jump": "gbm(volatility=0.2) + jumps(rate=1, mean=-0.1, sd=0.1)",
}


def _tape(template: str, iterations: int) -> Trial:
    book = read_book(Package.open(resources.templates()[template]))
    simulation = run_book(book, {"iterations": iterations}, "numba", solve=False, allocate=False).simulation
    program = Program([simulation.calculation(1).value(output.cell) for output in simulation.survey.outputs])  # type: ignore[misc]
    return lambda backend: partial(program.run, backend, simulation.draws)


def _paths(process: str) -> Trial:
    spec = path_spec([read_process(process)], [100], 0.5, 100)
    return lambda backend: lambda: backend.paths(spec, range(25_000), 1, not backend.has_doubles)[0, -1]


def _fitness() -> Trial:
    option = Option(100, 100, 0.5, 0.03, read_process(_PROCESSES["GBM"]), 0.03, exercises=100)
    evolution = Evolution(option, Engine(backend="numba", paths=50_000))
    candidates = evolution.curves("logarithmic", np.random.default_rng(1).random((40, 5)))[:, 1:]
    return lambda backend: partial(backend.load_crossings(evolution.crossings), candidates)


def _stages(single: bool) -> Trial:
    home = Household((360,) * 12, (4.755,) * 12, (2023, 2), 0)
    worth = Worth(
        Case(home, 3.4, 14_926, 380, read_process("gbm(volatility=0.13, drift=0.017)"), 0.06, backend="numba")
    )
    stages = worth.stages(joined(worth.case.draw(TRAINING, False)), np.float32 if single else np.float64)
    candidates = curves.shape(worth, 0.3 * np.random.default_rng(1).random((40, curves.GENES)))
    return lambda backend: partial(backend.load_stages(stages), candidates)


def _lattice(steps: int = 8000) -> Trial:
    spread = np.exp(0.2 / math.sqrt(steps) * np.arange(-steps, steps + 1))
    put = PutLattice(np.maximum(1 - spread[::2], 0), np.ones(steps + 1), spread, math.exp(-0.05 / steps), 700)
    return lambda backend: partial(backend.roll_back, put)


def _trials(single: bool) -> Iterator[tuple[str, bool, Trial]]:
    """Each with whether it needs doubles."""
    yield "risk_model, 200,000 iterations", True, _tape("risk_model", 200_000)
    yield "portfolio, 20,000 iterations", True, _tape("portfolio", 20_000)
    for name, process in _PROCESSES.items():
        yield f"50,000 {name} paths of 100 steps", False, _paths(process)
    yield "fitness of 40 exercise curves", False, _fitness()
    yield "fitness of 40 solar policies", False, _stages(single)
    yield "lattice of 8,000 steps", True, _lattice()


def time_kernels(backends: Sequence[Backend]) -> Iterator[tuple[str, list[float]]]:
    """The best seconds of each backend, or NaN where it lacks the precision. The first gives the right answers."""
    single = not all(backend.has_doubles for backend in backends)
    for name, needs_doubles, trial in _trials(single):
        seconds, right = [], None
        for backend in backends:
            if needs_doubles and not backend.has_doubles:
                seconds.append(math.nan)
                continue
            call, times = trial(backend), []
            found = call()
            right = found if right is None else right
            if np.isclose(found, right, rtol=1e-2 if single else 1e-6, atol=1e-9).mean() < 0.99:
                raise InputError(f"{backend.device} gives other answers than Numba for: {name}. Use --backend numba")
            for _ in range(5):
                start = time.perf_counter()
                call()
                times.append(time.perf_counter() - start)
            seconds.append(min(times))
        yield name, seconds


def compare_devices() -> Iterator[str]:
    """The lines of a table, with a column for Numba and one for each OpenCL device that works."""
    backends = [get_backend("numba")]
    try:
        from pyxl_ro.compute.opencl import devices

        for device in devices.list_devices():
            try:
                backends.append(devices.tested(device))
            except InputError as error:
                yield f"Left out: {error}"
    except (ImportError, OSError) as error:
        yield f"OpenCL cannot be loaded ({error})."
    yield from (f"{number}: {backend.name}, {backend.device}" for number, backend in enumerate(backends, 1))
    yield "\n" + "Milliseconds (less is better)".ljust(36) + "".join(f"{k + 1:>10}" for k in range(len(backends)))
    for work, seconds in time_kernels(backends):
        yield work.ljust(36) + "".join(f"{1000 * s:10.1f}" if s == s else "no doubles".rjust(11) for s in seconds)
