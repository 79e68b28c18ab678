"""From a table to a clean series. Whatever is dropped is noted, and whatever is in doubt is an error."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import groupby

import numpy as np

from pyxl_ro.data import numerals
from pyxl_ro.data.dates import read_bound, read_dates
from pyxl_ro.data.files import tables_in
from pyxl_ro.data.frequency import FREQUENCIES, TRADING, Frequency, frequency_named, infer
from pyxl_ro.data.layout import Layout, find_layout
from pyxl_ro.data.reading import Ambiguous, Reading, folded, some
from pyxl_ro.data.series import Series, resampled
from pyxl_ro.data.table import shown
from pyxl_ro.errors import InputError

SUSPECT_FACTOR = 50  # between one price and the next
_FEWEST_TRADING_DAYS = 230


def layout_of_file(content: bytes, reading: Reading) -> Layout:
    tables = tables_in(content, reading.encoding)
    named = [table for table in tables if not reading.sheet or folded(table.name) == folded(reading.sheet)]
    if not named and tables[0].name:
        raise Ambiguous(f"there is no sheet {reading.sheet!r}", "sheet", [table.name for table in tables])
    found, failures = [], []
    for table in named or tables:
        try:
            found.append(find_layout(table))
        except InputError as error:
            failures.append((len(table.rows), error))
    found = [layout for layout in found if layout.dates is not None] or found
    longest, failure = max(failures, key=lambda failed: failed[0], default=(0, InputError("the file has no table")))
    if not found or longest > max(len(layout.table.rows) for layout in found):
        if found:
            raise Ambiguous(f"the longest sheet cannot be read ({failure})", "sheet", [f.table.name for f in found])
        raise failure
    if len(found) > 1:
        raise Ambiguous("several sheets hold a history", "sheet", [layout.table.name for layout in found])
    return found[0]


def read_series(layout: Layout, reading: Reading, setting: str = "column") -> Series:
    """`setting` is the one that chooses the column."""
    table, name = layout.table, layout.column_named(reading.column, setting)
    column, rows, notes = layout.columns[name], _chosen_rows(layout, reading.rows), list(table.notes)
    mark = reading.decimal or _decimal_mark(layout, rows, column, notes)
    dated = _dates_by_row(layout, rows, reading, notes)
    rows = list(dated) if layout.dates is not None else rows
    blank = [row for row in rows if numerals.is_missing(table.rows[row][column])]
    if blank:
        notes.append(f"No price, so left out: {some([table.where(row, column) for row in blank])}.")
    rows = sorted(set(rows) - set(blank))
    values = np.array([_number(layout, row, column, mark) for row in rows])
    places, percent = [table.where(row, column) for row in rows], [shown(table.rows[row][column]) for row in rows]
    dates = [dated[row] for row in rows] if dated else []
    unknown = Frequency("unknown", "period", 1)
    series = Series(name, dates, values, places, unknown, tuple(notes), any("%" in text for text in percent))
    _require_two(series, reading)
    series = _timed(series, layout, reading)
    _require_two(series, reading)
    return series.noting(*_remarks(series))


def _require_two(series: Series, reading: Reading) -> None:
    if len(series.values) < 2:
        remedy = "widen from and to" if reading.start or reading.end else "give a longer history"
        raise InputError(f"{series.name} has {len(series.values)} of the two or more prices needed; {remedy}")


def _labels(layout: Layout, rows: list[int]) -> list[str]:
    """The texts of a column that tells several series apart, as a submarket's name does."""
    for column in set(range(layout.table.width)) - {layout.dates, *layout.columns.values()}:
        found = list(dict.fromkeys(shown(layout.table.rows[row][column]) for row in rows))
        if 1 < len(found) <= min(50, len(rows) // 2) and all(found):
            return found
    return []


def _chosen_rows(layout: Layout, wanted: str) -> list[int]:
    cells = layout.table.rows
    rows = [row for row in layout.rows if not wanted or folded(wanted) in [folded(shown(cell)) for cell in cells[row]]]
    if not rows:
        raise InputError(f"no row holds {wanted!r}; set rows to {some(_labels(layout, layout.rows)) or 'nothing'}")
    return rows


def _decimal_mark(layout: Layout, rows: list[int], column: int, notes: list[str]) -> str:
    table = layout.table
    cells = [table.rows[row][column] for row in rows]
    own = numerals.marks_shown(cells)
    if len(own) == 2:
        point, comma = (
            f"{table.where(rows[own[mark]], column)} has {cells[own[mark]]!r}" for mark in ("point", "comma")
        )
        raise InputError(f"the decimal marks are mixed: {point}, but {comma}; write them alike")
    doubtful = next((k for k, cell in enumerate(cells) if numerals.is_two_numbers(cell)), None)
    if doubtful is None:
        return next(iter(own), "point")
    text = shown(cells[doubtful])
    beside = numerals.marks_shown(table.rows[row][other] for row in rows for other in layout.columns.values())
    if own and len(beside) == 1:
        return next(iter(own))
    # Unquoted between commas, 3.451 is what any program writes, unless the dates or a bare 998 hint at thousands.
    bare = table.separator == "," and not table.quoted
    hinted = any(re.fullmatch(r"\d{3}|\d\d\.\d\d\.\d+", shown(cell)) for cell in (*cells, *table.rows[rows[0]]))
    if len(beside) == 1 or (bare and not hinted and not beside):
        mark = next(iter(beside), "point")
        why = "the other columns have" if beside else "a file separated by commas has"
        notes.append(f"{text} was read as {numerals.readings(text)[mark]:.15g}, since {why} a decimal {mark}.")
        return mark
    numbers = " or ".join(f"{number:.15g}" for number in numerals.readings(text).values())
    raise Ambiguous(f"{table.where(rows[doubtful], column)}: {text!r} may be {numbers}", "decimal", ("point", "comma"))


def _number(layout: Layout, row: int, column: int, mark: str) -> float:
    cell = layout.table.rows[row][column]
    if isinstance(cell, float):
        return cell
    found = numerals.readings(cell) if isinstance(cell, str) else {}
    if mark not in found:
        kind = f"a number with a decimal {mark}" if found else "a number"
        raise InputError(f"{layout.table.where(row, column)}: {shown(cell)!r} is not {kind}; mend it or leave it blank")
    return found[mark]


def _dates_by_row(layout: Layout, rows: list[int], reading: Reading, notes: list[str]) -> dict[int, datetime]:
    """Of the rows between `from` and `to`."""
    table, column = layout.table, layout.dates
    if column is None:
        if reading.start or reading.end or reading.resample:
            raise InputError("from, to and resample need a column of dates, and none was found; head it Date")
        return {}
    cells = [table.rows[row][column] for row in rows]
    dates, remarks = read_dates(cells, lambda position: table.where(rows[position], column), reading.dates)
    notes += remarks
    start = read_bound("from", reading.start, reading.dates)[0] if reading.start else datetime.min
    end = read_bound("to", reading.end, reading.dates)[1] if reading.end else datetime.max
    kept = {row: date for row, date in zip(rows, dates, strict=True) if start <= date < end}
    if not kept:
        raise InputError(f"no date lies between from and to; they run from {shown(min(dates))} to {shown(max(dates))}")
    return kept


def _timed(series: Series, layout: Layout, reading: Reading) -> Series:
    stated = frequency_named("frequency", reading.frequency) if reading.frequency else None
    if not series.dates:
        if stated is None:
            raise Ambiguous("no column of dates was found", "frequency", list(FREQUENCIES))
        if reading.nonpositive == "drop" or len(series.values) < len(layout.rows):
            raise InputError("without dates, a missing or dropped price cannot be placed; add a column of dates")
        return replace(series, frequency=stated).noting(
            "There are no dates, so the first value is taken as the oldest."
        )
    series = _in_order(series, layout, reading)
    frequency = stated or infer(series.dates)
    if reading.nonpositive == "drop" and (dropped := np.flatnonzero(series.values <= 0)).size:
        note = f"Zero or negative, so left out: {some([series.places[k] for k in dropped])}."
        series = series.at(np.flatnonzero(series.values > 0)).noting(note)
    _require_two(series, reading)
    if reading.resample:
        return resampled(series, frequency_named("resample", reading.resample), reading.aggregate)
    if frequency is None:
        raise Ambiguous("the dates are not evenly spaced", "resample", ("daily", "weekly", "monthly", "yearly"))
    if stated and (own := infer(series.dates)):
        if not 0.5 < stated.per_year / own.per_year < 1.5:
            raise InputError(f"frequency is {reading.frequency}, but the dates are {own}; remove it, or use resample")
        # A number only recounts the year; the dates still show the gaps.
        frequency = stated if stated.days else replace(own, per_year=stated.per_year)
    series = replace(series, frequency=frequency)
    key = next((key for key, known in FREQUENCIES.items() if known.name == frequency.name), "")
    if not stated and series.steps.sum() > 4 * len(series.steps):
        problem = f"the dates look {frequency.name}, but most of their span is gaps. If no days and months are swapped"
        raise Ambiguous(problem + ", confirm it", "frequency", [key])
    if (crowded := np.flatnonzero(series.steps < 1)).size:
        places = " and ".join(series.places[crowded[0] : crowded[0] + 2])
        raise Ambiguous(f"{places} are less than a {frequency.period} apart", "resample", [key])
    return series


def _in_order(series: Series, layout: Layout, reading: Reading) -> Series:
    order = sorted(range(len(series.dates)), key=series.dates.__getitem__)
    if series.dates != sorted(series.dates):
        newest_first = series.dates == sorted(series.dates, reverse=True)
        series = series.noting("The rows were " + ("newest first." if newest_first else "out of date order."))
    groups = [list(group) for _, group in groupby(order, series.dates.__getitem__)]
    repeated, values = [group for group in groups if len(group) > 1], series.values.copy()
    for group in repeated:
        if np.ptp(values[group]) and not reading.duplicates:
            places = some([series.places[k] for k in group])
            problem = f"{shown(series.dates[group[0]])} has different prices ({places})"
            if 2 * len(repeated) > len(groups) and not reading.rows and (labels := _labels(layout, layout.rows)):
                raise Ambiguous(problem, "rows", labels)
            raise Ambiguous(problem, "duplicates", ("first", "last", "mean"))
        given = values[group]
        values[group[0]] = {"last": given[-1], "mean": given.mean()}.get(reading.duplicates, given[0])
    if repeated:
        dates = some([shown(series.dates[group[0]]) for group in repeated])
        series = series.noting(f"Duplicate dates, each kept once ({reading.duplicates or 'same price'}): {dates}.")
    return replace(series, values=values).at([group[0] for group in groups])


def _remarks(series: Series) -> Iterator[str]:
    steps, sizes = series.steps, abs(series.values)
    if gaps := [f"{series.date(k)} to {series.date(k + 1)}" for k in np.flatnonzero(steps > 1).tolist()]:
        yield f"Gaps, across which no move is used: {some(gaps)}."
    if low := [f"{series.values[k]:g} at {series.places[k]}" for k in np.flatnonzero(series.values <= 0)]:
        yield f"Zero or negative prices: {some(low)}."
    leaps = np.maximum(sizes[1:], sizes[:-1]) > SUSPECT_FACTOR * np.minimum(sizes[1:], sizes[:-1])
    if not low and (suspect := [series.places[k + 1] for k in np.flatnonzero(leaps)]):
        yield f"The price changes more than {SUSPECT_FACTOR}-fold at {some(suspect)}; check for a slip or a new unit."
    if series.frequency == TRADING and series.dates:
        per_year = steps.sum() * 365.25 / max(1, (series.dates[-1] - series.dates[0]).days)
        if per_year < _FEWEST_TRADING_DAYS and len(steps) > 40:
            yield f"There are only {per_year:.0f} prices a year, not 252; consider frequency={per_year:.0f}."
