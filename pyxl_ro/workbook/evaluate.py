"""Evaluates one formula on its own."""

from collections.abc import Mapping
from typing import Any

from pyxl_ro.compute import fallback
from pyxl_ro.compute.graph import blank_as_zero
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.values import Scalar
from pyxl_ro.errors import InputError
from pyxl_ro.memory import require_memory
from pyxl_ro.workbook.book import Book, Sheet
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.formula.parser import parse
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.samples import bytes_needed
from pyxl_ro.workbook.settings import read_settings
from pyxl_ro.workbook.simulation import Simulation
from pyxl_ro.workbook.survey import Survey


def evaluate(
    formula: str, flags: Mapping[str, Any], backend: str = "auto"
) -> tuple[Scalar | list[list[Scalar]], list[str]]:
    """A value or a list of rows, and any warnings. A statistic of a distribution, as in RO_MEAN(RO_PERT(1, 2, 5)),
    simulates it.
    """
    book = Book("the formula", [Sheet("Sheet1")])
    survey = Survey(Calculation(book, backend))
    settings = read_settings(survey.calculation, flags)
    require_memory(bytes_needed(settings.iterations, 1), f"{settings.iterations:,} iterations", "use fewer")
    simulation = Simulation(survey, Draws(settings.seed, settings.iterations, settings.sampling), 1)
    scope = Scope(Calculation(book, backend, simulation), (0, 1, 1), arrays=True)
    try:
        expression = parse(formula.strip().removeprefix("="))
    except InputError as error:
        raise InputError(f"the formula cannot be read: {error}") from error
    try:
        grid = scope.grid(scope.evaluate(expression))
    except Unsupported as unsupported:
        raise InputError(
            f"pyxl-ro cannot compute {unsupported}; `pyxl-ro functions --excel` lists what it can"
        ) from None
    except Blocked as blocked:
        raise InputError(str(blocked).partition(": ")[2]) from None
    except RecursionError:
        raise InputError("the formula is nested too deeply; split it up") from None
    rows: list[list[Any]] = [[blank_as_zero(value) for value in row] for row in grid.rows()]
    warnings = [
        warning
        for calculation in (scope.calculation, *simulation.calculations.values())
        for warning in calculation.warnings
    ]
    warnings += [
        f"{count:,} iterations gave an error or text, and are left out."
        for count in simulation.partial_sources.values()
    ]
    return rows[0][0] if grid.shape == (1, 1) else rows, [*fallback.failures, *warnings]
