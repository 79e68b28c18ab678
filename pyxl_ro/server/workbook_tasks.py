"""What the server does with a workbook that a host sends it."""

import base64
import zlib
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from pyxl_ro.errors import InputError
from pyxl_ro.report import host_sheets, html
from pyxl_ro.workbook import fingerprint
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.explain import explain
from pyxl_ro.workbook.run import Report, run_book
from pyxl_ro.workbook.settings import read_settings
from pyxl_ro.workbook.solving import problems
from pyxl_ro.workbook.solving.findings import SOLVED
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book


def _read(content: bytes, name: str) -> Book:
    return read_book(Package(content, name))


def simulate(content: bytes, name: str, report: Report, solve: bool = False, allocate: bool = False) -> dict[str, Any]:
    report("Reading", None)
    book = _read(content, name)
    if solve and not problems.declaring_cells(book):
        raise InputError("There is nothing to solve. Describe the problem in a cell, with RO_OPTIMIZE or RO_GOALSEEK.")
    outcome = run_book(book, {}, report=report, solve=solve, allocate=allocate)
    if allocate and not outcome.results.portfolios:
        faults = (
            f"{f.where}: {f.reason}."
            for f in outcome.calculation.faults.values()
            if "RO_PORTF" in f.reason or "RO_FRONT" in f.reason
        )
        raise InputError(
            next(faults, "There is no portfolio. Describe one in a cell, with RO_PORTFOLIO or RO_FRONTIER.")
        )
    notices = [f"{found.cell}: {found.verdict}." for found in outcome.results.solutions if found.status != SOLVED]
    if allocate and not any(found.written for found in outcome.results.portfolios):
        notices.append(
            "The frontier is on the results sheet. To have weights written, give RO_PORTFOLIO the cells for them."
        )
    report("Writing the results", None)
    delivery = host_sheets.deliver(outcome)
    return {
        "sheets": base64.b64encode(delivery.content).decode(),
        "results_sheet": delivery.record.results_sheet,
        "status_cell": host_sheets.STATUS_CELL,
        "replaces": delivery.replaces,
        "page": base64.b64encode(zlib.compress(html.report(outcome.results), 1)).decode(),
        "warnings": outcome.results.warnings,
        "writes": [
            [book.sheets[cell[0]].name, *cell[1:], book.constants.get(cell), value]
            for cell, value in outcome.solved.written.items()
        ],
        "notice": "\n\n".join(notices),
    }


JOBS: dict[str, Callable[..., dict[str, Any]]] = {
    "simulate": simulate,
    "solve": partial(simulate, solve=True),
    "portfolio": partial(simulate, allocate=True),
}


def status(content: bytes, name: str) -> dict[str, Any]:
    return {"status": fingerprint.status(_read(content, name))}


def settings(content: bytes, name: str, proposed: dict[str, str]) -> dict[str, Any]:
    """The workbook's settings, with any proposed ones checked and put in their place."""
    found = read_settings(Calculation(_read(content, name)), proposed, flag_prefix="")
    return asdict(found) | {"converge": ", ".join(found.converge)}


def explanation(content: bytes, name: str, sheet: str, row: int, column: int) -> dict[str, Any]:
    book = _read(content, name)
    number = book.sheet_number(sheet)
    if number is None:
        raise InputError(f"{name} has no sheet {sheet!r}")
    cause, awaits = explain(Calculation(problems.keep_answers(book).book), (number, row, column))
    return {"cause": cause, "reads_statistics": awaits}
