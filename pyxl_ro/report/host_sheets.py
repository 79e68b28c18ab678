"""The two sheets that a host copies into the user's workbook after Simulate: the results, and their hidden record."""

import io
import itertools
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from pyxl_ro.errors import InputError
from pyxl_ro.report import decisions, output_block, presentation
from pyxl_ro.report.decision_block import DecisionBlocks
from pyxl_ro.report.output_block import OutputBlock
from pyxl_ro.report.sheet_writer import SheetWriter
from pyxl_ro.report.spreadsheet import write_summary
from pyxl_ro.report.style import Styles
from pyxl_ro.wire import stored
from pyxl_ro.wire.stored import Record
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.fingerprint import WHOLE_SHEET, fingerprint, stored_record
from pyxl_ro.workbook.recording import record
from pyxl_ro.workbook.results import Results
from pyxl_ro.workbook.run import Outcome
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book

RESULTS_SHEET = "RO Results"
MOST_CHARTED = 12
STATUS_CELL = (2, 1)  # the host enters =RO_STATUS() here


@dataclass(frozen=True)
class Delivery:
    content: bytes  # a workbook of the two sheets
    record: Record
    replaces: list[str]  # our earlier sheets, which the user has neither changed nor referred to


def deliver(outcome: Outcome) -> Delivery:
    book, replaces = outcome.book, _replaceable(outcome.book)
    names = (RESULTS_SHEET + f" {number}" * (number > 1) for number in itertools.count(1))
    name = next(name for name in names if name in replaces or book.sheet_number(name) is None)
    found = record(outcome)._replace(results_sheet=name)
    draft = read_book(Package(_workbook(outcome.results, found), "results.xlsx"))
    found = found._replace(results_fingerprint=_sheet_fingerprint(draft, name))
    return Delivery(_workbook(outcome.results, found), found, replaces)


def write_record(workbook: Any, found: Record) -> Any:
    sheet = workbook.add_worksheet(stored.SHEET)
    for row, text in enumerate(stored.encode(found)):
        sheet.write_string(row, 0, text)
    return sheet


def _replaceable(book: Book) -> list[str]:
    data = book.sheet_number(stored.SHEET)
    if data is None:
        return []
    if book.constants.get((data, 1, 1)) != stored.MARK:
        raise InputError(
            f'pyxl-ro keeps its results on a sheet named "{stored.SHEET}". Rename yours, and simulate again.'
        )
    earlier = stored_record(book)
    if earlier is None or not earlier.results_sheet:
        return [stored.SHEET]
    name = earlier.results_sheet
    texts = (
        *(formula.text for formula in book.formulas.values()),
        *(t for key, t in book.names.items() if not key[1].startswith("_xlnm")),
    )
    referred_to = any(f"{name}'!".lower() in text.lower() for text in texts)
    untouched = _sheet_fingerprint(book, name) == earlier.results_fingerprint
    return [stored.SHEET, name] if untouched and not referred_to else [stored.SHEET]


def _sheet_fingerprint(book: Book, name: str) -> str:
    sheet = Book(book.file_name, book.sheets, constants=dict(book.constants), formulas=dict(book.formulas))
    for cells in (sheet.constants, sheet.formulas):
        cells.pop((book.sheet_number(name), *STATUS_CELL), None)  # type: ignore[arg-type]
    sheet.constants = {cell: value for cell, value in sheet.constants.items() if value != ""}
    return fingerprint(sheet, {name: WHOLE_SHEET}, [], digits=10)


def _workbook(results: Results, found: Record) -> bytes:
    buffer = io.BytesIO()
    varying = list(filter(presentation.varies, results.outputs))
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        writer = SheetWriter(workbook, Styles(workbook), found.results_sheet)
        writer.sheet.set_column_pixels(0, output_block.COLUMNS - 1, 100)
        writer.text(0, 0, "Simulation results", "title")
        writer.sheet.set_row(0, 30)
        writer.sheet.set_row(1, 22)
        writer.sheet.write_blank(1, 0, None, writer.style("section", font_color=presentation.TEAL))
        alarm = workbook.add_format({"font_color": presentation.RED})
        writer.sheet.conditional_format("A2", {"type": "formula", "criteria": '=LEFT($A$2,5)="STALE"', "format": alarm})
        writer.text(2, 0, "Simulate replaces this sheet, unless you change its cells or refer to them.", "note")
        writer.sheet.freeze_panes(2, 0)
        row = write_summary(writer, 4, results, left_out=len(varying[MOST_CHARTED:]))
        blocks = DecisionBlocks(
            writer, output_block.COLUMNS + 2 + output_block.DATA_COLUMNS * len(varying[:MOST_CHARTED])
        )
        starts = []
        for section in decisions.sections(results):
            starts.append(row)
            row = blocks.write(row, section)
        tops = [row + place * output_block.ROWS for place in range(len(varying[:MOST_CHARTED]) + 1)]
        for place, output in enumerate(varying[:MOST_CHARTED]):
            OutputBlock(writer, output, results, place).write(tops[place])
        writer.sheet.set_h_pagebreaks(starts + tops[:-1])
        writer.sheet.print_area(0, 0, tops[-1], output_block.COLUMNS - 1)
        write_record(workbook, found)
    return buffer.getvalue()
