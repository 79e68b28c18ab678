"""What the server does for Import Series and Fit."""

import base64
import json
import math
from typing import Any

import numpy as np

from pyxl_ro.compute.values import CellError
from pyxl_ro.data.newave import is_newave
from pyxl_ro.data.reading import Ambiguous
from pyxl_ro.errors import InputError
from pyxl_ro.functions import data, data_files
from pyxl_ro.functions.data_settings import FILE, FITTING, NEWAVE, READING, DataSettings
from pyxl_ro.functions.histories import History
from pyxl_ro.risk.sample import Sample
from pyxl_ro.server import data_sheets
from pyxl_ro.server.data_sheets import NewSheet
from pyxl_ro.workbook.address import Area
from pyxl_ro.workbook.book import Book, Formula
from pyxl_ro.workbook.run import Report, run_book
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book

IMPORTING = (*READING, *FILE, *NEWAVE)
_EVERY_COLUMN = "all"


def sheet_of(content: bytes, name: str, sheet: str, settings: DataSettings) -> NewSheet:
    of_scenarios = is_newave(content, settings.text("encoding"))
    for key in (*READING, "sheet") if of_scenarios else NEWAVE:
        if key in settings:
            raise InputError(f"{key} is not a setting for {'NEWAVE' if of_scenarios else 'a history'}; remove it")
    if of_scenarios:
        return data_sheets.scenario_sheet(data_files.scenarios_in(content, settings), sheet, name)
    history = History(data_files.prices_in(content, settings.reading()), settings)
    try:
        every = history.every_series() if settings.text("column").lower() == _EVERY_COLUMN else [history.series()]
    except Ambiguous as error:
        if error.setting == "column":
            raise Ambiguous(error.problem, "column", [*error.options, _EVERY_COLUMN]) from None
        raise
    return data_sheets.series_sheet(every, sheet, name)


def _delivered(sheet: NewSheet) -> dict[str, Any]:
    return {"sheet": base64.b64encode(sheet.content).decode(), "account": sheet.account, "formulas": sheet.formulas}


def _checked(sheet: str) -> str:
    if not 0 < len(sheet) <= 31 or not sheet.replace(" ", "").isalnum():
        raise InputError("sheet must be a name of up to 31 letters, digits and spaces")
    return sheet


def imported(content: bytes, name: str, sheet: str, settings: str, chosen: str) -> dict[str, Any]:
    """A sheet, or a question. `chosen` is a JSON object of the answers so far."""
    try:
        answers = {key: str(value) for key, value in json.loads(chosen or "{}").items()}
    except (ValueError, AttributeError):
        raise InputError('chosen must be a JSON object, such as {"column": "Sul"}') from None
    try:
        return _delivered(sheet_of(content, name, _checked(sheet), DataSettings.typed(settings, IMPORTING, answers)))
    except Ambiguous as error:
        if error.setting in answers:
            raise
        return {"question": error.problem, "setting": error.setting, "options": error.options}


def fitted(content: bytes, name: str, source: str, sheet: str, settings: str, report: Report) -> dict[str, Any]:
    """`source` is JSON: a sheet's name, then the top, left, bottom and right of the cells, from 1."""
    given, book = DataSettings.typed(settings, FITTING, {}), read_book(Package(content, name))
    try:
        title, *corners = json.loads(source)
        number = book.sheet_number(title)
        if number is None or len(corners) != 4:
            raise ValueError
        area = Area(number, *map(int, corners))
    except (ValueError, TypeError, AttributeError):
        raise InputError(f'source must be a sheet of {name} and four corners, as in ["Sheet1", 2, 1, 99, 1]') from None
    sample = _simulated(book, area, report) if area.single else _numbers_in(book, area)
    report("Fitting", None)
    fits, comma = data.fits_of(sample, given), given.option("decimal", ("point", "comma")) == "comma"
    return _delivered(data_sheets.fit_sheet(fits, sample, _checked(sheet), book.label(area), comma))


def _numbers_in(book: Book, area: Area) -> Sample:
    """As the sheet shows them."""
    shown = {
        cell: value
        for cell, value in (book.constants | book.saved).items()
        if cell[0] == area.sheet and area.top <= cell[1] <= area.bottom and area.left <= cell[2] <= area.right
    }
    for cell, value in shown.items():
        if isinstance(value, CellError):
            raise InputError(f"{book.label(cell)} shows {value.code}; mend it, or leave it out of the selection")
    return Sample(np.array([value if isinstance(value, float) else math.nan for value in shown.values()]))


def _simulated(book: Book, area: Area, report: Report) -> Sample:
    if area.corner not in book.formulas:
        raise InputError("Select a range of numbers, or one cell whose formula is uncertain.")
    # As a statistic in a spare cell, it is simulated whether or not it is an output.
    watched, spare = book.copy(), (area.sheet, book.extent[0] + 1, book.extent[1] + 1)
    watched.formulas[spare] = Formula(f"RO_MEAN({book.label(area)})", spare)
    simulation = run_book(watched, {}, report=report).simulation
    drawn = simulation.calculation(1)
    sample = simulation.sample(drawn.value(area.corner))
    if sample.minimum == sample.maximum:
        raise InputError(f"{book.label(area)} does not vary. Select a range of numbers, or a cell that is uncertain.")
    return sample
