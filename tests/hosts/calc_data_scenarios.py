"""Import Series, Fit and the calibration template in a real LibreOffice. Run as calc_scenarios.py is."""

import json
import sys
import zipfile

from calc_scenarios import FOLDER, at, context, errors_in, load, number, press, up_to_date, wait_for


def import_series_and_fit():
    with zipfile.ZipFile(FOLDER / "pyxl_ro.oxt") as archive:
        archive.extractall(FOLDER / "oxt")
    sys.path.append(str(FOLDER / "oxt" / "pythonpath"))
    from pyxl_ro_addin.calc import host as calc
    from pyxl_ro_addin.calc.office import session
    from pyxl_ro_addin.hosts.common.commands import run_command

    # The extension's own code is run from here, so that its dialogs can be answered; its services must be the office's.
    calc.service = lambda name: context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", context)

    def run(command, cells, typed="", file="", choice=0):
        told, host = [], calc.CalcHost(document)
        document.CurrentController.select(at(document, cells))
        host.ask, host.choose = lambda title, fields: [typed], lambda title, choices: choice
        host.tell, host.pick_file = told.append, lambda title: FOLDER / file
        run_command(session, host, command)
        return "\n".join(told)

    document, expected = load(), json.loads((FOLDER / "downloads.json").read_text())
    told = run("series", "A1", file="preços.csv")
    assert "several columns" in told and "36 values (monthly" in told, told
    assert at(document, "Series!B6").Type.value == "TEXT" and at(document, "Series!B6").String == "=1+1"
    assert [row[0] for row in at(document, "Series!B7:B42").DataArray] == expected["prices"]
    assert at(document, "Series!A42").String == "2020-12-01"
    wait_for(lambda: not errors_in(document))
    assert at(document, "Series!E7").String == "gbm"
    assert at(document, "Series!E12").String.startswith(f"gbm(volatility={expected['volatility']:.7g}")

    assert "3 load levels" in run("series", "A1", file="cmarg.out", choice=1)
    assert [list(row) for row in at(document, "Series 2!B10:V13").DataArray] == expected["costs"]
    at(document, "A9").Formula = "=RO_PATH($'Series 2'.B10:V13; 2)"
    assert abs(number(at(document, "A9")) - sum(row[1] for row in expected["costs"]) / 4) < 1e-9
    assert "no date lies" in run("series", "A1", "column=Outro; from=2050", "preços.csv")

    assert "36 numbers; best is normal" in run("fit", "Series!B1:B5000", "distributions=normal exponential")
    assert at(document, "Fit!B7").String.startswith(f"=RO_NORMAL({sum(expected['prices']) / 36:.5g}"[:15])
    at(document, "A1").Formula, at(document, "A2").Formula = "=RO_WEIBULL(2; 8)", "=3 * A1"
    assert "10,000 numbers; best is weibull" in run("fit", "A2", "rank=ad")
    assert "Select a range" in run("fit", "C3")
    at(document, "A3").Formula = '=INDEX(RO_FIT(A2; "rank=ad"); 2; 2)'
    press(document, "simulate")
    wait_for(lambda: up_to_date(document) and not errors_in(document))
    assert at(document, "A3").String == at(document, "Fit 2!B6").String
    document.close(True)


def the_calibration_template_follows_its_history():
    document = load("calibration.xlsx")
    document.calculateAll()
    wait_for(lambda: not errors_in(document))
    for sheet, row, column, value in json.loads((FOLDER / "saved.json").read_text()):
        cell = document.Sheets[sheet].getCellByPosition(column - 1, row - 1)
        same = cell.String == value if isinstance(value, str) else abs(cell.Value - value) <= 1e-6 * abs(value)
        assert same, (cell.AbsoluteName, cell.String, value)
    at(document, "History!G4").String = "gbm"
    wait_for(lambda: at(document, "Parameters!C3").String.startswith("gbm(") and at(document, "Fan!H24").getError())
    document.close(True)


globals()[sys.argv[3]]()
