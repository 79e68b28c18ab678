"""What a real GPU may do to us, forced on the devices that we have."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyopencl as cl
import pytest

from pyxl_ro.compute import fallback, program, selection
from pyxl_ro.compute.opencl import devices
from pyxl_ro.compute.opencl.backend import OpenCLBackend
from pyxl_ro.compute.self_test import passes_self_test
from tests.compute.every_kernel import compare_with_numba
from tests.support import missing, samples, simulate

OCLGRIND = Path("/usr/lib/oclgrind/liboclgrind-rt-icd.so")


@pytest.mark.parametrize("layout", ["gpu", "cpu"])
def test_oclgrind_finds_no_race_or_bad_access_in_any_kernel(layout, tmp_path):
    if not OCLGRIND.exists():
        missing("oclgrind is not installed")
    (tmp_path / "oclgrind.icd").write_text(str(OCLGRIND))
    settings = {"DATA_RACES": "1", "UNIFORM_WRITES": "1", "CHECK_API": "1", "LOG": str(tmp_path / "log")}
    settings["BUILD_OPTIONS"] = "-cl-opt-disable -DINLINE="  # the optimiser makes instructions that Oclgrind lacks
    environment = {f"OCLGRIND_{name}": value for name, value in settings.items()}
    environment |= {"OCL_ICD_VENDORS": str(tmp_path), "PYOPENCL_NO_CACHE": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "tests.compute.every_kernel", layout],
        env=os.environ | environment,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "log").read_text()


@pytest.mark.parametrize("for_gpu", [True, False])
def test_a_device_with_little_memory_gives_the_same_answers_in_both_precisions(opencl, for_gpu):
    small = OpenCLBackend(devices.list_devices()[0], for_gpu)
    small.runtime.buffer_bytes = 700
    compare_with_numba(small)


def test_a_device_without_doubles_passes_its_self_test_and_builds_no_kernel_that_has_them(opencl):
    single = OpenCLBackend(devices.list_devices()[0], for_gpu=True)
    single.has_doubles = False
    assert passes_self_test(single)
    compare_with_numba(single, [True])
    assert all(is_single for _, is_single, _ in single.runtime.kernels)


@pytest.mark.parametrize(
    "cells",
    [
        {"A1": "=RO_OUTPUT() + EXP(RO_NORMAL(0, 1))"},
        {"A1": '=RO_PRICE(36, 40, 1, 0.06, 0.2, 0, "put", "method=evolution; exercises=9; paths=2000")'},
    ],
    ids=["tape", "fitness"],
)
def test_a_device_that_fails_mid_run_hands_over_to_numba_with_a_warning(opencl, monkeypatch, cells):
    flaky, launches = OpenCLBackend(devices.list_devices()[0], for_gpu=False), []

    def launch(*arguments, working=flaky.runtime.launch):
        launches.append(arguments)
        if len(launches) > 4:
            raise cl.RuntimeError("OUT_OF_RESOURCES")
        working(*arguments)

    expected = simulate(cells, "numba", iterations=9000)
    wrapped = fallback.WithFallback(flaky, lambda: opening("numba", True))
    opening, flaky.runtime.launch = selection.open_backend, launch
    monkeypatch.setattr(selection, "open_backend", lambda name, doubles: wrapped)
    monkeypatch.setattr(program, "_BATCH_OPERATIONS", 1)
    outcome = simulate(cells, "opencl", iterations=9000)
    assert len(launches) == 5 and outcome.results.settings.backend == "numba"
    assert np.allclose(samples(outcome, "A1"), samples(expected, "A1"), rtol=1e-9)
    assert "moved to Numba" in outcome.results.warnings[0] and "OUT_OF_RESOURCES" in outcome.results.warnings[0]
    fallback.failures.clear()
