import json
import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

import pyxl_ro
from pyxl_ro import resources
from pyxl_ro.errors import InputError
from templates.src.calibration import TRUTH
from tests.data.samples import PRICES, VOLATILITY, write_downloads
from tests.support import cell, command, read, simulate

COUNT = 121
DATES = [date(2010 + k // 12, k % 12 + 1, 1) for k in range(COUNT)]
_SHOCKS = np.random.default_rng(3).normal(0, 0.04, (2, COUNT))
MARKET, ASSET = 100 * np.exp(np.cumsum(_SHOCKS[0])), 50 * np.exp(np.cumsum(0.7 * _SHOCKS[0] + _SHOCKS[1]))
INFLATION = np.round(np.random.default_rng(5).uniform(0.1, 0.9, COUNT), 2)
INDEX = 100 * np.cumprod(1 + INFLATION / 100)


def array(*columns, dates=DATES):
    serials = [(day - date(1899, 12, 30)).days for day in dates]
    return "{" + ";".join(",".join(repr(float(x)) for x in row) for row in zip(serials, *columns, strict=True)) + "}"


def table(history, process="gbm", settings="", more=""):
    rows = pyxl_ro.evaluate(f'RO_CALIBRATE({history}, "{process}", "show=table; {settings}"{more})')
    return {row[0]: row[1:] for row in rows}


@pytest.mark.parametrize("process", ["gbm", "meanrev", "gbm+jumps", "meanrev+jumps", "heston"])
def test_price_and_path_take_each_process_as_it_is(process):
    prices = 100 * np.exp(np.sin(np.arange(COUNT) / 2) / 5 + _SHOCKS[0] + 0.8 * (np.arange(COUNT) == 60))
    model = f'RO_CALIBRATE({array(prices)}, "{process}", "draws=300")'
    text = pyxl_ro.evaluate(model)
    assert text.startswith(process.partition("+")[0]) and ("jumps(" in text) == ("jumps" in process)
    assert ("this series does not determine" in text) == (process not in ("gbm", "meanrev"))
    assert 0 < pyxl_ro.evaluate(f'RO_PRICE(100, 100, 1, 0.05, {model}, 0, "put", "style=european; paths=2000")') < 100
    assert pyxl_ro.evaluate(f"RO_PATH({model}, 0, 100)") == pytest.approx(100)


def test_the_table_labels_per_year_apart_from_per_period():
    found, monthly = table(array(ASSET)), np.diff(np.log(ASSET)).std(ddof=1)
    assert found["Parameter"][4:6] == ["Unit", "In months instead"]
    assert [found["volatility"][k] for k in (0, 4, 5)] == [
        pytest.approx(monthly * 12**0.5),
        "a year",
        pytest.approx(monthly),
    ]
    assert "121 values (monthly, 12 a year)" in found["Read"][0]
    assert "drift" not in table(array(ASSET), settings="drift=none")["Process"][0]


def test_a_move_across_a_gap_is_not_taken_for_one_period():
    kept = [*range(40), *range(80, COUNT)]
    found = table(array(ASSET[kept], dates=[DATES[k] for k in kept]))
    assert found["volatility"][5] == pytest.approx(np.delete(np.diff(np.log(ASSET[kept])), 39).std(ddof=1))
    assert "2013-04 to 2016-09" in found["Notes"][0]


def test_deflating_undoes_inflation_from_a_level_or_from_its_changes():
    real = table(array(ASSET))["drift"][0]
    assert table(array(ASSET * INDEX), more=f", {array(INDEX)}")["drift"][0] == pytest.approx(real)
    assert table(array(ASSET * INDEX, INFLATION), settings="index=2; index_kind=percent")["drift"][0] == pytest.approx(
        real
    )
    with pytest.raises(InputError, match="index_kind=percent"):
        table(array(ASSET), more=f", {array(INFLATION)}")
    with pytest.raises(InputError, match="no value for 2020-01"):
        table(array(ASSET), more=f", {array(INDEX[:-1], dates=DATES[:-1])}")


def test_the_capm_premium_is_beta_times_the_markets_and_comes_off_the_drift():
    line = stats.linregress(np.diff(np.log(MARKET[12:])), np.diff(np.log(ASSET[12:])))
    found = table(array(ASSET), settings="market_premium=6%", more=f", , {array(MARKET[12:], dates=DATES[12:])}")
    assert found["beta"][:2] == pytest.approx([line.slope, line.stderr])
    grown = pyxl_ro.evaluate(f'RO_PATH("{found["Process"][0]}", 1, 1)')
    assert math.log(grown) == pytest.approx(found["drift"][0] - 0.06 * line.slope, abs=1e-6)


def test_correlations_are_those_of_the_returns():
    def shown(show):
        return pyxl_ro.evaluate(f'RO_CALIBRATE({array(ASSET, MARKET)}, "gbm", "show={show}")')

    returns = np.diff(np.log([ASSET, MARKET]))
    theirs = stats.pearsonr(*returns)
    assert shown("correlation")[1][1:] == pytest.approx([1, theirs.statistic])
    assert shown("ranks")[2][1] == pytest.approx(stats.spearmanr(*returns).statistic)
    assert shown("pairs")[1][4:6] == pytest.approx(list(theirs.confidence_interval()))


@pytest.mark.parametrize(
    ("process", "settings", "message"),
    [
        ("garch", "", "one of auto, gbm"),
        ("gbm", "method=mcmc", "left out for gbm"),
        ("gbm", "beta=1", "needs market_premium"),
        ("gbm", "beta=1; market_premium=6", "from -0.5 to 0.5"),
        ("gbm", "frequency=1", "the dates are monthly"),
        ("heston", "scale=level", "for mean reversion"),
        ("gbm", "from=01/02/2012", "unambiguous date"),
    ],
)
def test_a_slip_in_the_settings_is_explained(process, settings, message):
    with pytest.raises(InputError, match=message):
        table(array(ASSET), process, settings)


def test_doubts_travel_with_the_process_and_impossible_estimates_are_refused():
    slipped = np.where(np.arange(COUNT) == 50, 60 * ASSET, ASSET)
    assert "over 50 times its neighbour" in table(array(slipped), settings="drift=none")["Process"][0]
    stepped = np.repeat(ASSET[::12], 12)[:COUNT] + 1e-4 * MARKET
    assert "jumps, which are left out" in table(array(stepped), "auto", "draws=300")["Process"][0]
    yearly = np.repeat(ASSET[::12], 12)[:COUNT]
    assert "does not move as this process does" in table(array(yearly))["Process"][0]
    with pytest.raises(InputError, match="estimate of volatility .* Check the column, the frequency"):
        table("{100;150;90;160}", settings="frequency=hourly")


def test_a_price_at_zero_is_named_by_its_cell_and_can_revert_in_levels():
    levels = 20 + 30 * np.sin(np.arange(40) / 2) + 100 * _SHOCKS[0, :40]
    cells = {f"C{row}": float(value) for row, value in enumerate(levels, 5)}
    cells["E1"] = '=RO_CALIBRATE(C1:C50, "meanrev", "frequency=monthly; scale=level")'
    assert "scale=level" in simulate(cells).values[cell("E1")]
    with pytest.raises(InputError, match=f"at S!C{5 + np.argmax(levels <= 0)}.*nonpositive=drop"):
        simulate(cells | {"E2": '=RO_OUTPUT() + LEN(RO_CALIBRATE(C1:C50, "gbm", "frequency=monthly"))'})


def test_the_published_spot_price_and_gas_figures_are_reproduced(corpus):
    folder = corpus.with_name("series")
    spot = pyxl_ro.calibrate(
        folder / "ccee_pld_monthly.xls", "meanrev", column="NORDESTE", from_="2003-05", to="2018-03"
    )
    gas = pyxl_ro.calibrate(folder / "henry_hub_monthly.csv", "gbm", from_=2012, to=2019).process.diffusion
    price = spot.process.diffusion
    monthly = [price.speed / 12, price.volatility / 12**0.5, gas.volatility / 12**0.5, gas.drift / 12]
    assert [round(figure, 4) for figure in monthly] == [0.0926, 0.5226, 0.1188, 0.0050]
    assert (len(spot.series.values), round(math.log(price.level), 3)) == (179, 4.597)


def test_the_commands_calibrate_and_import(tmp_path):
    write_downloads(tmp_path)
    refused = command("calibrate", tmp_path / "preços.csv")
    assert refused.returncode == 2 and "--column" in refused.stderr and "Traceback" not in refused.stderr
    found = json.loads(
        command("calibrate", tmp_path / "preços.csv", "--column", "1", "--process", "gbm", "--json").stdout
    )
    assert (found["observations"], found["first"], found["last"]) == (36, PRICES[0], PRICES[-1])
    assert found["parameters"]["volatility"] == pytest.approx(VOLATILITY)
    assert command("import", "preços.csv", "--column", "all", cwd=tmp_path).returncode == 0
    assert not read(tmp_path / "preços_ro.xlsx").formulas
    assert pyxl_ro.read_series(tmp_path / "preços_ro.xlsx", column="=1+1").values.tolist() == PRICES


def test_the_template_recovers_the_process_that_its_history_was_drawn_from():
    book = read(resources.TEMPLATES / "calibration.xlsx")
    sheet = book.sheet_number("Parameters")
    intervals = {
        book.saved[sheet, row, 2]: [book.saved[sheet, row, column] for column in (5, 6)] for row in range(9, 21)
    }
    assert all(intervals[name][0] < truth < intervals[name][1] for name, truth in TRUTH.items())
