"""Spreads a tape's iterations over Dask workers. A draw depends only on its iteration, so the results do not change."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, cast

import numpy as np

from pyxl_ro.compute import fallback
from pyxl_ro.compute.backend import Backend, TapeRunner
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.selection import get_backend, spread_out
from pyxl_ro.compute.tape import Tape
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.version import __version__

PATIENCE = 30.0  # seconds, for a cluster to answer or to have a worker
MOST_WORKERS = 256
_LEAST_OPERATIONS = 2 * 10**6  # in a task; less is quicker done here than sent
_RELEASE = __version__, tuple(op.name for op in Op)


def _run_part(release: Any, name: str, tape: Tape, draws: Draws, first: int, inputs: Floats, rows: int) -> Any:
    """On a worker."""
    if release != _RELEASE:
        raise InputError(f"a worker has pyxl-ro {__version__} and this computer {release[0]}; install the same on all")
    backend, outputs = get_backend(name), np.empty((rows, inputs.shape[1]))
    backend.load_tape(tape, draws)(first, np.ascontiguousarray(inputs), outputs)
    return outputs, backend.name, list(fallback.failures)


class _Spread:
    """Everything but the tape stays with the local backend."""

    def __init__(self, local: Backend, cluster: "Cluster") -> None:
        self._local, self._cluster, self.machines = local, cluster, cluster.workers

    def __getattr__(self, name: str) -> Any:
        return getattr(self._local, name)

    @property
    def name(self) -> str:
        return " and ".join(sorted(self._cluster.backends)) or self._local.name

    @property
    def device(self) -> str:
        return f"Dask, {self.machines} workers" if self._cluster.backends else self._local.device

    def load_tape(self, tape: Tape, draws: Draws) -> TapeRunner:
        here = self._local.load_tape(tape, draws)  # which also hands out the Sobol dimensions

        def run(first: int, inputs: Floats, outputs: Floats) -> None:
            count = outputs.shape[1]
            parts = min(self.machines, count * (len(tape.code) + len(tape.operands)) // _LEAST_OPERATIONS, count)
            if parts < min(2, self.machines):
                here(first, inputs, outputs)
                return
            spans = [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
            tasks = [(tape, draws, first + span.start, inputs[:, span], len(outputs)) for span in spans]
            for span, values in zip(spans, self._cluster.results(tasks), strict=True):
                outputs[:, span] = values

        return run


class Cluster:
    def __init__(self, client: Any, backend: str) -> None:
        self.client, self._backend, self.workers = client, backend, len(client.nthreads())
        self.backends: set[str] = set()  # those that the workers have used

    def results(self, tasks: list[Any]) -> Iterator[Floats]:
        """Dask gives a dead worker's task to another. With none left it would wait for ever."""
        import distributed

        futures = [self.client.submit(_run_part, _RELEASE, self._backend, *task, pure=False) for task in tasks]
        manned = time.monotonic()
        try:
            while futures:
                checkpoint()
                try:
                    values, name, failures = futures[0].result(timeout=0.5)
                except TimeoutError:
                    manned = time.monotonic() if self.client.nthreads() else manned
                    if time.monotonic() > manned + PATIENCE:
                        raise InputError("the cluster has lost all its workers; start some, and run again") from None
                    continue
                del futures[0]
                self.backends.add(name)
                fallback.failures.update(dict.fromkeys(f"On a worker: {failure}" for failure in failures))
                yield values
        except (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError) as error:
            raise InputError(f"the cluster failed ({error}); check that each worker runs, and has pyxl-ro") from error


@contextmanager
def spread_over(address: str | None, workers: int | None, backend: str) -> Iterator[Cluster]:
    """A scheduler's address, or the number of workers to start on this computer."""
    if address and workers is not None:
        raise InputError("give --cluster or --workers, not both")
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise ArgumentError("--workers", workers, f"from 1 to {MOST_WORKERS}")
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a cluster needs Dask: install pyxl-ro with its extra, as in pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        target: Any = address
        if workers:
            get_backend(backend).prepare()  # once, rather than in every worker
            threads = {"NUMBA_NUM_THREADS": str(max(1, (os.cpu_count() or 1) // workers))}
            quiet = {
                "dashboard_address": None,
                "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
                "silence_logs": logging.CRITICAL,
            }
            target = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers, threads_per_worker=1, host="127.0.0.1", env=threads, **quiet
                )
            )
        try:
            client = stack.enter_context(distributed.Client(target, timeout=PATIENCE, set_as_default=False))
            client.wait_for_workers(workers or 1, timeout=PATIENCE)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no Dask scheduler with a worker answers at {address} ({error}); check the address"
            ) from error
        cluster = Cluster(client, backend)
        stack.callback(spread_out.reset, spread_out.set(lambda local: cast(Backend, _Spread(local, cluster))))
        yield cluster
