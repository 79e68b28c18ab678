"""What the server does with a workbook that a host sends it."""

import base64
import zlib
from dataclasses import asdict
from typing import Any

from pyxl_ro.errors import InputError
from pyxl_ro.report import host_sheets, html
from pyxl_ro.workbook import fingerprint
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.explain import explain
from pyxl_ro.workbook.run import Report, run_book
from pyxl_ro.workbook.settings import read_settings
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book


def _read(content: bytes, name: str) -> Book:
    return read_book(Package(content, name))


def simulate(content: bytes, name: str, report: Report) -> dict[str, Any]:
    report("Reading", None)
    outcome = run_book(_read(content, name), {}, report=report)
    report("Writing the results", None)
    delivery = host_sheets.deliver(outcome)
    return {
        "sheets": base64.b64encode(delivery.content).decode(),
        "results_sheet": delivery.record.results_sheet,
        "status_cell": host_sheets.STATUS_CELL,
        "replaces": delivery.replaces,
        "page": base64.b64encode(zlib.compress(html.report(outcome.results), 1)).decode(),
        "warnings": outcome.results.warnings,
    }


JOBS = {"simulate": simulate}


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
    cause, awaits = explain(Calculation(book), (number, row, column))
    return {"cause": cause, "reads_statistics": awaits}
