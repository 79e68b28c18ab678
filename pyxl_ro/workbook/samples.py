"""Simulates nodes on demand, within a memory budget.

Samples beyond the budget wait in a temporary file. If that cannot be written they are simulated again when needed,
and come back the same, since random numbers are counter-based.
"""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import IO

import numpy as np

from pyxl_ro.compute.graph import Graph, Node, Value
from pyxl_ro.compute.program import Program, Progress
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.risk.sample import Sample

MEMORY_BUDGET = 512 * 2**20  # for the samples that are kept, and as much again for the pass in hand


def bytes_needed(iterations: int, samples: int) -> int:
    """Those kept and those of the pass in hand, and the few copies that one sample's statistics make."""
    return min(3 * 8 * iterations * samples, 2 * MEMORY_BUDGET) + 5 * 8 * iterations


class Samples:
    def __init__(self, draws: Draws, backend: str, progress: Progress | None = None) -> None:
        self._draws, self._backend, self._progress = draws, backend, progress
        self._kept: dict[Node, Sample] = {}
        self._filed: dict[Node, int] = {}
        self._file: IO[bytes] | None = None
        self._expected: dict[Node, None] = {}
        self._finished = 0
        self._per_pass = max(1, MEMORY_BUDGET // (8 * draws.iterations))
        self._from_file = lru_cache(maxsize=2)(self._read)
        self.alone = lru_cache(maxsize=2)(self._alone)

    def expect(self, nodes: Iterable[Node]) -> None:
        """Say what will be asked for, so that it is simulated in few passes."""
        self._expected.update(dict.fromkeys(n for n in nodes if n not in self._kept and n not in self._filed))

    def of(self, node: Node) -> Sample:
        if node not in self._kept and node not in self._filed:
            self._expected.pop(node, None)
            group = [node, *islice(self._expected, self._per_pass - 1)]
            for member in group[1:]:
                del self._expected[member]
            for member, values in zip(group, self._simulate(group), strict=True):
                # A sample holds its values twice: by iteration, and sorted.
                if 2 * len(self._kept) < self._per_pass:
                    self._kept[member] = Sample(values.copy())
                else:
                    self._write(member, values)
        return self._kept.get(node) or (self._from_file(node) if node in self._filed else self.alone(node))

    def _write(self, node: Node, values: Floats) -> None:
        with suppress(OSError):
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, os.SEEK_END)
            if self._file.write(values.data) == values.nbytes:
                self._filed[node] = start

    def _read(self, node: Node) -> Sample:
        assert self._file is not None
        self._file.seek(self._filed[node])
        return Sample(np.fromfile(self._file, np.float64, self._draws.iterations))

    def _alone(self, node: Node) -> Sample:
        """For a question that the compiler asks, which should not disturb what is kept."""
        return Sample(Program([node]).run(get_backend(self._backend), self._draws)[0])

    def first(self, nodes: Sequence[Node], count: int) -> Floats:
        """Shape (nodes, count): the first iterations, which under any sampling are a fair sample of the whole."""
        if not nodes:
            return np.empty((0, count))
        return Program(nodes).run(get_backend(self._backend), self._draws, range(count))

    def in_blocks(self, values: Sequence[Value], graph: Graph) -> Iterator[tuple[int, Floats]]:
        """Every iteration, a block at a time: where the block starts, and its array of shape (values, iterations)."""
        if values:
            program = Program([value if isinstance(value, Node) else graph.constant(value) for value in values])
            size, total = max(256, 1_000_000 // len(values)), self._draws.iterations
            for start in range(0, total, size):
                yield (
                    start,
                    program.run(get_backend(self._backend), self._draws, range(start, min(start + size, total))),
                )

    def _simulate(self, group: Sequence[Node]) -> Floats:
        before, total = self._finished, self._finished + len(group) + len(self._expected)
        self._finished += len(group)

        def report(done: int, count: int) -> None:
            if self._progress:
                self._progress(before * count + len(group) * done, total * count)

        return Program(group).run(get_backend(self._backend), self._draws, progress=report)
