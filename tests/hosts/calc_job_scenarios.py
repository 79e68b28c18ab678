"""An analyst's jobs in a Brazilian LibreOffice, typed as there. Run as calc_scenarios.py is.

Each job leaves what the sheet showed in shown.json.
"""

import json
import sys

from calc_scenarios import FOLDER, at, errors_in, load, number, press, up_to_date, wait_for


def cell(document, reference):
    return at(document, reference) if "!" in reference else document.NamedRanges[reference].ReferredCells[0, 0]


def type_in(document, entries):
    for reference, text in entries.items():
        cell(document, reference).FormulaLocal = text


def run(document, button):
    press(document, button)
    wait_for(lambda: up_to_date(document))


def finish(document, *references):
    wait_for(lambda: not errors_in(document), 300)
    cells = [cell(document, reference) for reference in references]
    (FOLDER / "shown.json").write_text(json.dumps([[each.Value, each.String] for each in cells]))
    document.store()
    document.close(True)


def defer():
    document = load("option_pricer.xlsx")
    type_in(document, {"project_value": "120,5", "years": "2,5", "payout": "6%"})
    type_in(document, {"Pricer!L1": '=RO_PRICE(36;40;1;0,06;"gbm(volatility=0,2)";0;"put")'})
    number(cell(document, "option_value"))
    finish(document, "option_value", "Pricer!C20", "Pricer!L1")


def find_the_drivers():
    document = load("solar_project_finance.xlsx")
    sheet = document.Sheets[0].Name
    entries = json.loads((FOLDER / "entries.json").read_text())
    type_in(document, {f"{sheet}!{address}": text for address, text in entries.items()})
    run(document, "simulate")
    rows = at(document, "RO Results!A1:L80").DataArray
    (FOLDER / "shown.json").write_text(json.dumps([value for row in rows for value in row if value != ""]))
    document.close(True)


def run_a_converted_model():
    document = load("converted.xlsx")
    run(document, "simulate")
    rows = at(document, "RO Results!A1:L80").DataArray
    (FOLDER / "shown.json").write_text(json.dumps([value for row in rows for value in row if value != ""]))
    document.close(True)


def abandon():
    document, prices = load("wind_abandonment.xlsx"), load("prices.xlsx")
    rows = prices.Sheets[0].getCellRangeByName("A1:B600").DataArray
    prices.close(True)
    document.Sheets.insertNewByName("Series", 5)
    at(document, "Series!A1:B600").DataArray = rows
    type_in(document, {"spot_process": '=RO_CALIBRATE($Series.A1:B600; "meanrev")', "spot_today": "200,5"})
    wait_for(lambda: cell(document, "spot_process").String.startswith("meanrev("))
    run(document, "simulate")
    finish(document, "spot_process", "estimated_volatility")


def add_a_plant():
    document = load("portfolio.xlsx")
    document.Sheets.copyByName("Wind", "Coast", 8)
    type_in(document, {"Coast!D4": "coast", "Coast!J4": "0,40", "Coast!K4": "0,47", "Coast!D5": "45"})
    sheet = document.Sheets.getByName("Portfolio")
    sheet.Rows.insertByIndex(10, 1)
    sheet.copyRange(at(document, "Portfolio!B11").CellAddress, at(document, "Portfolio!B10:J10").RangeAddress)
    for column in "BCIJ":
        copied = at(document, f"Portfolio!{column}11")
        copied.Formula = copied.Formula.replace("Wind", "Coast")
    type_in(document, {"equity_limit": "33,5"})
    run(document, "portfolio")
    finish(document, "Portfolio!I15", "Portfolio!B23", *(f"Portfolio!G{row}" for row in range(8, 13)))


def go_solar():
    document = load("solar_prosumer.xlsx")
    document.enableAutomaticCalculation(False)
    type_in(document, {"solar_paths": "2000", "january_sun": "5,6", "tariff": "320,5", "start_date": "01/02/2027"})
    type_in(document, {"system_size": ""})
    document.enableAutomaticCalculation(True)
    document.calculateAll()
    finish(document, "option_value", "Answer!B3", "Answer!B4", "Answer!B5")


def bid():
    document = load("wind_auction.xlsx")
    type_in(document, {"cost_of_equity": "10,5%", "ro_iterations": "1000"})
    run(document, "solve")
    finish(document, "break_even_price", "Bids!D11")


def open_every_template():
    for name, saved in json.loads((FOLDER / "saved.json").read_text()).items():
        document = load(name)
        document.calculateAll()
        wait_for(lambda document=document: not errors_in(document), 300)
        for sheet, row, column, value in saved:
            shown = document.Sheets[sheet].getCellByPosition(column - 1, row - 1)
            assert abs(shown.Value - value) <= 1e-6 * abs(value) + 1e-6, (name, shown.AbsoluteName, shown.String, value)
        document.close(True)


globals()[sys.argv[3]]()
