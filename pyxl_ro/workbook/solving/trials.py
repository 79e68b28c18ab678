"""What some cells come to when the decision cells take other values, on common random numbers."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyxl_ro.compute.graph import as_number
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.values import CellError, Floats
from pyxl_ro.risk.sample import Sample
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.simulation import Simulation
from pyxl_ro.workbook.solving.compiled import NotCompilable, OpenSimulation, ReadsStatistic
from pyxl_ro.workbook.survey import Survey

FRESH_SEEDS = 8
_SEED_STRIDE = 0x2545F4914F6CDD1D


class Watched(NamedTuple):
    cell: Cell
    statistic: str  # taken if the cell is itself uncertain; "static" for what it shows between runs


def _statistic(sample: Sample, name: str) -> float:
    if name in ("min", "max"):
        # A bound that must hold in every iteration does not hold in one that has no number.
        return math.nan if sample.errors else sample.percentile(name == "max")
    return sample.mean if name == "mean" else sample.sd if name == "sd" else sample.percentile(float(name[1:]) / 100)


class Trials:
    """Runs on one tape where it can. Where it cannot, the model is compiled afresh for each trial."""

    def __init__(
        self, survey: Survey, draws: Draws, count: int, decisions: Sequence[Cell], watched: Sequence[Watched]
    ) -> None:
        self._survey, self.draws, self._count = copy.copy(survey), draws, count
        # So that no saved value stands in for a cell that reads a decision.
        self._survey.book = replace(survey.book, overridden=survey.book.overridden | set(decisions))
        self._decisions, self._watched = decisions, watched
        self._open: OpenSimulation | None = OpenSimulation(self._survey, draws, count, decisions)
        self._of_statistics: set[Cell] = set()
        self._checked = False
        self.calculations: list[Calculation] = []  # which tell what the answer depends on
        self.failure = ""  # why some trial gave no number
        self.left_out: dict[str, int] = {}  # in the latest plain trial, the cells with errors in some iterations
        self.made = 0

    @property
    def compiled(self) -> bool:
        return self._open is not None

    def measure(self, point: Floats, draws: Draws | None = None) -> list[float]:
        """A number for each watched cell, or NaN."""
        self.made += draws is None
        if self._open is None:
            return self.plainly(point, draws)
        try:
            self._open.samples.move_to(point, draws or self.draws)
            found = self._read(self._open, point)
        except (NotCompilable, Blocked):
            self._open = None
            return self.plainly(point, draws)
        if self._checked or draws:
            return found
        self._checked = all(map(math.isfinite, found))
        return self.plainly(point, against=found)

    def plainly(self, point: Floats, draws: Draws | None = None, against: list[float] | None = None) -> list[float]:
        """As a run with those values typed in. If the tape's figures differ from these, it is not used again."""
        simulation = Simulation(self._survey, draws or self.draws, self._count)
        simulation.fixed = dict(zip(self._decisions, point.tolist(), strict=True))
        try:
            found = self._read(simulation, point)
        except Blocked as blocked:
            self.failure, found = str(blocked), [math.nan] * len(self._watched)
        if against and not np.allclose(found, against, rtol=1e-6, atol=1e-9, equal_nan=True):
            self._open = None
        self.left_out = simulation.partial_sources
        drawn = [*simulation.calculations.values(), *(self._open.calculations.values() if self._open else ())]
        self.calculations = [self._shown, *drawn]
        return found

    def _read(self, simulation: Simulation, point: Floats) -> list[float]:
        self._shown = Calculation(simulation.book, simulation.backend, simulation)
        for cell, value in zip(self._decisions, point.tolist(), strict=True):
            self._shown.fix(cell, value)
        return [self._figure(simulation, *watched) for watched in self._watched]

    def _figure(self, simulation: Simulation, cell: Cell, statistic: str) -> float:
        is_open = simulation is self._open
        if statistic != "static" and not (is_open and cell in self._of_statistics):
            try:
                drawn = simulation.calculation(1).value(cell)
            except ReadsStatistic:
                self._of_statistics.add(cell)
            else:
                sample = simulation.statistic_sample(drawn, simulation.book.label(cell))
                return _statistic(sample, statistic)
        value = as_number(self._shown.value(cell))
        if isinstance(value, CellError) and value.reason:
            self.failure = f"{value.where}: {value.reason}"
        return value if isinstance(value, float) else math.nan

    def on_fresh_seeds(self, points: Sequence[Floats]) -> tuple[Floats, Floats]:
        """The mean over several other seeds, and the deviation between them: each of shape (points, watched)."""
        seeds = ((self.draws.seed + k * _SEED_STRIDE) % 2**63 for k in range(1, FRESH_SEEDS + 1))
        found = np.array(
            [[self.measure(p, draws) for p in points] for draws in (replace(self.draws, seed=s) for s in seeds)]
        )
        # About the first, so that a figure that never varies has a deviation of exactly zero.
        return found[0] + (found - found[0]).mean(axis=0), (found - found[0]).std(axis=0, ddof=1)
