"""Turns a file's bytes into tables. Its content decides how, since downloads are often misnamed."""

import io
import re
from datetime import date, datetime, time
from functools import partial
from typing import Any

from pyxl_ro.data import text_files
from pyxl_ro.data.table import Cell, Table, squared
from pyxl_ro.errors import InputError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_MARKS)


def tables_in(content: bytes, encoding: str = "") -> list[Table]:
    if is_workbook(content):
        return _sheets(content)
    text, encoding = text_files.decode(content, encoding)
    if not text.strip():
        raise InputError("the file is empty")
    if text.lstrip().startswith("<") and re.search("<table", text, re.IGNORECASE):
        return _web_tables(text)
    return [text_files.split(text, encoding)]


def _sheets(content: bytes) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error}); save it again, without a password") from None
    return [
        Table(squared([_cell(value) for value in row] for row in rows), partial(cell_label, f"{name}!", 1, 1), name)
        for name, rows in sheets.items()
    ]


def cell_label(prefix: str, top: int, left: int, row: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return f"{prefix}{xl_rowcol_to_cell(top - 1 + row, left - 1 + column)}"


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return float(value) if type(value) in (int, float) else str(value)


def _web_tables(text: str) -> list[Table]:
    """Some sites' .xls files are web pages."""
    from lxml import html

    page = html.fromstring(text.encode(), parser=html.HTMLParser(encoding="utf-8"))
    return [
        Table(
            squared([cell.text_content() for cell in row.xpath("td|th")] for row in table.xpath("tr|*/tr")),
            lambda row, column: f"row {row + 1}",
            f"table {number}",
        )
        for number, table in enumerate(page.iter("table"), 1)
    ]
