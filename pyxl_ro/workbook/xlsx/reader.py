"""Reads formulas and saved values in one pass, with dates left as the numbers they are."""

import math
import re
from collections.abc import Iterator

from pyxl_ro.compute.coercion import parse_moment
from pyxl_ro.compute.values import ERROR_CODES, VALUE, CellError, Scalar
from pyxl_ro.errors import InputError
from pyxl_ro.workbook.address import Cell, parse_a1, parse_area
from pyxl_ro.workbook.book import Book, DataTable, Formula, Iteration, ListObject, Sheet
from pyxl_ro.workbook.xlsx.package import MOST_CELLS, Element, Package, is_on, relationship_id, unescape

# @RISK's private storage. Its formulas are not part of the model.
_SCRATCH_SHEETS = ("riskserializationdata", "rsklibsimdata", "goalseekinfo", "_palutiltempworksheet", "seninfo")
_MOST_BLOCK_CELLS = 5_000_000


def read_book(package: Package) -> Book:
    return _Reader(package).read()


def cells_of(row: Element, row_number: int) -> Iterator[tuple[int, int, Element]]:
    """Row, column and element of each cell. Addresses are optional in the file; a cell without one follows the last."""
    column = 0
    for element in row.iterchildren("{*}c", "{*}cell"):
        address = element.get("r")
        row_number, column = parse_a1(address) if address else (row_number, column + 1)
        yield row_number, column, element


class _Reader:
    def __init__(self, package: Package) -> None:
        self._package, self._book = package, Book(package.file_name)
        self._strings: list[str] = []
        self._percent_styles: set[str] = set()
        self._place = "the list of sheets"

    def read(self) -> Book:
        try:
            self._read_workbook()
        except (ValueError, KeyError, IndexError, TypeError) as error:
            raise self._package.corrupt(f"in {self._place}: {error}") from error
        return self._book

    def _read_workbook(self) -> None:
        book, part = self._book, self._package.workbook_part
        root, links = self._package.xml(part), self._package.relationships(part)
        book.date_offset = 1462.0 if is_on(root.find("{*}workbookPr"), "date1904") else 0.0
        self._package.require_few_cells([target for kind, target in links.values() if kind == "worksheet"])
        for kind, target in links.values():
            if kind == "sharedStrings":
                self._strings = [_rich_text(item) for item in self._package.stream(target, "si")]
            elif kind == "styles":
                self._percent_styles = _percent_styles(self._package.xml(target))
        for element in root.iterfind("{*}sheets/{*}sheet"):
            kind, target = links.get(relationship_id(element), ("", ""))
            book.sheets.append(Sheet(unescape(element.attrib["name"]), target if kind == "worksheet" else ""))
            if kind == "worksheet":
                scratch = element.get("state", "visible") != "visible"
                self._read_sheet(target, scratch and book.sheets[-1].name.lower().startswith(_SCRATCH_SHEETS))
        self._place = "the defined names"
        for element in root.iterfind("{*}definedNames/{*}definedName"):
            sheet = element.get("localSheetId")
            book.names[sheet and int(sheet), element.attrib["name"].lower()] = (element.text or "").removeprefix("=")
        for number, element in enumerate(root.iterfind("{*}externalReferences/{*}externalReference"), 1):
            if relationship_id(element) in links:
                self._read_linked_values(number, links[relationship_id(element)][1])
        calculation = root.find("{*}calcPr")
        if is_on(calculation, "iterate"):
            count, change = calculation.get("iterateCount", 100), calculation.get("iterateDelta", 0.001)
            book.iteration = Iteration(max(1, min(int(count), 32767)), float(change))
        if is_on(calculation, "fullCalcOnLoad"):
            # Programs that cannot calculate save 0 for every formula and ask for this.
            book.saved = {cell: value for cell, value in book.saved.items() if value != 0 or value is False}

    def _read_sheet(self, part: str, values_only: bool) -> None:
        book, sheet = self._book, len(self._book.sheets) - 1
        shared: dict[str, Formula] = {}
        sharing: list[tuple[Cell, str]] = []
        row_number = 0
        for row in self._package.stream(part, "row"):
            row_number = int(row.get("r", row_number + 1))
            self._place = f"row {row_number} of sheet {book.sheets[sheet].name}"
            for number, column, element in cells_of(row, row_number):
                if not len(element):
                    continue
                cell, source = (sheet, number, column), None if values_only else element.find("{*}f")
                if source is not None and source.get("t") == "shared" and not source.text:
                    sharing.append((cell, source.get("si")))
                elif source is not None and (source.text or source.get("t") == "dataTable"):
                    formula = self._add_formula(cell, source, spills=element.get("cm") is not None)
                    if source.get("t") == "shared":
                        shared[source.get("si")] = formula
                else:
                    source = None
                if source is not None and element.get("s") in self._percent_styles:
                    book.percent.add(cell)
                value = self._value(element)
                if value is not None:
                    (book.constants if source is None and cell not in book.formulas else book.saved)[cell] = value
        for cell, index in sharing:
            self._place = f"the shared formula of {book.label(cell)}"
            book.formulas[cell] = shared[index]
        for kind, target in self._package.relationships(part).values():
            if kind == "table":
                self._read_table(sheet, self._package.xml(target))

    def _add_formula(self, cell: Cell, source: Element, spills: bool) -> Formula:
        text = unescape(source.text or "").removeprefix("=")
        if source.get("t") not in ("array", "dataTable"):
            self._book.formulas[cell] = Formula(text, cell)
            return self._book.formulas[cell]
        block = parse_area(cell[0], source.attrib["ref"])
        if block.corner != cell or not 0 < block.height * block.width <= _MOST_BLOCK_CELLS:
            raise ValueError(f"an array formula covers {source.get('ref')}")
        if len(self._book.formulas) + block.height * block.width > MOST_CELLS:
            raise InputError(
                f"{self._book.file_name} has array formulas over more than {MOST_CELLS:,} cells; shrink them"
            )
        table = None
        if source.get("t") == "dataTable":
            first, second = (
                (cell[0], *parse_a1(source.get(key))) if source.get(key) and not is_on(source, deleted) else None
                for key, deleted in (("r1", "del1"), ("r2", "del2"))
            )
            table = (
                DataTable(first, second) if is_on(source, "dt2D") or is_on(source, "dtr") else DataTable(None, first)
            )
        formula = Formula(text, cell, block, spills, table)
        self._book.formulas.update(dict.fromkeys(block.cells(), formula))
        return formula

    def _value(self, element: Element) -> Scalar:
        kind = element.get("t", "n")
        if kind == "inlineStr":
            inline = element.find("{*}is")
            return None if inline is None else _rich_text(inline)
        text = element.findtext("{*}v")
        if kind == "str":
            return None if text is None else unescape(text)
        if not text:
            return None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return bool(text in ("1", "true"))
        if kind == "e":
            return CellError(text) if text in ERROR_CODES else VALUE
        if kind == "d":
            moment = parse_moment(text.rstrip("Z"))
            return moment - self._book.date_offset if isinstance(moment, float) and moment >= 1 else moment
        if not math.isfinite(number := float(text)):
            raise ValueError(f"{text!r} is not a number")
        return number

    def _read_table(self, sheet: int, root: Element) -> None:
        self._book.tables[(root.get("displayName") or root.attrib["name"]).lower()] = ListObject(
            parse_area(sheet, root.attrib["ref"]),
            tuple(unescape(column.attrib["name"]).lower() for column in root.iter("{*}tableColumn")),
            int(root.get("headerRowCount", 1)),
            int(root.get("totalsRowCount", 0)),
        )

    def _read_linked_values(self, number: int, part: str) -> None:
        """The copy of another workbook's cells that this one keeps. The other file is never opened."""
        self._place, root = f"link {number}", self._package.xml(part)
        names = [element.get("val") for element in root.iter("{*}sheetName")]
        for data in root.iter("{*}sheetData"):
            if len(data):
                sheet = len(self._book.sheets)
                self._book.sheets.append(Sheet(f"[{number}]{names[int(data.get('sheetId'))]}", external=True))
                for row in data:
                    for row_number, column, element in cells_of(row, int(row.get("r"))):
                        self._book.constants[sheet, row_number, column] = self._value(element)


def _percent_styles(styles: Element) -> set[str]:
    codes = {found.get("numFmtId"): found.get("formatCode", "") for found in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {"9", "10"} | {number for number, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    return {str(k) for k, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _rich_text(item: Element) -> str:
    """The text of every run, without any phonetic guide."""
    return unescape("".join(text.text or "" for text in item.iter("{*}t") if not text.getparent().tag.endswith("rPh")))
