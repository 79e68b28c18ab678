"""Decodes a text file and splits it into cells."""

import codecs
import csv
import io
import re

from pyxl_ro.data.dates import looks_like_a_date
from pyxl_ro.data.numerals import is_numeral
from pyxl_ro.data.table import Cell, Table, squared
from pyxl_ro.errors import ArgumentError, InputError

_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_LIKELY = set("áàâãçéêíóôõúüñÁÂÃÇÉÊÍÓÔÕÚºª°€£\xa0")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_LINES_TRIED = 300


def decode(content: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, with Unix line ends, and its encoding. Code pages agree on digits, so differ only in headings."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except (LookupError, UnicodeError):
        raise ArgumentError("encoding", encoding, "the file's, such as utf-8 or cp1252; is it cut short?") from None
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text file or a workbook; save it as CSV or .xlsx")
    return re.sub(r"\r+\n|\r", "\n", text).removeprefix("\ufeff"), encoding


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[start:2000:2].count(0) > 0.4 * len(content[:2000]):
            return encoding
    likelihood = {}
    for encoding in ("utf-8", *_CODE_PAGES):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if encoding == "utf-8":
            return encoding
        likelihood[encoding] = sum(map(text.count, _LIKELY))
    return max(likelihood, key=likelihood.__getitem__)


def split(text: str, encoding: str) -> Table:
    head = "\n".join(text.split("\n", _LINES_TRIED)[:_LINES_TRIED])
    fits = {mark: sum(map(_is_dated, _records(head, mark, whole=False)[0])) for mark in _SEPARATORS}
    separator = max(fits, key=fits.__getitem__)
    if not fits[separator]:
        # With no dates to go by, a comma separates only if the headings have one too.
        first = head.strip().partition("\n")[0]
        headed = "," in first and not is_numeral(first)
        separator = next((mark for mark in "\t;|" if mark in head), "," if headed else "\t")
    rows, lines = _records(text, separator, whole=True)
    notes = [f"The text was read as {encoding}."] * (encoding in _CODE_PAGES)
    quoted = bool(re.search(r'"[\d.,]+"', text))
    return Table(rows, lambda row, column: f"line {lines[row]}", "", separator, quoted, notes)


def _records(text: str, separator: str, whole: bool) -> tuple[list[list[Cell]], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, lines = [], [1]
    try:
        for row in reader:
            if whole and any(cell.count("\n") > 3 for cell in row):
                raise csv.Error("a quotation mark is not closed")
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        if whole:
            raise InputError(f"line {lines[-1]} cannot be read ({error}); mend it") from None
    return squared(rows), lines


def _is_dated(row: list[Cell]) -> bool:
    texts = [cell for cell in row if isinstance(cell, str)]
    numerals = sum(map(is_numeral, texts))
    return any(looks_like_a_date(text) and numerals > is_numeral(text) for text in texts)
