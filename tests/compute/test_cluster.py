"""Real worker processes, on loopback."""

import json
import os
import signal
import socket

import distributed
import pytest

import pyxl_ro
from pyxl_ro import resources
from pyxl_ro.compute import cluster, program
from tests.support import command, write_xlsx

TEMPLATE = resources.TEMPLATES / "risk_model.xlsx"


@pytest.fixture(scope="module")
def scheduler():
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as started:
        yield started


@pytest.mark.parametrize("sampling", ["lhs", "sobol"])
def test_a_cluster_gives_one_processs_results_even_through_text_and_scipy(scheduler, tmp_path, monkeypatch, sampling):
    monkeypatch.setattr(cluster, "_LEAST_OPERATIONS", 100)
    cells = {"A1": "=RO_GAMMA(RO_UNIFORM(1, 3), 2)", "A2": '=RO_OUTPUT() + LEN("x" & ROUND(A1, 0)) + A1 * RAND()'}
    path = write_xlsx(tmp_path / "model.xlsx", cells)
    spread, alone = (
        pyxl_ro.run(path, sampling=sampling, iterations=3001, cluster=at) for at in (scheduler.scheduler_address, None)
    )
    assert spread.results.outputs == alone.results.outputs
    assert spread.results.settings.device == "Dask, 2 workers"


def test_a_worker_killed_mid_run_changes_nothing(scheduler, monkeypatch):
    monkeypatch.setattr(program, "_BATCH_OPERATIONS", 10**7)
    with distributed.Client(scheduler, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def progress(stage, share):
        if victims and share and 0.3 < share < 0.9:
            os.kill(victims.pop(), signal.SIGKILL)

    spread = pyxl_ro.run(TEMPLATE, iterations=200_000, cluster=scheduler.scheduler_address, progress=progress)
    assert not victims and "Dask" in spread.results.settings.device
    assert spread.results.outputs == pyxl_ro.run(TEMPLATE, iterations=200_000).results.outputs


def test_the_command_line_starts_its_own_workers(tmp_path):
    done = command("run", TEMPLATE, "--workers", 2, "--out", tmp_path)
    assert done.returncode == 0 and "Dask, 2 workers" in done.stdout, done.stderr
    mean = json.loads((tmp_path / "results.json").read_text())["outputs"][0]["mean"]
    assert mean == pyxl_ro.run(TEMPLATE).results.outputs[0].mean


def test_an_address_that_does_not_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(pyxl_ro.InputError, match="no Dask scheduler"):
            pyxl_ro.run(TEMPLATE, cluster=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
