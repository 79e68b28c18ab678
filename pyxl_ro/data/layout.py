"""Finds the dates, the headings and the columns of prices among a table's titles, footers and blanks."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from pyxl_ro.data.dates import MONTHS, looks_like_a_date, spans
from pyxl_ro.data.frequency import fullness
from pyxl_ro.data.numerals import is_missing, is_numeral
from pyxl_ro.data.reading import Ambiguous, folded
from pyxl_ro.data.table import Cell, Table, shown
from pyxl_ro.errors import InputError

_DATE_HEADING = re.compile(r"(dat[ae]|dia|day|mes|month|ano|year|period[o]?|semana|week|time)(\b|_).*")
# What quote sites put beside the price.
_COMPANION = re.compile(
    r"(open|high|low|abertura|maxim[ao]|minim[ao]|vol|volume|var|variacao|change|chg|dividends|stock splits)\b\W*"
)
_YEAR, _MONTH, _DAY, _HOUR = ("ano", "year"), ("mes", "month"), ("dia", "day"), ("hora", "hour")


@dataclass(frozen=True)
class Layout:
    table: Table
    rows: list[int]  # that hold data
    dates: int | None  # their column
    columns: dict[str, int]  # of numbers, by heading

    def column_named(self, wanted: str, setting: str = "column") -> str:
        """By its heading, a part of only one heading, or its place among the columns of numbers."""
        names = list(self.columns)
        if not wanted:
            prices = [name for name in names if not _COMPANION.fullmatch(folded(name))] or names
            if all(self._cells(name) == self._cells(prices[0]) for name in prices):
                return prices[0]
            raise Ambiguous("there are several columns of numbers", setting, prices)
        for found in (
            [name for name in names if folded(name) == folded(wanted)],
            [name for place, name in enumerate(names, 1) if wanted == str(place)],
            [name for name in names if re.search(rf"(?<!\w){re.escape(folded(wanted))}(?!\w)", folded(name))],
        ):
            if len(found) == 1:
                return found[0]
        raise Ambiguous(f"{wanted!r} does not name one column of numbers", setting, names)

    def _cells(self, name: str) -> list[Cell]:
        return [self.table.rows[row][self.columns[name]] for row in self.rows]


def find_layout(table: Table) -> Layout:
    table = _with_one_date_column(_unfolded(table))
    dates = _date_column(table)
    if dates is None and (len(table.rows) < table.width or len(table.rows) < 20):
        turned = _turned(table)
        if _date_column(turned) is not None or sum(any(map(is_numeral, row)) for row in table.rows) == 1:
            table, dates = turned, _date_column(turned)
    others = [column for column in range(table.width) if column != dates]
    filled = [number for number, row in enumerate(table.rows) if any(is_numeral(row[column]) for column in others)]
    marked = filled if dates is None else [row for row in filled if looks_like_a_date(table.rows[row][dates])]
    if not marked:
        raise InputError("no column of prices was found; give a column of dates with a column of numbers beside it")
    first, last = marked[0], marked[-1]
    # A date at either end stays in whatever is beside it, so that a spoilt price there is not lost in silence.
    while dates is not None and first and looks_like_a_date(table.rows[first - 1][dates]):
        first -= 1
    while dates is not None and last + 1 < len(table.rows) and looks_like_a_date(table.rows[last + 1][dates]):
        last += 1
    headings = _headings(table, first, [column for column in others if table.rows[marked[0]][column] is not None])
    rows = [row for row in range(first, last + 1) if not headings or table.rows[row] != headings]
    if dates is not None:
        rows = _dated_rows(table, rows, dates, filled, headings)
    columns: dict[str, int] = {}
    for column in others:
        cells = [cell for row in rows if not is_missing(cell := table.rows[row][column])]
        if 2 * sum(map(is_numeral, cells)) > len(cells):
            name = (shown(headings[column]) if headings else "") or f"column {column + 1}"
            columns[f"{name} ({column + 1})" if name in columns else name] = column
    counting = [name for name, column in columns.items() if _counts([table.rows[row][column] for row in rows])]
    if len(counting) < len(columns):
        columns = {name: column for name, column in columns.items() if name not in counting}
    if not columns:
        raise InputError(f"no column holds mostly numbers, from {table.where(rows[0], 0)} on")
    _refuse_split_numbers(table, rows, headings)
    return Layout(table, rows, dates, columns)


def _dated_rows(table: Table, rows: list[int], dates: int, filled: list[int], headings: list[Cell]) -> list[int]:
    """A number with no date stays in, to be refused, unless it is in a title or a footer such as "Total"."""
    numbered, cells = set(filled), table.column(dates)
    beside = [row for row in (rows[0] - 1, rows[-1] + 1) if row in numbered and table.rows[row] != headings]
    mistyped = [row for row in beside if re.fullmatch(r"(?=.*\d)\S+([-/.]\S+)+", shown(cells[row]))]
    return sorted(mistyped + [row for row in rows if row in numbered or looks_like_a_date(cells[row])])


def _headings(table: Table, first: int, used: list[int]) -> list[Cell]:
    """The fullest of the rows just above the data, and of those the nearest."""
    above = [row for row in table.rows[:first] if any(row) and not any(map(_is_full_date, row))][::-1][:3]

    def headed(row: list[Cell]) -> int:
        return sum(row[column] is not None and not is_numeral(row[column]) for column in used)

    best = max(above, key=headed, default=[])
    return best if best and headed(best) else []


def _refuse_split_numbers(table: Table, rows: list[int], headings: list[Cell]) -> None:
    if table.separator in (",", " ") and headings:
        last = max(column for column, cell in enumerate(headings) if cell is not None)
        for row in rows:
            if any(map(is_numeral, table.rows[row][last + 1 :])):
                raise InputError(
                    f"{table.where(row, 0)} has more fields than there are headings, so a number may be split at "
                    f"{table.separator!r}; save the file with semicolons, or with its numbers in quotes"
                )


def _counts(cells: list[Cell]) -> bool:
    return [shown(cell) for cell in cells] in ([str(k + start) for k in range(len(cells))] for start in (0, 1))


def _is_full_date(cell: Cell) -> bool:
    return not is_numeral(cell) and bool(spans(cell))


def _date_column(table: Table) -> int | None:
    """Numbers can be dates (2018, 201803, Excel's 43160) only under such a heading, or if they run one way."""
    counts: dict[int, int] = {}
    for column in range(table.width if table.width > 1 else 0):
        cells = [cell for cell in table.column(column)[:500] if cell is not None]
        dated = [cell for cell in cells if spans(cell)]
        numbers = [next(iter(spans(cell).values()))[0] for cell in dated if is_numeral(cell)]
        if len(dated) < 2 or len(numbers) < 0.9 * sum(map(is_numeral, cells)):
            continue
        if 2 * len(numbers) > len(dated):
            headed = any(_DATE_HEADING.fullmatch(folded(shown(cell))) for cell in cells[: cells.index(dated[0])])
            rising = [later > earlier for earlier, later in pairwise(numbers) if later != earlier]
            plain = all(shown(cell).isdigit() for cell in dated) or fullness(numbers)
            if not rising or not (
                headed or (plain and not counts and len(set(rising)) == 1 and _is_first(table, column))
            ):
                continue
        counts[column] = len(set(dated))
    found = [column for column, count in counts.items() if 2 * count > max(counts.values())]
    for left, right in pairwise(found):
        between = (cell for row in table.rows for cell in row[left + 1 : right])
        differ = any(spans(row[right]) and spans(row[right]) != spans(row[left]) for row in table.rows)
        if differ and any(map(is_numeral, between)):
            raise InputError(
                f"columns {left + 1} and {right + 1} hold different dates, each with its own prices; give one series "
                "at a time"
            )
    return found[0] if found else None


def _is_first(table: Table, column: int) -> bool:
    return not any(is_numeral(cell) for row in table.rows for cell in row[:column])


def _turned(table: Table) -> Table:
    rows = [list(row) for row in zip(*table.rows, strict=True)]
    return replace(table, rows=rows, where=lambda row, column: table.where(column, row))


def _month_of(cell: Cell) -> int | None:
    return MONTHS.get(folded(cell).rstrip(".")) if isinstance(cell, str) else None


def _unfolded(table: Table) -> Table:
    """A row for each year and a column for each month becomes a row for each month."""
    for top, headings in enumerate(table.rows[:30]):
        months = {column: month for column, cell in enumerate(headings) if (month := _month_of(cell))}
        if list(months.values()) == list(range(1, 13)) and (left := min(months) - 1) >= 0:
            years = [row for row in range(top, len(table.rows)) if re.fullmatch(r"\d{4}", shown(table.rows[row][left]))]
            places = [(row, column) for row in years for column in months]
            rows: list[list[Cell]] = [
                [f"{shown(table.rows[row][left])}-{months[column]:02}", table.rows[row][column]]
                for row, column in places
            ]
            return replace(table, rows=rows, where=lambda row, _, places=places: table.where(*places[row]))  # type: ignore[misc]
    return table


def _with_one_date_column(table: Table) -> Table:
    """Joins columns headed year, month, day and hour."""
    for top, headings in enumerate(table.rows[:30]):
        names = [folded(shown(cell)) for cell in headings]
        year, month, day, hour = (
            next((column for column, name in enumerate(names) if name in words), None)
            for words in (_YEAR, _MONTH, _DAY, _HOUR)
        )
        if year is not None and month is not None:
            parts = [column for column in (year, month, day, hour) if column is not None]
            rows, carried = [list(row) for row in table.rows], ""
            for row in rows[top + 1 :]:
                # Merged cells give the year only once.
                carried = shown(row[year]) or carried
                fields = [carried, str(_month_of(row[month]) or shown(row[month])), *(shown(row[k]) for k in parts[2:])]
                if all(re.fullmatch("[0-9]{1,4}", field) for field in fields) and (hour is None or day is not None):
                    for column in parts:
                        row[column] = None
                    row[year] = _joined([int(field) for field in fields])
            return replace(table, rows=rows)
    return table


def _joined(fields: list[int]) -> Cell:
    year, month, day, hour = fields + [0, 0, 1, 0][len(fields) :]
    try:
        return datetime(year, month, day, hour)
    except ValueError:
        return f"{year}-{month}-{day} {hour}h"
