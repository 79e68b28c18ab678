"""Returns, debt, tax and settlement, on numbers that may be uncertain."""

from collections.abc import Sequence
from typing import NamedTuple

from pyxl_ro.compute import graph, irr_roots, num
from pyxl_ro.compute.graph import Table
from pyxl_ro.compute.num import Num, maximum, minimum, where
from pyxl_ro.compute.ops import Op

_RULES = [Table([float(rule)]) for rule in range(irr_roots.COUNT + 1)]


def chosen_rate(flows: Sequence[Num], rule: int, periods_a_year: float = 1.0) -> Num:
    """Per period, by a rule of `irr_roots`."""
    values = [flow.value for flow in flows]
    some_root = graph.apply(Op.IRR, 1.1 ** (1 / periods_a_year) - 1, *values)
    return Num(graph.apply(Op.CHOSEN_IRR, some_root, *values, table=_RULES[rule]))


class Instalment(NamedTuple):
    interest: Num  # paid, rather than added to the debt
    amortisation: Num
    balance: Num  # after the payment


def instalment(rate: Num, period: Num, term: Num, grace: Num, level: bool, capitalised: bool) -> Instalment:
    """Of a loan of 1, drawn at period 0, which is repaid in the `term` periods after its grace."""

    def balance(after: Num) -> Num:
        repaid = num.clip(after - grace, 0, term)
        left = 1 - repaid / term
        if level:
            growth = (1 + rate) ** term
            left = where(abs(rate) < 1e-9, left, (growth - (1 + rate) ** repaid) / (growth - 1))
        return left * (1 + rate) ** num.clip(after, 0, grace) if capitalised else left

    before, after, repaying = balance(period - 1), balance(period), period > grace
    return Instalment(before * rate * (repaying if capitalised else period > 0), (before - after) * repaying, after)


class Tolerance(NamedTuple):
    """A reserve contract's band, as shares of a year's energy, and its prices, as shares of the contract's."""

    below: Num
    above: Num
    penalty: Num
    surplus_price: Num
    cycle_penalty: Num
    cycle_surplus_price: Num


def reserve_settlements(generation: Sequence[Num], contracted: Sequence[Num], band: Tolerance, cycle: int) -> list[Num]:
    """What each year adds to the contract's revenue, as energy at the contract's price."""
    settled, account = [], Num(0.0)
    for year, (made, owed) in enumerate(zip(generation, contracted, strict=True), 1):
        total = account + made - owed
        account = num.clip(total, -band.below * owed, band.above * owed)
        amount = _priced(total - account, band.penalty, band.surplus_price)
        if year % cycle == 0 or year == len(generation):
            amount, account = amount + _priced(account, band.cycle_penalty, band.cycle_surplus_price), Num(0.0)
        settled.append(amount)
    return settled


def _priced(energy: Num, if_short: Num, if_over: Num) -> Num:
    return minimum(energy, 0) * if_short + maximum(energy, 0) * if_over
