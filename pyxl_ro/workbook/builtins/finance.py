"""Discounting, annuities and depreciation. Money paid out is negative, as in Excel."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyxl_ro.compute import graph, num, plain
from pyxl_ro.compute.graph import Table, Value
from pyxl_ro.compute.num import Num, floor, only_if, where
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.values import DIV0, NUM, VALUE, Floats, Scalar
from pyxl_ro.functions.arguments import ErrorArgument, Flag, sound
from pyxl_ro.functions.grid import Grid
from pyxl_ro.workbook.builtins.aggregates import Entry, dot, entries, size
from pyxl_ro.workbook.builtins.registry import ZERO, builtin
from pyxl_ro.workbook.formula.binding import each_iteration
from pyxl_ro.workbook.formula.operands import Items
from pyxl_ro.workbook.formula.scope import Scope

_GUESS, _DOUBLE = Num(0.1), Num(2.0)


def _present_value(rate: Num, flows: list[Entry]) -> Num:
    discount = 1 / (1 + rate)
    if not rate.uncertain and all(present.value == 1.0 for _, present in flows):
        return dot([value.value for value, _ in flows], [(discount ** (k + 1)).value for k in range(len(flows))])
    total = 0 * discount
    for value, present in reversed(flows):
        total = (value + total) * where(present, discount, 1)
    return total


@builtin("NPV")
def npv(rate: Num, first: Items, *more: Items) -> Num:
    return _present_value(rate, entries([first, *more]))


@builtin("IRR")
def irr(scope: Scope, values: Grid, guess: Num = _GUESS) -> Value:
    scope.calculation.rate_flows[scope.cell] = values.cells
    return graph.apply(Op.IRR, guess.value, *(value for value in values.cells if value is not None))


@builtin("MIRR")
def mirr(values: Grid, finance_rate: Num, reinvest_rate: Num) -> Num:
    flows = entries([values])
    gains = _present_value(reinvest_rate, [Entry(num.maximum(value, 0), present) for value, present in flows])
    costs = _present_value(finance_rate, [Entry(num.minimum(value, 0), present) for value, present in flows])
    ratio = only_if(gains > 0, gains, DIV0) * (1 + reinvest_rate) ** size(flows) / (-costs * (1 + finance_rate))
    return ratio ** (1 / (size(flows) - 1)) - 1


def _dated(values: Grid, dates: Grid) -> tuple[list[Value], list[Value]]:
    """The flows, and the years from the first date to each."""
    if len(values.cells) != len(dates.cells):
        raise ErrorArgument(NUM)
    pairs = [pair for pair in zip(values.cells, dates.cells, strict=True) if pair != (None, None)]
    if not pairs:
        raise ErrorArgument(NUM)
    flows, days = (
        [sound(graph.number_or(graph.blank_as_zero(value), VALUE)) for value in column]
        for column in zip(*pairs, strict=True)
    )
    spans = [floor(Num(day)) - floor(Num(days[0])) for day in days]
    return flows, [sound((only_if(span >= 0, span) / 365).value) for span in spans]


@builtin("XNPV")
def xnpv(rate: Num, values: Grid, dates: Grid) -> Num:
    flows, years = _dated(values, dates)
    growth = only_if(rate > -1, 1 + rate)
    return dot(flows, [(growth ** -Num(time)).value for time in years])


def _dated_rate(guess: Scalar, flows: Grid, years: Grid) -> Scalar:
    return plain.fold(Op.IRR, [guess, *flows.cells], [sound(time) for time in years.cells])


@builtin("XIRR")
def xirr(scope: Scope, values: Grid, dates: Grid, guess: Num = _GUESS) -> Value:
    scope.calculation.rate_flows[scope.cell] = values.cells
    flows, years = _dated(values, dates)
    if graph.graph_of(years):
        return each_iteration(_dated_rate, [guess.value, Grid.of_rows([flows]), Grid.of_rows([years])], graph.NUMBER)
    return graph.apply(Op.IRR, guess.value, *flows, table=Table(years))  # type: ignore[arg-type]


def _annuity(rate: Num, periods: Num, due: Num) -> Num:
    """What a payment of 1 each period grows to."""
    # Near a zero rate the closed form loses its digits, and the series does not.
    series = periods * (1 + (periods - 1) * rate / 2 * (1 + (periods - 2) * rate / 3))
    return where(abs(rate * periods) < 1e-5, series, ((1 + rate) ** periods - 1) / rate) * (1 + rate * due)


@builtin("FV")
def fv(rate: Num, periods: Num, payment: Num, present: Num = ZERO, due: Flag = ZERO) -> Num:
    return -(present * (1 + rate) ** periods + payment * _annuity(rate, periods, due))


@builtin("PV")
def pv(rate: Num, periods: Num, payment: Num, future: Num = ZERO, due: Flag = ZERO) -> Num:
    return -(future + payment * _annuity(rate, periods, due)) / (1 + rate) ** periods


@builtin("PMT")
def pmt(rate: Num, periods: Num, present: Num, future: Num = ZERO, due: Flag = ZERO) -> Num:
    annuity = _annuity(rate, periods, due)
    return -(present * (1 + rate) ** periods + future) / only_if(~annuity.equals(0), annuity)


@builtin("IPMT")
def ipmt(rate: Num, period: Num, periods: Num, present: Num, future: Num = ZERO, due: Flag = ZERO) -> Num:
    period = only_if((period >= 1) & (period < periods + 1), period)
    interest = rate * fv(rate, period - 1, pmt(rate, periods, present, future, due), present, due)
    return where(due, interest / (1 + rate) * (period > 1), interest)


@builtin("PPMT")
def ppmt(rate: Num, period: Num, periods: Num, present: Num, future: Num = ZERO, due: Flag = ZERO) -> Num:
    return pmt(rate, periods, present, future, due) - ipmt(rate, period, periods, present, future, due)


@builtin("CUMPRINC")
def cumprinc(rate: Num, periods: Num, present: Num, first: Num, last: Num, due: Num) -> Num:
    first, last = floor(first), floor(last)
    valid = (
        (rate > 0)
        & (present > 0)
        & (first >= 1)
        & (first <= last)
        & (last <= periods)
        & (due.equals(0) | due.equals(1))
    )
    payment = pmt(rate, periods, present, ZERO, due)

    def owed_after(count: Num) -> Num:
        return where(count > 0, -fv(rate, count, payment, present, due) / (1 + rate * due), present)

    return only_if(valid, owed_after(last) - owed_after(first - 1))


@builtin("CUMIPMT")
def cumipmt(rate: Num, periods: Num, present: Num, first: Num, last: Num, due: Num) -> Num:
    principal = cumprinc(rate, periods, present, first, last, due)
    return -principal + pmt(rate, periods, present, ZERO, due) * (floor(last) - floor(first) + 1)


@builtin("NPER")
def nper(rate: Num, payment: Num, present: Num, future: Num = ZERO, due: Flag = ZERO) -> Num:
    paid = payment * (1 + rate * due)
    owed = paid + present * rate
    with_interest = num.log((paid - future * rate) / only_if(~owed.equals(0), owed)) / num.log(1 + rate)
    return where(rate.equals(0), -(present + future) / only_if(~paid.equals(0), paid), with_interest)


def _annuity_rate(periods: Floats, payment: Floats, present: Floats, future: Floats, due: Floats, guess: Floats) -> Any:
    """Newton's method on the log of inflows over outflows, as for IRR."""
    # A payment that falls on the first or last day nets against the lump sum there.
    ends = present + payment * due, future + payment * (1 - due)

    def balance(force: Floats) -> Any:
        between = np.where(force == 0, periods - 1, -np.expm1(-force * (periods - 1)) / np.expm1(force))
        flows = np.array([ends[0], payment * between, ends[1] * np.exp(-force * periods)])
        return np.log(np.maximum(flows, 0).sum(axis=0) / np.maximum(-flows, 0).sum(axis=0))

    force, moving = np.log1p(guess), np.ones(len(guess), bool)
    for _ in range(60):
        step = np.clip(balance(force) * 2e-6 / (balance(force + 1e-6) - balance(force - 1e-6)), -0.5, 0.5)
        force = np.where(moving, force - step, force)
        moving &= abs(step) > 1e-11
        if not moving.any():
            break
    return np.where(moving | (periods <= 0), np.nan, np.expm1(force))


@builtin("RATE")
def rate_(periods: Num, payment: Num, present: Num, future: Num = ZERO, due: Flag = ZERO, guess: Num = _GUESS) -> Num:
    return num.vectorised(_annuity_rate, periods, payment, present, future, due, guess)


@builtin("RRI")
def rri(periods: Num, present: Num, future: Num) -> Num:
    return (future / only_if(~present.equals(0), present)) ** (1 / only_if(periods > 0, periods)) - 1


@builtin("EFFECT")
def effect(nominal: Num, periods: Num) -> Num:
    return only_if((nominal > 0) & (periods >= 1), (1 + nominal / floor(periods)) ** floor(periods) - 1)


@builtin("NOMINAL")
def nominal(effective: Num, periods: Num) -> Num:
    return only_if((effective > 0) & (periods >= 1), floor(periods) * ((1 + effective) ** (1 / floor(periods)) - 1))


@builtin("SLN")
def sln(cost: Num, salvage: Num, life: Num) -> Num:
    return (cost - salvage) / life


@builtin("SYD")
def syd(cost: Num, salvage: Num, life: Num, period: Num) -> Num:
    return only_if((period > 0) & (period <= life), (cost - salvage) * (life - period + 1) * 2 / (life * (life + 1)))


@builtin("DDB")
def ddb(cost: Num, salvage: Num, life: Num, period: Num, factor: Num = _DOUBLE) -> Num:
    kept = num.maximum(1 - factor / life, 0)
    before = cost * where(period > 1, kept ** (period - 1), 1)
    valid = (cost >= 0) & (salvage >= 0) & (period > 0) & (period <= life) & (factor > 0)
    return only_if(valid, num.maximum(before - num.maximum(before * kept, salvage), 0))
