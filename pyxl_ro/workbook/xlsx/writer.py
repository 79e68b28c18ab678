"""Patches values and formulas into a workbook's own XML, so that charts, macros and styles stay as they were."""

from bisect import bisect
from collections.abc import Callable, Mapping

from lxml import etree

from pyxl_ro.compute.coercion import to_text
from pyxl_ro.compute.values import CellError, Scalar
from pyxl_ro.workbook.address import Cell, a1
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.xlsx.package import Element, Package, escape
from pyxl_ro.workbook.xlsx.reader import cells_of


def with_values(package: Package, book: Book, values: Mapping[Cell, Scalar]) -> bytes:
    """The workbook with these saved values, and with whatever `book` overrides."""
    sheets: dict[int, _SheetPatch] = {}

    def sheet_of(cell: Cell) -> _SheetPatch:
        if cell[0] not in sheets:
            sheets[cell[0]] = _SheetPatch(package.xml(book.sheets[cell[0]].part))
        return sheets[cell[0]]

    for cell in sorted(book.overridden):
        formula = book.formulas.get(cell)
        sheet_of(cell).override(cell, formula.text if formula else None, book.constants.get(cell), book)
    for cell, value in values.items():
        if cell not in book.saved or (type(value), value) != (type(book.saved[cell]), book.saved[cell]):
            _set_value(sheet_of(cell).cell(cell), value)
    changed = {book.sheets[number].part: sheet.root for number, sheet in sheets.items()}
    if book.overridden_names:
        root = changed[package.workbook_part] = package.xml(package.workbook_part)
        for element in root.iter("{*}definedName"):
            sheet = element.get("localSheetId")
            if (key := (sheet and int(sheet), element.get("name").lower())) in book.overridden_names:
                element.text = book.names[key]
    return package.with_parts(changed)


def with_formulas_rewritten(package: Package, book: Book, rewrite: Callable[[str], str]) -> bytes:
    """The workbook with the text of every formula and defined name passed through `rewrite`."""
    changed = {}
    parts = [package.workbook_part, *(sheet.part for sheet in book.sheets if sheet.part)]
    parts += [target for part in parts[1:] for kind, target in package.relationships(part).values() if kind == "table"]
    for part in parts:
        root = package.xml(part)
        for element in root.iter("{*}f", "{*}definedName", "{*}formula", "{*}calculatedColumnFormula"):
            if element.text and (text := rewrite(element.text)) != element.text:
                element.text, changed[part] = text, root
    return package.with_parts(changed)


class _SheetPatch:
    def __init__(self, root: Element) -> None:
        self.root, self._data = root, root.find("{*}sheetData")
        self._rows: dict[int, Element] = {}
        self._cells: dict[int, dict[int, Element]] = {}
        number = 0
        for row in self._data.iterchildren("{*}row"):
            number = int(row.get("r", number + 1))
            row.set("r", str(number))
            self._rows[number] = row

    def cell(self, cell: Cell) -> Element:
        """The cell's element, made and put in order if there is none."""
        _, row, column = cell
        if row not in self._rows:
            _insert(self._data, self._rows, row, "row").set("r", str(row))
        if row not in self._cells:
            self._cells[row] = {number: element for _, number, element in cells_of(self._rows[row], row)}
            for number, element in self._cells[row].items():
                element.set("r", a1(row, number))
        if column not in self._cells[row]:
            self._rows[row].attrib.pop("spans", None)
            _insert(self._rows[row], self._cells[row], column, "c").set("r", a1(row, column))
        return self._cells[row][column]

    def override(self, cell: Cell, text: str | None, value: Scalar, book: Book) -> None:
        element = self.cell(cell)
        old = element.find("{*}f")
        if old is not None:
            if old.get("t") == "shared" and old.text:
                self._unshare(old, cell)
            element.remove(old)
            element.attrib.pop("cm", None)
            # Excel reports damage if its calculation chain lists a cell that has no formula, so keep one.
            text = literal(value) if text is None else text
        if text is not None:
            element.insert(0, _child(element, "f"))
            element[0].text = escape(text)
        _set_value(element, book.saved.get(cell) if cell in book.formulas else value)

    def _unshare(self, master: Element, origin: Cell) -> None:
        from openpyxl.formula.translate import Translator  # slow to import

        translator = Translator("=" + master.text, a1(*origin[1:]))
        for number, row in self._rows.items():
            for _, column, element in cells_of(row, number):
                source = element.find("{*}f")
                if source is not None and source is not master and source.get("si") == master.get("si"):
                    source.attrib.clear()
                    source.text = translator.translate_formula(a1(number, column))[1:]


def literal(value: Scalar) -> str:
    """A constant as a formula spells it."""
    if isinstance(value, str) or value is None:
        return '"' + to_text(value).replace('"', '""') + '"'
    return repr(value).removesuffix(".0").upper() if isinstance(value, float) else to_text(value)


def _child(parent: Element, tag: str) -> Element:
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag))


def _insert(parent: Element, siblings: dict[int, Element], number: int, tag: str) -> Element:
    position = bisect(sorted(siblings), number)
    siblings[number] = _child(parent, tag)
    parent.insert(position, siblings[number])
    return siblings[number]


def _set_value(element: Element, value: Scalar) -> None:
    for old in element.findall("{*}v") + element.findall("{*}is"):
        element.remove(old)
    element.attrib.pop("t", None)
    element.attrib.pop("vm", None)
    if value is None:
        return
    has_formula = element.find("{*}f") is not None
    if isinstance(value, str) and not has_formula:
        element.set("t", "inlineStr")
        holder = _child(element, "is")
        stored = _child(holder, "t")
    else:
        holder = stored = _child(element, "v")
        if not isinstance(value, float):
            element.set("t", "str" if isinstance(value, str) else "b" if isinstance(value, bool) else "e")
    element.insert(int(has_formula), holder)
    if isinstance(value, str):
        stored.text = escape(value)
        if value != value.strip():
            stored.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    elif isinstance(value, CellError):
        # The newer errors need extra parts in the file; Excel itself saves them as #VALUE! beside those.
        classic = value.code in ("#NULL!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#N/A")
        stored.text = value.code if classic else "#VALUE!"
    else:
        stored.text = str(int(value)) if isinstance(value, bool) else literal(value + 0.0)
