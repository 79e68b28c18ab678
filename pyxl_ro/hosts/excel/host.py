"""A workbook open in Excel, through COM."""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from pyxl_ro.errors import InputError
from pyxl_ro.hosts.common.host import Place
from pyxl_ro.hosts.common.spelling import respell
from pyxl_ro.hosts.excel.cell_values import from_excel

ADDIN_FILE = "pyxl_ro.xlam"
_SUFFIXES = {51: ".xlsx", 52: ".xlsm", 53: ".xltm", 54: ".xltx"}  # by XlFileFormat
_VERY_HIDDEN, _VISIBLE = 2, -1
_MOST_SELECTED = 2000


class ExcelHost:
    separator = ","

    def __init__(self, workbook: Any, functions: Collection[str]) -> None:
        self._book, self._application, self._functions = workbook, workbook.Application, functions
        self.key = self.name = str(workbook.Name)

    def _macro(self, name: str, *args: Any) -> Any:
        return self._application.Run(f"'{ADDIN_FILE}'!{name}", *args)

    def _cell(self, place: Place) -> Any:
        return self._book.Worksheets(place.sheet).Cells(place.row, place.column)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Without our own events, which would call back into the command that is running."""
        before = {
            name: getattr(self._application, name) for name in ("EnableEvents", "DisplayAlerts", "ScreenUpdating")
        }
        try:
            for name in before:
                setattr(self._application, name, False)
            yield
        finally:
            for name, value in before.items():
                setattr(self._application, name, value)

    def snapshot(self) -> bytes:
        suffix = _SUFFIXES.get(self._book.FileFormat)
        if suffix is None:
            raise InputError(f"Save {self.name} as .xlsx or .xlsm first; pyxl-ro cannot read its present format.")
        with tempfile.TemporaryDirectory() as folder, self._quietly():
            path = Path(folder) / f"snapshot{suffix}"
            self._book.SaveCopyAs(str(path))
            return path.read_bytes()

    def sheets(self) -> list[str]:
        return [sheet.Name for sheet in self._book.Worksheets]

    def contents(self, sheet: str) -> dict[tuple[int, int], str]:
        used = self._book.Worksheets(sheet).UsedRange
        formulas, top, left = used.Formula, used.Row, used.Column
        rows = formulas if isinstance(formulas, tuple) else ((formulas,),)
        return {(r, c): text for r, row in enumerate(rows, top) for c, text in enumerate(row, left) if text != ""}

    def names(self) -> dict[str, str]:
        return {
            name.Name: self._macro("PyxlMeaning", self._book, place) for place, name in enumerate(self._book.Names, 1)
        }

    def selection(self) -> list[Place]:
        active = self._application.ActiveCell
        if active is None:
            raise InputError("Select a cell on a worksheet first.")
        sheet = active.Worksheet.Name
        # A selected chart or shape has no cells.
        cells = islice(getattr(self._application.Selection, "Cells", ()), _MOST_SELECTED)
        return list(dict.fromkeys(Place(sheet, cell.Row, cell.Column) for cell in (active, *cells)))

    def selected_block(self) -> tuple[Place, Place]:
        sheet, cells = self.selection()[0].sheet, self._application.Selection
        if not hasattr(cells, "Areas") or cells.Areas.Count != 1:
            raise InputError("Select one block of cells.")
        last = Place(sheet, cells.Row + cells.Rows.Count - 1, cells.Column + cells.Columns.Count - 1)
        return Place(sheet, cells.Row, cells.Column), last

    def content(self, place: Place) -> str | float | None:
        cell = self._cell(place)
        if cell.HasFormula:
            return str(getattr(cell, _formula_property(cell)))
        value = from_excel(cell.Value2)
        return None if value is None else float(value) if type(value) in (int, float) else str(cell.Text)

    def enter(self, place: Place, content: str | float) -> None:
        cell = self._cell(place)
        with self._quietly():
            if not str(content).startswith("="):
                cell.Value2 = content
            elif _formula_property(cell) == "FormulaArray":
                cell.CurrentArray.FormulaArray = content
            else:
                setattr(cell, _formula_property(cell), content)

    def named_cell(self, name: str) -> Place | None:
        for found in self._book.Names:
            if found.Name.lower() == name and "!" in (meaning := self.names()[found.Name]) and "#REF" not in meaning:
                cell = found.RefersToRange
                return Place(cell.Worksheet.Name, cell.Row, cell.Column)
        return None

    def define(self, name: str, formula: str) -> None:
        self._macro("PyxlDefine", self._book, name, formula)

    def relink(self) -> None:
        self._macro("PyxlRelinkPaths", self._book)
        for place in range(1, self._book.Names.Count + 1):
            meaning = self._macro("PyxlMeaning", self._book, place)
            if (text := respell(meaning, self._functions)) != meaning:
                self._macro("PyxlRedefine", self._book, place, text)
        for sheet in self.sheets():
            if self._book.Worksheets(sheet).ProtectContents:
                continue
            for (row, column), text in self.contents(sheet).items():
                if str(text).startswith("=") and "ro_" in text.lower():
                    self._rebind(Place(sheet, row, column), misspelled=respell(text, self._functions) != text)

    def _rebind(self, place: Place, misspelled: bool) -> None:
        value = from_excel(self._cell(place).Value2)
        if misspelled or (isinstance(value, dict) and value["error"] == "#NAME?"):
            self.enter(place, respell(str(self.content(place)), self._functions))

    def recalculate(self) -> None:
        self._application.CalculateFull()

    def replace_sheets(self, old: Sequence[str], source: Path, shown: str, hidden: str) -> None:
        if self._book.ProtectStructure:
            raise InputError("The results need a new sheet. Unprotect the workbook's structure, and simulate again.")
        with self._quietly():
            active = self._book.ActiveSheet.Name
            results = self._application.Workbooks.Open(str(source))
            try:
                for name in set(old) & set(self.sheets()):
                    self._book.Worksheets(name).Visible = _VISIBLE
                    self._book.Worksheets(name).Delete()
                for name in (shown, hidden):
                    self._macro("PyxlCopySheet", results.Worksheets(name), self._book)
            finally:
                results.Close(False)
            self._book.Worksheets(hidden).Visible = _VERY_HIDDEN
            self._book.Sheets(active if shown in old and active != hidden else shown).Activate()

    def add_sheet(self, source: Path, name: str) -> None:
        if self._book.ProtectStructure:
            raise InputError("This needs a new sheet. Unprotect the workbook's structure, and try again.")
        with self._quietly():
            other = self._application.Workbooks.Open(str(source))
            try:
                self._macro("PyxlCopySheet", other.Worksheets(name), self._book)
            finally:
                other.Close(False)
            self._book.Sheets(name).Activate()

    def pick_file(self, title: str) -> Path | None:
        chosen = self._macro("PyxlPickFile", title)
        return Path(chosen) if chosen else None

    def open_workbook(self, path: Path) -> None:
        self._application.Workbooks.Open(str(path))

    def tell(self, text: str) -> None:
        self._macro("PyxlTell", text)

    def ask(self, title: str, fields: Sequence[tuple[str, str]]) -> list[str] | None:
        answers = []
        for number, (label, default) in enumerate(fields, 1):
            answer = self._macro("PyxlAsk", label, title + f" ({number} of {len(fields)})" * (len(fields) > 1), default)
            if answer is False:
                return None
            answers.append(str(answer))
        return answers

    def choose(self, title: str, options: Sequence[str]) -> int | None:
        numbers = [str(number) for number in range(1, len(options) + 1)]
        answers = self.ask(title, [("\n".join(map(". ".join, zip(numbers, options, strict=True))), "1")])
        return numbers.index(answers[0].strip()) if answers and answers[0].strip() in numbers else None

    def show_progress(self, text: str | None, share: float | None = None) -> None:
        self._application.StatusBar = False if text is None else text + (f", {share:.0%}" if share else "")


def _formula_property(cell: Any) -> str:
    """Formula2 keeps a spilling formula spilling, but Excel 2019 and earlier lack it."""
    modern = hasattr(cell, "Formula2")
    return "FormulaArray" if cell.HasArray and not (modern and cell.HasSpill) else "Formula2" if modern else "Formula"
