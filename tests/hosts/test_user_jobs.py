"""Whole jobs, done as the manual says, in a LibreOffice with decimal commas and again from the command line."""

import json
import shutil

import pytest

import pyxl_ro
from pyxl_ro import resources
from tests.hosts.office import installed_office
from tests.support import cell, command, read


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with installed_office(tmp_path_factory.mktemp("escritório em São Paulo"), locale="pt-BR") as office:
        yield office


def in_calc(office, job, template=None):
    if template:
        shutil.copy(resources.TEMPLATES / f"{template}.xlsx", office.folder)
    office.play(job, "calc_job_scenarios.py")
    return json.loads((office.folder / "shown.json").read_text())


def run(template, **overrides):
    return pyxl_ro.run(resources.TEMPLATES / f"{template}.xlsx", overrides=overrides)


def test_an_option_to_defer(office):
    (value, text), (trigger, _), (put, _) = in_calc(office, "defer", "option_pricer")
    assert "," in text
    assert value == pytest.approx(
        run("option_pricer", project_value="120,5", years=2.5, payout="6%").value("option_value")
    )
    assert trigger > 120.5 and value > 20.5, "below the trigger, waiting is worth more than investing"
    assert put == pytest.approx(4.4867, abs=5e-4)


def test_what_drives_a_real_models_risk(office, corpus):
    path = shutil.copyfile(corpus / "solar_project_finance.xlsx", office.folder / "solar_project_finance.xlsx")
    entries = {
        "G18": '=RO_NORMAL(50370, 2500, RO_NAME("Output"))',
        "D23": '=RO_UNIFORM(0.003, 0.007, RO_NAME("Ageing"))',
        "G183": '=RO_OUTPUT("Multiple")+SUM(H177:AK177)/-G177',
    }
    typed = {address: text.replace(",", ";").replace(".", ",") for address, text in entries.items()}
    (office.folder / "entries.json").write_text(json.dumps(typed))
    shown, expected = in_calc(office, "find_the_drivers"), pyxl_ro.run(path, overrides=entries).output("Multiple")
    assert pytest.approx(expected.mean, rel=1e-9) in shown
    assert [driver.name for driver in expected.sensitivity] == ["Output", "Ageing"]
    assert shown.index("Output") < shown.index("Ageing")


def test_a_converted_at_risk_model(office, corpus):
    assert (
        command("convert", corpus / "risk_poultry_a1.xlsx", "--out", office.folder / "converted.xlsx").returncode == 0
    )
    shown = in_calc(office, "run_a_converted_model")
    for output in pyxl_ro.run(corpus / "risk_poultry_a1.xlsx").results.outputs[:5]:
        assert pytest.approx(output.mean, rel=1e-9) in shown


def test_a_downloaded_history_drives_the_abandonment_template(office, corpus):
    download, part = corpus.parent / "series" / "ccee_pld_monthly.xls", ("--column", "NORDESTE", "--from", "2003-05")
    assert command("import", download, *part, "--out", office.folder / "prices.xlsx").returncode == 0
    (_, process), (volatility, _) = in_calc(office, "abandon", "wind_abandonment")
    assert process in command("calibrate", download, *part, "--process", "meanrev").stdout
    assert volatility == pytest.approx(
        run("wind_abandonment", spot_process=process, spot_today=200.5).value("estimated_volatility")
    )


def test_a_fifth_plant_under_an_equity_limit(office):
    (equity, _), (_, verdict), *weights = in_calc(office, "add_a_plant", "portfolio")
    weights = [weight for weight, _ in weights]
    assert verdict == "The weights above are the best."
    assert equity == pytest.approx(33.5) and sum(weights) == pytest.approx(1) and weights[3] > 0.1
    again = pyxl_ro.run(office.folder / "portfolio.xlsx")
    assert [again.value(f"Portfolio!G{row}") for row in range(8, 13)] == pytest.approx(weights, abs=1e-7)
    assert again.output("IRR coast").mean > again.output("IRR wind").mean


def test_a_solar_decision_for_another_city(office):
    (value, _), (_, today), (_, size), (_, saving) = in_calc(office, "go_solar", "solar_prosumer")
    expected = run(
        "solar_prosumer", solar_paths=2000, january_sun="5,6", tariff=320.5, start_date="2027-02-01", system_size=0
    )
    assert value == pytest.approx(expected.value("option_value"))
    assert today == expected.value("Answer!B3") != read(resources.TEMPLATES / "solar_prosumer.xlsx").saved[cell("B3")]
    swapped = str.maketrans(".,", "  ")
    assert [size.translate(swapped), saving.translate(swapped)] == [
        expected.value(f"Answer!B{row}").translate(swapped) for row in (4, 5)
    ]


def test_a_bid_at_another_cost_of_equity(office):
    (even, _), (bid, _) = in_calc(office, "bid", "wind_auction")
    expected = run("wind_auction", cost_of_equity="10,5%", ro_iterations=1000)
    assert [even, bid] == pytest.approx([expected.value("break_even_price"), expected.value("Bids!D11")])
    assert 131 < even < bid


def test_the_other_templates_recalculate_to_their_saved_numbers(office):
    saved = {}
    for name in ("risk_model", "technology_choice", "calibration", "portfolio", "wind_auction"):
        book = read(office.folder / shutil.copy(resources.TEMPLATES / f"{name}.xlsx", office.folder))
        saved[f"{name}.xlsx"] = [[*place, value] for place, value in book.saved.items() if isinstance(value, float)][
            ::7
        ]
    (office.folder / "saved.json").write_text(json.dumps(saved))
    office.play("open_every_template", "calc_job_scenarios.py")
