"""A range in every iteration, for the functions that learn from a simulation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pyxl_ro.compute.graph import Node, Value, as_number
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.portfolio import SimulatedAssets
from pyxl_ro.memory import require_memory
from pyxl_ro.risk.sample import Sample
from pyxl_ro.workbook import labels
from pyxl_ro.workbook.address import Cell

if TYPE_CHECKING:
    from pyxl_ro.workbook.simulation import Simulation

MOST_VALUES = 100_000_000
_TRAINING_SEED = 0x5DEECE66D


class SimulatedCells:
    def __init__(self, simulation: Simulation, grid: Grid) -> None:
        self._simulation, self._label, self.shape = simulation, grid.origin or "the array", grid.shape
        self._cells: list[Value] = grid.cells
        self.nodes = [v if isinstance(v, Node) else simulation.graph.constant(v) for v in map(as_number, grid.cells)]
        self.uncertain = grid.uncertain
        self._assets: SimulatedAssets | None = None

    def as_assets(self, cells: list[Cell]) -> SimulatedAssets:
        if self._assets is None:
            survey = self._simulation.survey
            outputs = {output.cell: output.name for output in survey.outputs}
            given = [outputs.get(cell, "") for cell in cells]
            names = labels.names_for(cells, given, survey.shown) or [f"Asset {k + 1}" for k in range(len(self.nodes))]
            self._assets = SimulatedAssets(
                tuple(names), lambda fresh: self.values(training=fresh, shared=not fresh).reshape(len(names), -1)
            )
        return self._assets

    def values(self, *, training: bool = False, shared: bool = False) -> Floats:
        """With `shared`, the cells are likely to be outputs, whose samples the run keeps anyway."""
        simulation = self._simulation
        draws = replace(simulation.draws, seed=simulation.draws.seed ^ _TRAINING_SEED) if training else simulation.draws
        if not 100 <= draws.iterations <= MOST_VALUES // len(self.nodes):
            raise InputError(f"for {self._label} it needs from 100 to {MOST_VALUES // len(self.nodes):,} iterations")
        require_memory(4 * 8 * draws.iterations * len(self.nodes), f"keeping {self._label}", "use fewer iterations")
        if shared:
            simulation.samples.expect(self.nodes)
            values = np.array([simulation.samples.of(node).values for node in self.nodes])
        else:
            values = Program(self.nodes).run(get_backend(simulation.backend), draws)
        for place in np.flatnonzero(np.isnan(values).any(axis=1))[:1]:
            ((error, count), *_) = simulation.require_sound(Sample(values[place])).most_common()
            row, column = divmod(int(place), self.shape[1])
            raise InputError(
                f"row {row + 1}, column {column + 1} of {self._label} is {error} in {count:,} iterations. "
                "Leaving those out would bias the answer; give the cell a number in every case"
            )
        return values.reshape(*self.shape, -1)

    def follows_from(self, place: int, others: SimulatedCells, places: list[int]) -> bool:
        pending = [self.nodes[place]]
        seen: set[Value] = {value for k in places for value in (others.nodes[k], others._cells[k])}
        while pending:
            if (node := pending.pop()) not in seen:
                if node.op in (Op.RANDOM, Op.ITERATION):
                    return False
                seen.add(node)
                pending += node.args
        return True
