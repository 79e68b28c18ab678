"""Runs nodes over every iteration: as one tape, or as several with host steps between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_ro.compute.backend import Backend
from pyxl_ro.compute.graph import Node, upstream
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.tape import Tape, assemble
from pyxl_ro.compute.values import Floats
from pyxl_ro.interrupt import checkpoint

_BATCH_BYTES = 128 * 2**20
_BATCH_OPERATIONS = 4 * 10**8  # a fraction of a second, so that progress moves and an interruption is prompt

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class _Stage:
    host_steps: list[Node]
    inputs: list[Node]
    tape: Tape
    outputs: list[Node]


class Program:
    """The values of `given` nodes are not worked out, but supplied to `run`."""

    def __init__(self, results: Sequence[Node], given: Sequence[Node] = ()) -> None:
        self._symbols, self._given = results[0].graph.symbols, list(given)
        nodes = [node for node in upstream(results, given) if node.op is not Op.CONST]
        stage_of = _schedule(nodes)
        count = max(stage_of.values(), default=0) + 1
        members: list[list[Node]] = [[] for _ in range(count)]
        inputs: list[dict[Node, None]] = [{} for _ in range(count)]
        outputs: list[dict[Node, None]] = [{} for _ in range(count)]

        inputs[0] = dict.fromkeys(given)

        def hand_over(node: Node, stage: int, to_tape: bool) -> None:
            on_a_tape = node in stage_of and node.op is not Op.HOST
            if node.op is Op.CONST or (on_a_tape and stage_of[node] == stage):
                return
            if on_a_tape:
                outputs[stage_of[node]][node] = None
            if to_tape:
                inputs[stage][node] = None

        for node in nodes:
            members[stage_of[node]].append(node)
            for arg in node.args if count > 1 else ():
                hand_over(arg, stage_of[node], node.op is not Op.HOST)
        for node in results:
            hand_over(node, count - 1, True)
        self._stages = []
        for stage in range(count):
            loaded, stored = list(inputs[stage]), list(results if stage == count - 1 else outputs[stage])
            tape = assemble([node for node in members[stage] if node.op is not Op.HOST], loaded, stored, self._symbols)
            self._stages.append(_Stage([node for node in members[stage] if node.op is Op.HOST], loaded, tape, stored))

    @property
    def instructions(self) -> int:
        return sum(len(stage.tape.code) + len(stage.tape.operands) for stage in self._stages)

    def run(
        self,
        backend: Backend,
        draws: Draws,
        span: range | None = None,
        progress: Progress | None = None,
        given: Floats | None = None,
    ) -> Floats:
        """Packed values, shape (results, iterations), for a span of the iterations or for all. `given` is likewise."""
        span = range(draws.iterations) if span is None else span
        count = len(span)
        results = np.empty((len(self._stages[-1].outputs), count))
        rows = sum(len(stage.host_steps) + len(stage.inputs) + len(stage.outputs) for stage in self._stages)
        batch = max(
            1024,
            min(_BATCH_BYTES // (8 * rows), backend.machines * _BATCH_OPERATIONS // self.instructions) // 1024 * 1024,
        )
        runners = [backend.load_tape(stage.tape, draws) for stage in self._stages]
        for start in range(0, count, batch):
            size = min(batch, count - start)
            supplied = np.empty((0, size)) if given is None else given[:, start : start + size]
            columns: dict[Node, Floats] = dict(zip(self._given, supplied, strict=True))
            for stage, runner in zip(self._stages, runners, strict=True):
                checkpoint()
                for step in stage.host_steps:
                    operands = [self._column(arg, columns, size) for arg in step.args]
                    columns[step] = step.data.run(operands, self._symbols)
                last = stage is self._stages[-1]
                stored = results[:, start : start + size] if last else np.empty((len(stage.outputs), size))
                if stage.outputs:
                    first = stage is self._stages[0]
                    loaded = supplied if first else np.array([columns[node] for node in stage.inputs]).reshape(-1, size)
                    runner(span.start + start, loaded, stored)
                columns.update(zip(stage.outputs, stored, strict=True))
            if progress:
                progress(start + size, count)
        return results

    def _column(self, node: Node, columns: dict[Node, Floats], size: int) -> Floats:
        return np.full(size, self._symbols.pack(node.data)) if node.op is Op.CONST else columns[node]


def _schedule(nodes: Sequence[Node]) -> dict[Node, int]:
    """Host steps run early and the rest late, so that few values cross between tapes.

    A host step of stage k runs just before tape k.
    """
    earliest: dict[Node, int] = {}
    for node in nodes:
        earliest[node] = max([earliest.get(arg, 0) for arg in node.args], default=0) + (node.op is Op.HOST)
    last = max(earliest.values(), default=0)
    stage_of = {node: earliest[node] if node.op is Op.HOST else last for node in nodes}
    for node in reversed(nodes) if last else ():
        needed_by = stage_of[node] - (node.op is Op.HOST)
        for arg in node.args:
            if arg in stage_of and arg.op is not Op.HOST:
                stage_of[arg] = min(stage_of[arg], needed_by)
    return stage_of
