"""Gathers the portfolios that a calculation found, for the reports and for the cells that take their weights."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyxl_ro.errors import InputError
from pyxl_ro.functions.portfolio import AVERSIONS
from pyxl_ro.portfolio.conflicts import Infeasible
from pyxl_ro.portfolio.study import Portfolio, Study
from pyxl_ro.search.constrained import rounded
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.solving.attempt import changeable
from pyxl_ro.workbook.solving.findings import PortfolioResult

_FEWEST_IN_THE_TAIL = 20


def weights_to_write(calculation: Calculation) -> dict[Cell, float]:
    values: dict[Cell, float] = {}
    for allocation, source in calculation.allocations.items():
        if allocation.destination:
            weights = allocation.study.at(allocation.levels[0]).weights
            for cell, weight in zip(allocation.destination.cells(), map(rounded, weights), strict=True):
                try:
                    changeable(calculation.book, cell)
                    if values.setdefault(cell, weight) != weight:
                        raise InputError(f"another RO_PORTFOLIO also writes into {calculation.book.label(cell)}")
                except InputError as error:
                    raise Blocked(calculation.book.label(source), f"RO_PORTFOLIO's weights: {error}") from error
    return values


def _feasible(study: Study, levels: Iterable[float | None]) -> Iterator[Portfolio]:
    for level in levels:
        with suppress(Infeasible):
            yield study.at(level)


def describe_portfolios(calculation: Calculation, written: bool) -> Iterator[PortfolioResult]:
    """Each with a frontier: the one that the workbook asks for, or else the trade-off at the usual aversions."""
    book, studies = calculation.book, defaultdict[Study, list[Any]](list)
    for allocation in calculation.allocations:
        studies[allocation.study].append(allocation)
    for study, allocations in studies.items():
        levels = sorted({level for a in allocations if a.is_frontier for level in a.levels})
        swept = study if levels else study.with_terms(replace(study.terms, objective="tradeoff"))
        terms, returns = study.terms, study.scenarios.returns
        yield PortfolioResult(
            book.label(min(calculation.allocations[allocation] for allocation in allocations)),
            list(terms.names),
            swept.terms.objective,
            terms.confidence,
            terms.hurdle,
            study.draw_fresh is None,
            bool(abs(returns).mean() < 1),
            list(_feasible(swept, levels or AVERSIONS)),
            [study.at(level) for level in dict.fromkeys(a.levels[0] for a in allocations if not a.is_frontier)],
            [book.label(a.destination) for a in allocations if a.destination and written],
        )


def thin_tails(calculation: Calculation) -> Iterator[str]:
    for study, cell in {a.study: cell for a, cell in calculation.allocations.items()}.items():
        tail = study.scenarios.count * study.scenarios.tail_size
        if study.draw_fresh and tail < _FEWEST_IN_THE_TAIL:
            yield f"The CVaR in {calculation.book.label(cell)} rests on only {tail:.3g} iterations; use more."
