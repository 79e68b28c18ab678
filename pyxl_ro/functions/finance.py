"""Project finance. Rates are effective, as in Excel, and every function also takes uncertain arguments."""

from __future__ import annotations

from pyxl_ro.compute import irr_roots, num
from pyxl_ro.compute.num import Num, checked, maximum
from pyxl_ro.compute.values import NUM, CellError
from pyxl_ro.energy import finance
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions.arguments import sound
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.registry import worksheet
from pyxl_ro.stochastic.distribution import not_negative
from pyxl_ro.stochastic.process import one_of, within

_FAMILY = "Finance"
_ZERO, _ONE = Num(0.0), Num(1.0)
_ROOT_RULES = {"error": irr_roots.REFUSE, "lowest": irr_roots.LOWEST_ROOT, "highest": irr_roots.HIGHEST_ROOT}


def _series(name: str, grid: Grid) -> list[Num]:
    """A blank is a period with nothing in it; Excel's IRR would drop the period."""
    if min(grid.shape) > 1:
        raise InputError(f"{name} is {grid.height} by {grid.width} cells, but must be one row or one column")
    numbers = [num.as_num(sound(value)) for value in grid.cells]
    for place, (value, number) in enumerate(zip(grid.cells, numbers, strict=True), 1):
        if isinstance(number.value, CellError):
            raise ArgumentError(f"item {place} of {name}", value, "a number or blank")
    return numbers


def _share(name: str, x: Num, most: float = 1.0) -> Num:
    if not x.uncertain:
        within(name, float(x), 0, most)
    return num.only_if((x >= 0) & (x <= most), x)


def _rate(name: str, x: Num) -> Num:
    if not x.uncertain:
        within(name, float(x), -0.99, 1.0)
    return num.only_if(x > -1, x)


def _count(name: str, x: Num, least: int) -> Num:
    return checked(name, x, (x >= least) & num.floor(x).equals(x), f"a whole number, {least} or more")


@worksheet(_FAMILY, "RO_IRR", "{-50,-100,600,300,-100}", 1.854418)
def irr(flows: Grid, periods: float = 1.0, several: str = "error") -> Num:
    """The IRR a year: the root at or above zero, or failing one the highest below it. With no root, or several at or
    above zero, it is #NUM!, and Explain Error says which.

    flows: Equally spaced cash flows. A blank counts as zero.
    periods: How many make a year, such as 12; 1 by default.
    several: "lowest" or "highest" to take that root in place of the error.
    """
    numbers, rule = _series("flows", flows), several.strip().lower() or "error"
    one_of("several", rule, *_ROOT_RULES)
    within("periods", periods, 0.01, 8784)

    def yearly(name: str) -> Num:
        return (1 + finance.chosen_rate(numbers, _ROOT_RULES[name], periods)) ** periods - 1

    found = yearly(rule)
    if found.value != NUM:
        return found
    if (lowest := yearly("lowest")).value == NUM:
        raise ArgumentError("the number of IRRs", 0, "1: no rate makes these flows worth nothing, so use their NPV")
    roots = f"{float(lowest):.2%} and {float(yearly('highest')):.2%}"
    count = float(finance.chosen_rate(numbers, irr_roots.COUNT))
    raise ArgumentError("the number of IRRs", count, f'1: both {roots} fit. Use the NPV, or give several as "highest"')


@worksheet(_FAMILY, "RO_IRR_COUNT", "{-100,230,-132}", 2)
def irr_count(flows: Grid) -> Num:
    """How many rates above −100% make the flows worth nothing.

    flows: Equally spaced cash flows. A blank counts as zero.
    """
    return finance.chosen_rate(_series("flows", flows), irr_roots.COUNT)


@worksheet(_FAMILY, "RO_DEBT", "1000, 0.1, 3, 4, 1", 325)
def debt(
    principal: Num,
    rate: Num,
    period: Num,
    term: Num,
    grace: Num = _ZERO,
    system: str = "",
    part: str = "",
    grace_interest: str = "",
) -> Num:
    """One period of a loan that is drawn at period 0. Amounts are positive, and zero once it is repaid.

    principal: The amount borrowed.
    rate: Interest for one period.
    period: Counted from 1.
    term: The number of repayments, after the grace.
    grace: The periods before repayment starts; 0 by default.
    system: "constant" amortisation (SAC, the default), or "level" payments (Price).
    part: "payment" (the default), "interest", "amortisation", or the "balance" after the payment.
    grace_interest: "paid" (the default), or "capitalised" to add it to the debt.
    """
    system, part, grace_interest = (text.strip().lower().replace("iz", "is") for text in (system, part, grace_interest))
    one_of("system", system or "constant", "constant", "sac", "level", "price")
    one_of("part", part or "payment", "payment", *finance.Instalment._fields)
    one_of("grace_interest", grace_interest or "paid", "paid", "capitalised")
    counts = _count("period", period, 0), _count("term", term, 1), _count("grace", grace, 0)
    found = finance.instalment(
        _rate("rate", rate), *counts, system in ("level", "price"), grace_interest == "capitalised"
    )
    return principal * found._asdict().get(part, found.interest + found.amortisation)


@worksheet(_FAMILY, "RO_PRESUMED_TAX", "1000000, 20000", 28800)
def presumed_tax(
    revenue: Num,
    surcharge_above: Num,
    income_base: Num = Num(0.08),
    income_rate: Num = Num(0.15),
    surcharge: Num = Num(0.10),
    social_base: Num = Num(0.12),
    social_rate: Num = Num(0.09),
    uplift: Num = _ZERO,
    uplift_above: Num = _ZERO,
    ceiling: Num | None = None,
) -> Num:
    """Brazil's IRPJ and CSLL on presumed profit, for one period. Check the defaults against the law in force.

    revenue: Gross revenue in the period.
    surcharge_above: The presumed profit in the period that is free of the surcharge, such as R$20,000 for each month.
    income_base: The share of revenue presumed to be profit, for IRPJ; 8% by default.
    income_rate: IRPJ; 15% by default.
    surcharge: IRPJ's surcharge; 10% by default.
    social_base: The share presumed for CSLL; 12% by default.
    social_rate: CSLL; 9% by default.
    uplift: Raises both presumed shares by this fraction, such as 10%, on revenue above the next argument.
    uplift_above: The revenue in the period that is free of the uplift.
    ceiling: The most revenue in the period that the regime allows. Beyond it the result is #NUM!.
    """
    if ceiling is not None:
        revenue = checked("revenue", revenue, revenue <= ceiling, "within the ceiling; beyond it, tax actual profit")
    taxed = maximum(revenue, 0) + _share("uplift", uplift) * maximum(
        revenue - not_negative("uplift_above", uplift_above), 0
    )
    profit = taxed * _share("income_base", income_base)
    return (
        profit * _share("income_rate", income_rate)
        + maximum(profit - not_negative("surcharge_above", surcharge_above), 0) * _share("surcharge", surcharge)
        + taxed * (_share("social_base", social_base) * _share("social_rate", social_rate))
    )


@worksheet(_FAMILY, "RO_CAPM", "0.04, 0.8, 0.06, 0.02", 0.108)
def capm(
    risk_free: Num,
    beta: Num,
    market_premium: Num,
    country_premium: Num = _ZERO,
    debt_share: Num = _ZERO,
    tax: Num = _ZERO,
) -> Num:
    """The cost of equity: risk_free + beta × market_premium + country_premium.

    risk_free: The risk-free rate.
    beta: The equity's beta; or, with a debt share, the unlevered beta.
    market_premium: The market's return less the risk-free rate.
    country_premium: Added as it is; 0 by default.
    debt_share: Debt over debt plus equity, at which to relever the beta (Hamada).
    tax: The tax rate that interest saves. Under presumed profit it is 0, the default.
    """
    share = _share("debt_share", debt_share, 0.999)
    levered = beta * (1 + (1 - _share("tax", tax)) * share / (1 - share))
    return (
        _rate("risk_free", risk_free)
        + levered * _rate("market_premium", market_premium)
        + _rate("country_premium", country_premium)
    )


@worksheet(_FAMILY, "RO_WACC", "0.15, 0.1, 0.6, 0.34", 0.0996)
def wacc(cost_of_equity: Num, cost_of_debt: Num, debt_share: Num, tax: Num = _ZERO, inflation: Num = _ZERO) -> Num:
    """The weighted average cost of capital, after tax.

    cost_of_equity: A year.
    cost_of_debt: A year, before tax.
    debt_share: Debt over debt plus equity.
    tax: The tax rate that interest saves. Under presumed profit it is 0, the default.
    inflation: Turns nominal costs into a real result.
    """
    share = _share("debt_share", debt_share)
    nominal = (1 - share) * _rate("cost_of_equity", cost_of_equity) + share * _rate("cost_of_debt", cost_of_debt) * (
        1 - _share("tax", tax)
    )
    return (nominal - inflation) / (1 + _rate("inflation", inflation))


@worksheet(_FAMILY, "RO_LCOE", "0.1, {1000,10,10}, {0,5,5}", 117.238095)
def lcoe(rate: Num, costs: Grid, energy: Grid) -> Num:
    """The levelised cost of energy: discounted costs over discounted energy.

    rate: The discount rate for one period.
    costs: Investment and running costs in each period, as positive amounts.
    energy: Output in the same periods.
    """
    spent, made, discount = _series("costs", costs), _series("energy", energy), 1 / (1 + _rate("rate", rate))
    if len(spent) != len(made):
        raise ArgumentError("the length of energy", len(made), f"that of costs, {len(spent)}")
    cost = output = _ZERO
    for period in reversed(range(len(spent))):
        cost, output = cost * discount + spent[period], output * discount + made[period]
    return cost / checked("the discounted energy", output, output > 0, "above zero")


@worksheet(_FAMILY, "RO_RESERVE", "{140,100,50,100}, 100", [[7, 0, -11.5, -10.6]])
def reserve(
    generation: Grid,
    contracted: Grid,
    below: Num = Num(0.1),
    above: Num = Num(0.3),
    penalty: Num = Num(1.15),
    surplus_price: Num = Num(0.7),
    cycle: int = 4,
    cycle_penalty: Num = Num(1.06),
    cycle_surplus_price: Num = _ONE,
) -> Grid:
    """Each year's settlement of a reserve contract, in energy: multiply by the contract's price. Deviations build up in
    an account. What leaves the band is settled that year, and the rest as each cycle, or the contract, ends.

    generation: Each year's output.
    contracted: The energy owed: one number, or one for each year.
    below: The shortfall tolerated, as a share of a year's energy; 10% by default.
    above: The surplus tolerated; 30% by default.
    penalty: The share of the price repaid for a shortfall beyond the band; 115% by default.
    surplus_price: The share of the price earned for a surplus beyond it; 70% by default.
    cycle: The years in a cycle; 4 by default.
    cycle_penalty: The share repaid for a shortfall left at a cycle's end; 106% by default.
    cycle_surplus_price: The share earned for a surplus left then; 100% by default.
    """
    made, owed = (
        _series("generation", generation),
        [not_negative("contracted", x) for x in _series("contracted", contracted)],
    )
    if len(owed) not in (1, len(made)):
        raise ArgumentError("the length of contracted", len(owed), f"1, or that of generation, {len(made)}")
    prices = {
        "penalty": penalty,
        "surplus_price": surplus_price,
        "cycle_penalty": cycle_penalty,
        "cycle_surplus_price": cycle_surplus_price,
    }
    band = finance.Tolerance(
        _share("below", below), _share("above", above, 5), *(_share(*item, 5) for item in prices.items())
    )
    within("cycle", cycle, 1, 100)
    settled = finance.reserve_settlements(made, owed * (len(made) // len(owed)), band, cycle)
    return Grid(*generation.shape, [amount.value for amount in settled])
