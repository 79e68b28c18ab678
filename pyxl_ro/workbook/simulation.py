"""A workbook under one set of random numbers: its compiled cells, and their samples."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from pyxl_ro.compute import graph
from pyxl_ro.compute.graph import Graph, Node, Table, Value
from pyxl_ro.compute.host import ValueStep, distinct_cases
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.program import Progress
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.values import NA, CellError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.risk.sample import Sample
from pyxl_ro.risk.sensitivity import Driver
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.dependence import Dependence
from pyxl_ro.workbook.formula.operands import Blocked, Choice, Unsupported
from pyxl_ro.workbook.influence import Influence
from pyxl_ro.workbook.samples import Samples
from pyxl_ro.workbook.simulated_cells import SimulatedCells
from pyxl_ro.workbook.sources import BadSource
from pyxl_ro.workbook.survey import Survey

MOST_OUTCOMES = 2000


class Simulation:
    """`count` simulations on common random numbers; they differ only in what RO_SIMTABLE gives."""

    def __init__(self, survey: Survey, draws: Draws, count: int, progress: Progress | None = None) -> None:
        self.survey, self.book, self.draws, self.count = survey, survey.book, draws, count
        self.backend = survey.calculation.backend
        self.graph = Graph()
        self.samples = Samples(draws, self.backend, progress)
        self.calculations: dict[int, Calculation] = {}
        self.fixed: dict[Cell, Value] = {}  # in place of what those cells hold
        self.partial_sources: dict[str, int] = {}  # statistics' sources that have errors, and how many
        self.simulated = False
        self.unsound: Blocked | None = None  # the first fault that reached a sample
        self._dependence: dict[int, Dependence] = {}
        self._cells: dict[Any, SimulatedCells] = {}
        self._influence: dict[int, Influence] = {}

    def calculation(self, number: int) -> Calculation:
        if number not in self.calculations:
            self.calculations[number] = Calculation(self.book, self.backend, self, number)
            for cell, value in self.fixed.items():
                self.calculations[number].fix(cell, value)
        return self.calculations[number]

    def meets_statistic(self, calculation: Calculation) -> None:
        """Called before a calculation takes a statistic from this simulation."""

    def dependence(self, number: int) -> Dependence:
        if number not in self._dependence:
            self._dependence[number] = Dependence(self.graph, self.calculation(number).warnings)
        return self._dependence[number]

    def influence(self, number: int) -> Influence:
        if number not in self._influence:
            self._influence[number] = Influence(self.calculation(number), self.samples, self.survey.shown)
        return self._influence[number]

    def expect(self, cells: list[Cell], number: int) -> None:
        for cell in cells:
            with suppress(Blocked):
                if isinstance(value := graph.as_number(self.calculation(number).value(cell)), Node):
                    self.samples.expect([value])

    def sample(self, value: Value) -> Sample:
        """TRUE counts as 1, and text as an error."""
        number = graph.as_number(value)
        if isinstance(number, Node):
            self.simulated = True
            return self.samples.of(number)
        return Sample(np.full(self.draws.iterations, self.graph.symbols.pack(number)))

    def errors_in(self, sample: Sample) -> Counter[CellError]:
        bits = sample.values[np.isnan(sample.values)].view(np.uint64) if sample.errors else np.empty(0, np.uint64)
        found: Counter[Any] = Counter()
        # There are only a few distinct errors, so this is quicker than sorting.
        while len(bits):
            others = bits != bits[0]
            found[self.graph.symbols.unpack(bits[:1].view(np.float64))[0]] = len(bits) - int(others.sum())
            bits = bits[others]
        return found

    def require_sound(self, sample: Sample) -> Counter[CellError]:
        """The sample's errors, none of which may be a fault in the model."""
        errors = self.errors_in(sample)
        for error in errors:
            if error.reason:
                self.unsound = self.unsound or Blocked(error.where or "a formula", error.reason)
                raise self.unsound
        return errors

    def statistic_sample(self, value: Value, where: str) -> Sample:
        sample = self.sample(value)
        if sample.errors and where not in self.partial_sources:
            self.require_sound(sample)
            self.partial_sources[where] = sample.errors
        return sample

    def cells(self, grid: Grid) -> SimulatedCells:
        """The same object for the same cells, so that what is learned from them can be kept."""
        self.simulated |= grid.uncertain
        key = (grid.shape, *grid.cells)
        if key not in self._cells:
            self._cells[key] = SimulatedCells(self, grid)
        return self._cells[key]

    def named(self, name: str, number: int) -> tuple[Value, str]:
        """The output or input with that name, and its cell."""
        wanted, calculation = name.strip().lower(), self.calculation(number)
        cells = [output.cell for output in self.survey.outputs if output.name.lower() == wanted]
        inputs = [] if cells else self.survey.calculation.inputs.items()
        streams = {stream: found.cell for stream, found in inputs if found.properties.name.lower() == wanted}
        cells += streams.values()
        if len(cells) != 1:
            places = ", ".join(map(self.book.label, cells[:5]))
            problem = (
                f"several cells are named {name!r} ({places})" if cells else f"no output or input is named {name!r}"
            )
            raise BadSource(f"{problem}; refer to the cell instead")
        value = calculation.value(cells[0])
        found = calculation.inputs.get(next(iter(streams), 0))
        return found.value if found else value, self.book.label(cells[0])

    def drivers(self, value: Value, number: int) -> tuple[list[Driver], float]:
        number_value = graph.as_number(value)
        return self.influence(number).drivers(number_value) if isinstance(number_value, Node) else ([], math.nan)

    def outcomes(self, value: Node) -> Choice:
        """The value as a choice among those that it takes in this run."""
        cases, _ = distinct_cases([self.samples.alone(value).values], self.graph.symbols)
        taken = [case for (case,) in cases if not isinstance(case, CellError)]
        if len(taken) > MOST_OUTCOMES:
            raise Unsupported(f"a size or an address that takes {len(taken):,} values (the limit is {MOST_OUTCOMES:,})")
        if value.kinds == graph.NUMBER:
            taken = sorted(set(taken))  # type: ignore[type-var]
            index = graph.apply(Op.SEARCH, value, table=Table(taken[1:]))
        else:
            places = {(type(case), case): float(place) for place, case in enumerate(taken)}
            index = graph.on_host(ValueStep(lambda case: places.get((type(case), case), case)), [value])
        assert isinstance(index, Node)
        return Choice(index, lambda: taken or [NA])
