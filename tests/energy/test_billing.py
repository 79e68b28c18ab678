from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pyxl_ro.energy.billing import Household
from tests.energy.step_by_step import monthly_bills

HOME = Household(
    (300.0,) * 12, (5.0,) * 12, (2026, 7), 0.25, months=12, minimum=50, self_consumption=0.2, credit_months=2
)


def bills(household, outputs):
    saved = np.ravel(list(household.savings(np.array(outputs, float)[:, None])))
    return [max(household.consumption[month], household.minimum) for _, month in household.calendar()] - saved


def test_a_year_of_bills_worked_out_by_hand():
    """Compensated energy costs 15% of the tariff in 2026, and 18.75% in 2027. Credits last two months."""
    months = [
        (0, 300),  # July: nothing is made
        (100, 280 - 0.85 * 80),  # 20 is used at once, and 80 compensated
        (500, 50),  # 200 is drawn; 150 / 0.85 = 176.47 brings the bill to the minimum, and 223.53 is kept
        (400, 50),  # 220 is drawn, and 200 needed: 120 more is kept
        (200, 50),  # 260 is drawn, and 247.06 needed: 87.06 from September, whose other 136.47 then expires
        (0, 300 - 0.85 * 120),  # December: only October's credit is left
        (100, 280 - 0.8125 * 80),  # January: the new year's charge
        (1400, 50),  # 20 is drawn, which is below the minimum: all 1,120 is kept
        (0, 300 * 0.1875),  # all 300 is compensated, and the wires charge alone is above the minimum
        (0, 300 * 0.1875),
        (0, 300),  # February's last 520 has expired
        (2000, 50),  # June: all 300 is used at once
    ]
    outputs, by_hand = zip(*months, strict=True)
    assert bills(HOME, outputs) == approx(by_hand)
    assert bills(replace(HOME, exempt_through=2026), outputs)[[1, 6]] == approx([200, by_hand[6]])
    study = replace(HOME, simple=True, self_consumption=0)
    assert bills(study, outputs)[1:6] == approx([215, 50, 50, 130, 300])


@pytest.mark.parametrize("seed", range(20))
def test_bills_equal_those_of_a_ledger_of_dated_credits(seed):
    random = np.random.default_rng(seed)
    household = Household(
        tuple(random.uniform(0, 600, 12)),
        (5.0,) * 12,
        (random.integers(2021, 2031), random.integers(1, 13)),
        random.uniform(0, 0.5),
        months=90,
        minimum=random.choice([0, 30, 100]),
        self_consumption=random.choice([0, 0.4, 1]),
        credit_months=int(random.choice([0, 3, 60])),
        exempt_through=random.choice([0, 2027]),
    )
    outputs = random.uniform(0, 1, 90) * np.linspace(1200, 200, 90)
    assert bills(household, outputs) == approx(monthly_bills(household, outputs))


def test_sizing_follows_the_studys_formula():
    """The study rounds its 3.12 kWp, from 4.705 hours, up to 3.40."""
    assert Household((360,) * 12, (4.705,) * 12, (2023, 2), 0.26, simple=True).size() == approx(11 / 4.705 / 0.75)
