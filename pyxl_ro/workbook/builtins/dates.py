"""Dates, as arithmetic on day numbers, so that an uncertain date runs on the tape.

The conversions count years from March, which puts the leap day last (Hinnant's civil calendar algorithms).
"""

from __future__ import annotations

from pyxl_ro.compute import num
from pyxl_ro.compute.coercion import date_serial, parse_moment
from pyxl_ro.compute.num import Num, floor, only_if, truncate, where
from pyxl_ro.compute.values import Scalar
from pyxl_ro.functions.arguments import Flag
from pyxl_ro.workbook.builtins.registry import ZERO, builtin
from pyxl_ro.workbook.formula.operands import Whole
from pyxl_ro.workbook.formula.scope import Scope

LAST_DAY = 2_958_465  # 31 December 9999
_EPOCH = 693_899  # days from 1 March of year 0 to serial 0


def calendar_date(serial: Num) -> tuple[Num, Num, Num]:
    """Year, month and day in the 1900 system, with Excel's 0 January and 29 February 1900."""
    serial = floor(only_if((serial >= 0) & (serial < LAST_DAY + 1), serial))
    days = serial + _EPOCH
    century = floor((4 * days + 3) / 146_097)
    days = days - floor(146_097 * century / 4)
    year = floor((4 * days + 3) / 1461)
    days = days - floor(1461 * year / 4)
    month = floor((5 * days + 2) / 153)
    day, early, february = days - floor((153 * month + 2) / 5) + 1, serial < 61, serial > 31
    return (
        where(early, 1900, 100 * century + year + (month > 9)),
        where(early, 1 + february, month + where(month > 9, -9, 3)),
        where(early, serial - 31 * february, day),
    )


def _first_of(year: Num, month: Num) -> Num:
    """The serial of a month's first day; months beyond 1 to 12 run into other years."""
    months = 12 * year + month - 3
    year = floor(months / 12)
    days = 365 * year + floor(year / 4) - floor(year / 100) + floor(year / 400)
    serial = days + floor((153 * (months - 12 * year) + 2) / 5) - _EPOCH
    return serial - (serial < 61)


def _parts(scope: Scope, serial: Num) -> tuple[Num, Num, Num]:
    return calendar_date(only_if(serial >= 0, serial) + scope.calculation.book.date_offset)


def _stored(scope: Scope, serial: Num) -> Num:
    offset = scope.calculation.book.date_offset
    return only_if((serial >= offset) & (serial <= LAST_DAY), serial - offset)


@builtin("YEAR")
def year(scope: Scope, serial: Num) -> Num:
    return _parts(scope, serial)[0]


@builtin("MONTH")
def month(scope: Scope, serial: Num) -> Num:
    return _parts(scope, serial)[1]


@builtin("DAY")
def day(scope: Scope, serial: Num) -> Num:
    return _parts(scope, serial)[2]


@builtin("DATE")
def date(scope: Scope, year: Num, month: Num, day: Num) -> Num:
    year = floor(only_if((year >= 0) & (year < 10_000), year))
    return _stored(scope, _first_of(year + 1900 * (year < 1900), floor(month)) + floor(day) - 1)


@builtin("EOMONTH")
def eomonth(scope: Scope, start: Num, months: Num) -> Num:
    year, month, _ = _parts(scope, start)
    return _stored(scope, _first_of(year, month + truncate(months) + 1) - 1)


@builtin("EDATE")
def edate(scope: Scope, start: Num, months: Num) -> Num:
    year, month, day = _parts(scope, start)
    month = month + truncate(months)
    return _stored(scope, num.minimum(_first_of(year, month) + day, _first_of(year, month + 1)) - 1)


@builtin("DAYS")
def days(end: Num, start: Num) -> Num:
    return floor(only_if(end >= 0, end)) - floor(only_if(start >= 0, start))


@builtin("WEEKDAY")
def weekday(scope: Scope, serial: Num, kind: Num = Num(1.0)) -> Num:
    kind = floor(only_if(((kind >= 1) & (kind < 4)) | ((kind >= 11) & (kind < 18)), kind))
    first = where(kind < 2, 1, where(kind < 4, 2, kind - 9))  # the serial of a day that starts a week
    return (floor(only_if(serial >= 0, serial)) + scope.calculation.book.date_offset - first) % 7 + ~kind.equals(3)


def _ends_february(year: Num, month: Num, day: Num) -> Num:
    return month.equals(2) & day.equals(_first_of(year, Num(3.0)) - _first_of(year, Num(2.0)))


def _days_360(start: tuple[Num, Num, Num], end: tuple[Num, Num, Num], first_day: Num, last_day: Num) -> Num:
    return 360 * (end[0] - start[0]) + 30 * (end[1] - start[1]) + last_day - first_day


@builtin("DAYS360")
def days360(scope: Scope, start: Num, end: Num, european: Flag = ZERO) -> Num:
    a, b = _parts(scope, start), _parts(scope, end)
    first = where(_ends_february(*a) & ~european, 30, num.minimum(a[2], 30))
    return _days_360(a, b, first, where(european | first.equals(30), num.minimum(b[2], 30), b[2]))


@builtin("YEARFRAC")
def yearfrac(scope: Scope, start: Num, end: Num, basis: Whole = 0) -> Num:
    start, end = floor(num.minimum(start, end)), floor(num.maximum(start, end))
    a, b = _parts(scope, start), _parts(scope, end)
    if basis == 0:
        february = _ends_february(*a)
        last = where(february & _ends_february(*b), 30, where(a[2] >= 30, num.minimum(b[2], 30), b[2]))
        return _days_360(a, b, where(february, 30, num.minimum(a[2], 30)), last) / 360
    if basis == 4:
        return days360(scope, start, end, Num(1.0)) / 360
    if basis != 1:
        return only_if(Num(float(basis in (2, 3))), (end - start) / (360 if basis == 2 else 365))
    january = Num(1.0)
    mean_year = (_first_of(b[0] + 1, january) - _first_of(a[0], january)) / (b[0] - a[0] + 1)
    within_a_year = (b[0] - a[0]).equals(1) & (100 * b[1] + b[2] <= 100 * a[1] + a[2])
    leap_at_start, leap_at_end = (_first_of(y + 1, january) - _first_of(y, january) > 365 for y in (a[0], b[0]))
    spans_leap_day = (leap_at_start & (a[1] <= 2)) | (leap_at_end & (100 * b[1] + b[2] >= 229))
    return (end - start) / where(within_a_year, 365 + spans_leap_day, mean_year)


@builtin("DATEDIF")
def datedif(scope: Scope, start: Num, end: Num, unit: str) -> Num:
    a, b = _parts(scope, start), _parts(scope, only_if(floor(end) >= floor(start), end))
    months = 12 * (b[0] - a[0]) + b[1] - a[1] - (b[2] < a[2])
    end = floor(end) + scope.calculation.book.date_offset + 0 * months
    return {
        "d": end - scope.calculation.book.date_offset - floor(start),
        "m": months,
        "y": floor(months / 12),
        "ym": months % 12,
        "md": end - (_first_of(a[0], a[1] + months) + a[2] - 1),
        "yd": end - (_first_of(a[0] + floor(months / 12), a[1]) + a[2] - 1),
    }.get(unit.lower(), only_if(ZERO, 0))


@builtin("TIME")
def time(hour: Num, minute: Num, second: Num) -> Num:
    seconds = 3600 * truncate(hour) + 60 * truncate(minute) + truncate(second)
    return only_if(seconds >= 0, seconds % 86400 / 86400)


def _seconds(serial: Num) -> Num:
    return floor(only_if(serial >= 0, serial) % 1 * 86400 + 0.5) % 86400


@builtin("HOUR")
def hour(serial: Num) -> Num:
    return floor(_seconds(serial) / 3600)


@builtin("MINUTE")
def minute(serial: Num) -> Num:
    return floor(_seconds(serial) / 60) % 60


@builtin("SECOND")
def second(serial: Num) -> Num:
    return _seconds(serial) % 60


@builtin("DATEVALUE")
def datevalue(scope: Scope, text: str) -> Scalar:
    moment = parse_moment(text)
    return moment // 1 - scope.calculation.book.date_offset if isinstance(moment, float) else moment


@builtin("NOW")
def now(scope: Scope) -> float:
    moment = scope.calculation.book.opened
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
    return date_serial(moment.date()) + seconds / 86400 - scope.calculation.book.date_offset


@builtin("TODAY")
def today(scope: Scope) -> float:
    return now(scope) // 1
