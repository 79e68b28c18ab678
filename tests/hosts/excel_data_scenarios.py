"""Import Series and Fit through the built add-in's VBA. Run by excel_stand_in.py."""

import json

from tests.hosts.excel_scenarios import settled


def import_series_and_fit(excel, folder):
    def press(command, *answers):
        excel.answer_dialogs(*answers)
        before = len(excel.dialogs)
        excel.run("PyxlRun", command)
        return str([dialog for dialog in excel.dialogs[before:] if dialog[0] == "MsgBox"])

    expected = json.loads((folder / "downloads.json").read_text())
    told = press("series", str(folder / "preços.csv"), "column=1")
    assert "36 values (monthly" in told, told
    series = 'Worksheets("Series").Range'
    assert excel.evaluate(f'{series}("B6").Value2') == "=1+1"
    assert excel.evaluate(f'{series}("B7:B42").Value2') == [[price] for price in expected["prices"]]
    assert "RO_CALIBRATE($A$6:$B$42" in excel.evaluate(f'{series}("E12").Formula')
    process = settled(excel, f'RO_CALIBRATE({series}("A6:B42"), "gbm")')
    assert f"gbm(volatility={expected['volatility']:.7g}" in str(process), process

    excel.evaluate(f'{series}("B7:B42").Select')
    told = press("fit", "distributions=normal exponential")
    assert "36 numbers; best is normal" in told, told

    told = press("series", str(folder / "cmarg.out"), "", 1, "2")
    assert "3 load levels" in told, told
    assert excel.evaluate('Worksheets("Series 2").Range("B10:V13").Value2') == expected["costs"]
    assert [sheet.name for sheet in excel.sheets()][1:] == ["Series", "Fit", "Series 2"]
