"""Records a run so that a host's statistic cells can be answered from it, and can tell when it is out of date."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from pyxl_ro.wire import values as wire
from pyxl_ro.wire.stored import Record
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.calls import is_problem
from pyxl_ro.workbook.fingerprint import fingerprint
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.host_keys import stored_calls, to_wire
from pyxl_ro.workbook.run import Outcome
from pyxl_ro.workbook.settings import read_settings


def record(outcome: Outcome) -> Record:
    book, statistics = outcome.book, _statistics(outcome.calculation)
    for_settings = Calculation(book, outcome.calculation.backend)
    read_settings(for_settings, {})
    calculations = [for_settings, *outcome.simulation.calculations.values(), *outcome.solved.calculations]
    areas = {area for calculation in calculations for area in calculation.areas_read}
    areas.update(_runs({cell for calculation in calculations for cell in calculation.cells_read}))
    cells: dict[str, list[list[int]]] = {}
    for area in sorted(areas):
        if not book.sheets[area.sheet].external:
            cells.setdefault(book.sheets[area.sheet].name, []).append(list(area[1:]))
    names = sorted({name for calculation in calculations for name in calculation.names_read})
    if kept := outcome.solved.kept:
        names = sorted({*names, *kept.names})
        for sheet, rectangles in kept.cells.items():
            cells[sheet] = [list(edges) for edges in sorted(set(map(tuple, [*rectangles, *cells.get(sheet, [])])))]
    return Record(cells, names, fingerprint(book, cells, names), statistics, "", "")


def _runs(cells: Iterable[Cell]) -> list[Area]:
    runs: list[Area] = []
    for cell in sorted(cells):
        if runs and (runs[-1].sheet, runs[-1].top, runs[-1].right + 1) == cell:
            runs[-1] = runs[-1]._replace(right=cell[2])
        else:
            runs.append(Area.of(cell))
    return runs


def _statistics(calculation: Calculation) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for scope, call, key in stored_calls(calculation, calculation.book.formulas):
        with suppress(Blocked):
            value = to_wire(calculation.settle(partial(scope.evaluate, call)))
            # A host cannot tell apart two problems that differ only in an optional reference.
            if found.setdefault(key, value) != value and is_problem(call.name):
                found[key] = wire.error("#VALUE!", "Two problems look alike. Give each its own name in its settings.")
    return found
