"""Reads dates in any common spelling. A whole column decides the order of day and month."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from pyxl_ro.data.frequency import fullness
from pyxl_ro.data.reading import Ambiguous, folded
from pyxl_ro.data.table import Cell, shown
from pyxl_ro.errors import ArgumentError, InputError

ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH = datetime(1899, 12, 30)
_NAMES = (
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
)
MONTHS = {
    spelling: number
    for names in _NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)[a-z-]*[.,]* ")
_TIME = re.compile(r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$")
_QUARTERS = (
    re.compile(r"(?P<year>\d{4})[-/. ]?[qt](?P<quarter>[1-4])"),
    re.compile(r"[qt](?P<quarter>[1-4])[-/. ]?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<quarter>[1-4])o? ?(?:[qt]|trim(?:estre|\.)?)[-/. ]?(?P<year>\d{4}|\d\d)"),
)
_LEAST_SERIAL, _MOST_SERIAL = 3000, 80_000  # the years 1908 and 2119; below them lie years and row numbers
_LAST_OF_THIS_CENTURY = 49

Span = tuple[datetime, int]  # its start, and its length in months; 0 for a day or an instant


@lru_cache(maxsize=4096)
def spans(cell: Cell) -> dict[str, Span]:
    """What the cell means under each order that can read it."""
    if isinstance(cell, datetime):
        return dict.fromkeys(ORDERS, (cell, 0))
    text = folded(f"{cell:.2f}" if isinstance(cell, float) and cell % 1 and cell < 2200 else shown(cell))
    if re.fullmatch(r"\d{4,5}(\.\d+)?", text) and _LEAST_SERIAL <= float(text) <= _MOST_SERIAL:
        return dict.fromkeys(ORDERS, (EXCEL_EPOCH + timedelta(minutes=round(float(text) * 1440)), 0))
    clock, time = _TIME.search(text), timedelta()
    if clock:
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, time = text[: clock.start()], timedelta(hours=hour, minutes=int(clock[2]), seconds=int(clock[3] or 0))
    found = {}
    for order, (year, month, day, months) in _fields(_WEEKDAY.sub("", text)).items():
        number = int(year) + (len(year) == 2) * (2000 if int(year) <= _LAST_OF_THIS_CENTURY else 1900)
        try:
            if len(year) in (2, 4) and 1800 <= number < 2200:
                found[order] = datetime(number, int(month), int(day)) + time, months
        except ValueError:
            continue
    return found


def _fields(text: str) -> dict[str, tuple[str, int | str, int | str, int]]:
    """Year, month, day, and months spanned."""
    for pattern in _QUARTERS:
        if found := pattern.fullmatch(text):
            return dict.fromkeys(ORDERS, (found["year"], 3 * int(found["quarter"]) - 2, 1, 3))
    if found := re.fullmatch(r"(\d{4})(?:[-/. m]?(\d\d)(\d\d)?|[-/m](\d))?", text):
        month = found[2] or found[4]
        return dict.fromkeys(ORDERS, (found[1], month or 1, found[3] or 1, 0 if found[3] else 1 if month else 12))
    if len(text) > 40 or not re.fullmatch(r"[a-z0-9][-a-z0-9/., ']*", text):
        return {}
    parts = [part for part in re.findall(r"[a-z]+|\d+", text) if part not in ("de", "of", "st", "nd", "rd", "th", "o")]
    numbers, words = [part for part in parts if part.isdigit()], [part for part in parts if not part.isdigit()]
    if len(words) == 1 and words[0] in MONTHS and len(numbers) == 1:
        return dict.fromkeys(ORDERS, (numbers[0], MONTHS[words[0]], 1, 1))
    if len(words) == 1 and words[0] in MONTHS and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return dict.fromkeys(ORDERS, (year, MONTHS[words[0]], day, 0))
    if re.fullmatch(r"\d\d?[-/]\d{4}|\d\d\.\d{4}|\d\d?/\d\d", text):
        return dict.fromkeys(ORDERS, (numbers[1], numbers[0], 1, 1))
    if not re.fullmatch(r"\d{1,4}([-/. ])\d\d?\1\d{1,4}", text):
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, second, third, 0))
    return {"dmy": (third, second, first, 0), "mdy": (third, first, second, 0), "ymd": (first, second, third, 0)}


def looks_like_a_date(cell: Cell) -> bool:
    """Whether or not there is such a day."""
    return bool(spans(cell)) or (isinstance(cell, str) and bool(re.fullmatch(r"\d+([-/])\d+\1\d+", cell)))


def read_dates(cells: Sequence[Cell], where: Callable[[int], str], order: str) -> tuple[list[datetime], list[str]]:
    """The dates, and a note if their order had to be worked out."""
    options = [spans(cell) for cell in cells]
    orders, witness = [order] if order else list(ORDERS), 0
    for position, found in enumerate(options):
        left = [name for name in orders if name in found]
        if not left:
            why = f"is not in the order {orders[0]}" + f", as {where(witness)} is" * (not order)
            problem = why if found else "is not a date"
            raise InputError(f"{where(position)}: {shown(cells[position])!r} {problem}; mend or remove it")
        orders, witness = left, position if left != orders else witness
    candidates: dict[tuple[datetime, ...], str] = {}
    for name in orders:
        candidates.setdefault(tuple(found[name][0] for found in options), name)
    if len(candidates) == 1:
        _refuse_half_converted(cells, where)
        return list(next(iter(candidates))), []
    # 01/02/2020, 01/03/2020, … for years is one date a month, or else twelve days of each January and no others.
    full = {dates: fullness(dates) for dates in candidates}
    best, second = sorted(full, key=full.__getitem__, reverse=True)[:2]
    if full[best] >= 0.8 and full[second] < 0.5:
        return list(best), [f"Dates were read as {candidates[best]}, the only order that spaces them evenly."]
    at = next(k for k, pair in enumerate(zip(best, second, strict=True)) if pair[0] != pair[1])
    problem = f"{where(at)}: {shown(cells[at])!r} may be {shown(best[at])} or {shown(second[at])}"
    raise Ambiguous(problem, "dates", list(candidates.values()))


def _refuse_half_converted(cells: Sequence[Cell], where: Callable[[int], str]) -> None:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest as text."""
    texts = [k for k, cell in enumerate(cells) if isinstance(cell, str)]
    if texts and len(texts) < len(cells) and all(len(spans(cells[k])) < len(ORDERS) for k in texts):
        dates = [next(iter(spans(cell).values()))[0] for cell in cells]
        if dates not in (sorted(dates), sorted(dates, reverse=True)):
            raise InputError(
                f"{where(texts[0])} holds a date as text, among true dates that are out of order. The spreadsheet has "
                "probably swapped their days and months; import the original file instead"
            )


def read_bound(name: str, text: str, order: str) -> tuple[datetime, datetime]:
    """The start of the day, month, quarter or year that a setting names, and the start of the next."""
    found = spans(text)
    orders = [order] if order else [key for key in ORDERS[:2] if key in found]
    meanings = {found[key] for key in orders if key in found}
    if len(meanings) != 1:
        raise ArgumentError(name, text, "an unambiguous date, written as 2018, 2018-03 or 2018-03-31")
    start, months = meanings.pop()
    if not months:
        return start, start + (timedelta(seconds=1) if start.hour or start.minute else timedelta(days=1))
    years, month = divmod(start.month - 1 + months, 12)
    return start, datetime(start.year + years, month + 1, 1)
