"""The portfolio and auction templates, against their studies and against their cash flows written again."""

import numpy as np
import pytest
import pyxirr
from pytest import approx

import pyxl_ro
from pyxl_ro import resources
from pyxl_ro.workbook.address import parse_area
from tests.support import read

PLANTS = ("hydro", "small hydro", "wind", "biomass")
STUDY_WEIGHTS = [
    (0, 0, 100, 0),
    (30.97, 0, 54.16, 14.87),
    (22.3, 0.03, 22.09, 55.58),
    (20.51, 0.01, 33.16, 46.31),
    (21.7, 0, 23.05, 55.24),
    (40.82, 0, 32.8, 26.38),
]


def named_table(template, name):
    book = read(resources.TEMPLATES / f"{template}.xlsx")
    sheet, _, address = book.names[None, name].partition("!")
    area = parse_area(book.sheet_number(sheet), address)
    return np.reshape([(book.constants | book.saved)[place] for place in area.cells()], area.shape)


def test_the_portfolio_meets_the_studys_irrs_and_beats_its_weights():
    run = pyxl_ro.run(resources.TEMPLATES / "portfolio.xlsx")
    irrs = np.array([run.samples(f"IRR {name}") for name in PLANTS])
    assert irrs.mean(axis=1) == approx([0.1467, 0.1118, 0.1639, 0.1575], abs=0.005)

    def mean_and_cvar(weights):
        return weights @ irrs.mean(axis=1), np.sort(weights @ np.maximum(0.12 - irrs, 0))[-100:].mean()

    frontier = named_table("portfolio", "frontier")
    assert frontier.shape == (6, 8) and list(frontier[0, 4:]) == [0, 0, 1, 0]
    assert (np.diff(frontier[:, [1, 3]], axis=0) < 0).all()
    for (aversion, mean, var, cvar, *weights), theirs in zip(frontier, STUDY_WEIGHTS, strict=True):
        assert (mean, cvar) == approx(mean_and_cvar(np.array(weights))) and var < cvar
        their_mean, their_cvar = mean_and_cvar(np.array(theirs) / sum(theirs))
        assert mean - aversion * cvar >= their_mean - aversion * their_cvar - 1e-9


def test_a_plant_with_spot_settlement_equals_its_cash_flow_in_numpy_and_an_equity_limit_holds():
    overrides = {"spot_settlement": 1, "equity_limit": 27.3, "uplift": 0.1}
    run = pyxl_ro.run(resources.TEMPLATES / "portfolio.xlsx", iterations=100, overrides=overrides)
    assert run.value("Portfolio!I14") == approx(27.3)
    factor, cost, price = (run.samples(f"Hydro!I{row}")[:, None] for row in (4, 5, 6))
    table = np.array([[run.value(f"Spot!{column}{row}") for column in "EFGHIJKLMNOP"] for row in range(9, 29)])
    spot, month = np.tile(table[run.samples("Spot scenario").astype(int) - 1], 32), np.arange(1, 385)
    index, full, rate = (month > 24) * 1.047 ** (month / 12), 80 * 730 * 0.97**3, 1.1186 ** (1 / 12) - 1
    contract, settled = index * full * 0.6 * price, index * full * (factor - 0.6) * spot
    revenue = contract + np.maximum(settled, 0)
    taxed = revenue + 0.1 * np.maximum(revenue - 5e6 / 12, 0)
    taxes = 0.0515 * revenue + taxed * (0.08 * 0.15 + 0.12 * 0.09) + 0.1 * np.maximum(0.08 * taxed - 20_000, 0)
    loan = 0.7 * 80_000 * cost / 24 * ((1 + rate) ** (30 - month[:24])).sum()
    service = ((month > 30) & (month <= 222)) * loan / 192 * (1 + rate * (223 - month))
    flows = (
        contract + settled - taxes - index * (full * factor * 7.47 + 400_000) - service - (month <= 24) * 1000 * cost
    )
    assert run.samples("IRR hydro") == approx([(1 + pyxirr.irr(row, guess=0.01)) ** 12 - 1 for row in flows], abs=1e-8)


def auction_irrs(price, factors):
    """`factors` has a row for each iteration, and a column for each year."""
    full, investment, rate = 30 * 8760 * 0.97**3, 30_000 * 3411.89, 1.1186 / 1.047 - 1
    owed, account, flows = 0.42 * full, 0, np.zeros((len(factors), 23))
    flows[:, :2], revenue = -0.15 * investment, np.zeros((len(factors), 21))
    for year in range(20):
        account = account + factors[:, year] * full - owed
        beyond = 0.7 * np.maximum(account - 0.3 * owed, 0) + 1.15 * np.minimum(account + 0.1 * owed, 0)
        account = np.clip(account, -0.1 * owed, 0.3 * owed)
        if year % 4 == 3:
            beyond, account = beyond + account * np.where(account < 0, 1.06, 1), 0
        revenue[:, year : year + 2] += price * np.column_stack([np.full(len(factors), owed), beyond])
    gross = np.maximum(revenue, 0)
    flows[:, 2:] = revenue - 0.0643 * gross - 0.1 * np.maximum(0.08 * gross - 240_000, 0)
    flows[:, 2:22] -= 2.3 * full * factors + 1_800_000
    flows[:, 2:18] -= 0.7 * investment * (1 + rate / 2) / 16 * (1 + rate * np.arange(16, 0, -1))
    return np.array([pyxirr.irr(row, guess=0.2) for row in flows], float)


def test_the_auction_breaks_even_at_the_studys_price():
    ((price,),) = named_table("wind_auction", "break_even_price")
    assert price == approx(130.63, abs=0.005)
    assert auction_irrs(price, np.full((1, 20), 0.46)) == approx([0.0987], abs=1e-8)


@pytest.mark.parametrize(("column", "draws_a_year"), [(1, 12), (2, 1)])
def test_each_bid_misses_the_cost_of_equity_one_time_in_twenty_on_other_random_numbers(column, draws_a_year):
    bids, count = named_table("wind_auction", "bid_prices"), 20_000
    assert bids.shape == (7, 3)
    normals = np.random.default_rng(column).standard_normal((count, 20, draws_a_year))
    for row in bids:
        irrs = auction_irrs(row[column], np.clip(0.46 + row[0] * normals, 0, 1).mean(axis=2))
        # Three standard errors, of this sample and of the 10,000 that set the price.
        assert np.mean(~(irrs >= 0.0987)) == approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 * (1 / count + 1e-4)))


def test_the_solar_template_opens_on_the_studys_case():
    (now,), (without,), (option,) = (
        named_table("solar_prosumer", name)[0]
        for name in ("build_now_value", "build_now_value_without_law", "option_value")
    )
    assert (now, without) == approx((15_000, 22_200), rel=0.03)
    # A distributor also carries credits, and its months are longer than 30 days.
    assert now < option < 1.05 * now
