"""A simulation that is compiled once, with its decision cells left open, and then run for any values of them."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from pyxl_ro.compute.graph import Node, upstream
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.risk.sample import Sample
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.samples import Samples
from pyxl_ro.workbook.simulation import Simulation
from pyxl_ro.workbook.survey import Survey

_KEPT_BYTES = 256 * 2**20


class NotCompilable(Exception):
    """The model's shape, or a statistic inside it, would have to be worked out again for each trial."""


class ReadsStatistic(NotCompilable):
    pass


def _refuse(*ignored: Any) -> NoReturn:
    raise NotCompilable


class _OpenSamples(Samples):
    """Whatever the decisions do not reach is simulated once, and kept."""

    def __init__(self, draws: Draws, backend: str, decisions: list[Node]) -> None:
        super().__init__(draws, backend)
        self.alone = _refuse  # type: ignore[assignment]
        self._decisions, self._point = decisions, np.zeros(len(decisions))
        self._wanted: list[Node] = []
        self._rows: Floats | None = None

    def move_to(self, point: Floats, draws: Draws) -> None:
        self._rows = self._rows if draws is self._draws else None
        self._point, self._draws, self._kept = point, draws, {}

    def of(self, node: Node) -> Sample:
        if node not in self._wanted:
            self._wanted.append(node)
            self._compile()
        if node not in self._kept:
            backend, span = get_backend(self._backend), range(self._draws.iterations if self._random else 1)
            if self._rows is None:
                self._rows = np.empty((len(self._decisions) + len(self._fixed), len(span)))
                if self._fixed:
                    self._rows[len(self._decisions) :] = Program(self._fixed).run(backend, self._draws, span)
            self._rows[: len(self._decisions)] = self._point[:, None]
            rows = self._program.run(backend, self._draws, span, given=self._rows)
            whole = rows if self._random else np.repeat(rows, 2, axis=1)  # two, so that it has a deviation
            self._kept = dict(zip(self._wanted, map(Sample, whole), strict=True))
        return self._kept[node]

    def _compile(self) -> None:
        nodes, moving = upstream(self._wanted), set(self._decisions)
        for node in nodes:
            if not moving.isdisjoint(node.args):
                moving.add(node)
        handed = (*(arg for node in nodes if node in moving for arg in node.args), *self._wanted)
        self._fixed = [node for node in dict.fromkeys(handed) if node not in moving and node.op is not Op.CONST]
        if 8 * len(self._fixed) * self._draws.iterations > _KEPT_BYTES:
            self._fixed = []
        self._random = any(node.op in (Op.RANDOM, Op.ITERATION) for node in nodes)
        self._program, self._rows = Program(self._wanted, [*self._decisions, *self._fixed]), None


class OpenSimulation(Simulation):
    samples: _OpenSamples
    cells = drivers = _refuse  # type: ignore[assignment]

    def __init__(self, survey: Survey, draws: Draws, count: int, decisions: Sequence[Cell]) -> None:
        super().__init__(survey, draws, count)
        nodes = [self.graph.node(Op.GIVEN, data=place) for place in range(len(decisions))]
        self.fixed, self.samples = dict(zip(decisions, nodes, strict=True)), _OpenSamples(draws, self.backend, nodes)

    def meets_statistic(self, calculation: Calculation) -> None:
        if calculation.number:
            raise ReadsStatistic
