from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyxl_ro
from pyxl_ro.data.history import layout_of_file, read_series
from pyxl_ro.data.reading import Ambiguous, Reading
from pyxl_ro.errors import InputError
from tests.data.samples import MONTHS, PRICES, brazilian
from tests.support import write_xlsx

PORTUGUESE = [
    "janeiro",
    "fevereiro",
    "março",
    "abril",
    "maio",
    "junho",
    "julho",
    "agosto",
    "setembro",
    "outubro",
    "novembro",
    "dezembro",
]
DATES = {
    "iso": lambda d: f"{d}",
    "iso with a time": lambda d: f"{d}T00:00:00-03:00",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d:%y}",
    "dotted": lambda d: f"{d:%d.%m.%Y}",
    "month and year": lambda d: f"{d:%m/%Y}",
    "compact": lambda d: f"{d:%Y%m}",
    "Ipeadata": lambda d: f"{d:%Y.%m}",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
    "Portuguese": lambda d: f"{PORTUGUESE[d.month - 1][:3]}./{d:%y}",
    "Portuguese in full": lambda d: f"{d.day}º de {PORTUGUESE[d.month - 1].title()} de {d.year}",
    "English": lambda d: d.strftime("%a, %b %d, %Y"),
}
NUMBERS = (
    str,
    brazilian,
    lambda x: f"R$\xa0{brazilian(x)}",
    lambda x: f"${x:,.2f}",
    lambda x: brazilian(x).replace(".", " ") + " €",
    lambda x: f"{x:.8E}",
)


def read(text, **given):
    reading = Reading(**given)
    return read_series(layout_of_file(text if isinstance(text, bytes) else text.encode(), reading), reading)


def lines(dates, values, heading="Data;Preço"):
    return "\n".join([heading, *(f"{day};{value}" for day, value in zip(dates, values, strict=False))])


def is_the_sample(series):
    return [day.date() for day in series.dates] == MONTHS and series.values.tolist() == PRICES


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(DATES.values())),
    st.sampled_from(NUMBERS),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.booleans(),
    st.booleans(),
)
def test_every_spelling_of_a_history_reads_the_same(day, number, separator, encoding, end, reverse, dressed):
    rows = [[day(d), number(p)] for d, p in zip(MONTHS, PRICES, strict=True)][:: -1 if reverse else 1]
    rows = (
        [["Série de preços, 2018 a 2020"], [], ["Mês", "Preço"], *rows, ["Média", "1"], ["Fonte: nós"]]
        if dressed
        else rows
    )
    text = end.join(separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in rows)
    series = read(text.encode(encoding))
    assert is_the_sample(series)
    assert (series.frequency.per_year, series.name) == (12, "Preço" if dressed else "column 2")


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman"])
def test_an_old_code_page_is_told_by_its_accents(encoding):
    assert read(lines(MONTHS, PRICES, "Mês;Preço médio").encode(encoding)).name == "Preço médio"


@pytest.mark.parametrize(
    "text",
    [
        ";".join(["Mês", *map(str, MONTHS)]) + "\n" + ";".join(["Preço", *map(str, PRICES)]),
        lines([f"{d.year};{PORTUGUESE[d.month - 1]}" for d in MONTHS], PRICES, "Ano;Mês;Preço"),
        lines(
            range(2018, 2021),
            [";".join(map(str, PRICES[k : k + 12])) for k in (0, 12, 24)],
            ";".join(["Ano", *PORTUGUESE]),
        ),
        lines([f"{k};{d}" for k, d in enumerate(MONTHS)], PRICES, ";Date;Price"),
        lines(MONTHS, [f"{p + 1};{p};7.5M" for p in PRICES], "Date;Open;Close;Vol."),
        "<table>"
        + "".join(f"<tr><td>{d}</td><td>{p}</td></tr>" for d, p in zip(MONTHS, PRICES, strict=True))
        + "</table>",
    ],
    ids=["across", "year and month", "a grid", "numbered", "a quote site", "a web page"],
)
def test_other_layouts_read_the_same(text):
    assert is_the_sample(read(text))


def test_a_workbook_is_searched_for_its_history_and_errors_name_the_cell(tmp_path):
    cells = {"A1": "Contents", "Data!B2": "Mês", "Data!C2": "Preço"}
    for row, (day, price) in enumerate(zip(MONTHS, PRICES, strict=True), 3):
        cells |= {f"Data!B{row}": day, f"Data!C{row}": price if row % 2 else brazilian(price)}
    assert is_the_sample(pyxl_ro.read_series(write_xlsx(tmp_path / "misnamed.xls", cells)))
    with pytest.raises(InputError, match="Data!C3: 'soon' is not a number"):
        pyxl_ro.read_series(write_xlsx(tmp_path / "b.xlsx", cells | {"Data!C3": "soon"}))
    with pytest.raises(Ambiguous, match="sheet=Data or sheet=More"):
        pyxl_ro.read_series(
            write_xlsx(tmp_path / "c.xlsx", cells | {k.replace("Data", "More"): v for k, v in cells.items()})
        )


@pytest.mark.parametrize(
    ("text", "setting", "answer", "values"),
    [
        (lines(MONTHS, ["1.234", "1.300"]), "decimal", "comma", [1234, 1300]),
        ("Date,Price\n2020-01,998\n2020-02,1.002", "decimal", "comma", [998, 1002]),
        (lines(["01/02/2020", "01/01/2020", "01/03/2020"], [5, 7, 6]), "dates", "dmy", [7, 5, 6]),
        (lines(MONTHS, ["5;6", "7;9"], "Data;Sul;Norte"), "column", "norte", [6, 9]),
        (lines([*MONTHS[:2], MONTHS[1]], [5, 6, 8]), "duplicates", "mean", [5, 7]),
        (
            lines([f"{d};{s}" for d in MONTHS[:2] for s in ("SUL", "NORTE")], [5, 6, 7, 9], "Data;Sub;PLD"),
            "rows",
            "sul",
            [5, 7],
        ),
        (
            lines(["2020-01-02", "2020-01-19", "2020-02-29", "2020-03-04"], [5, 6, 9, 7]),
            "resample",
            "monthly",
            [6, 9, 7],
        ),
        ("Preço\n5,5\n6,25\n4", "frequency", "weekly", [5.5, 6.25, 4]),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(text, setting, answer, values):
    with pytest.raises(Ambiguous, match=f"Set {setting}="):
        read(text)
    assert read(text, **{setting: answer}).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(MONTHS, ["1,5", "2.5", "3"]), "mixed: line 3 has '2.5', but line 2 has '1,5'"),
        (lines(MONTHS, ["#DIV/0!", 2, 4, 3]), "line 2: '#DIV/0!' is not a number"),
        (lines(MONTHS, [2, 4, 3, "about 3"]), "line 5: 'about 3' is not a number"),
        (lines(["30/01/2021", "31/01/2021", "31/02/2021"], [5, 6, 8]), "line 4: '31/02/2021' is not a date"),
        (lines(["30/01/2021", "01/31/2021"], [5, 6]), "line 3: .* not in the order dmy, as line 2 is"),
        (lines([*MONTHS[:2], "", MONTHS[3]], [5, 6, 8, 7]), "line 4: '' is not a date"),
        ("Date,Price\n2020-01,3,45\n2020-02,3,5", "line 2 has more fields"),
        (
            lines(MONTHS, [f"{p};{d + timedelta(400)};{p}" for d, p in zip(MONTHS, PRICES, strict=True)]),
            "different dates",
        ),
        (lines(MONTHS, ['"5', *PRICES]), "line 2 cannot be read"),
        (b"PK\x03\x04 cut short", "the workbook cannot be read"),
        (lines([date(d.year, d.day, d.month) for d in MONTHS], PRICES), "days and months are swapped"),
        ("Data;Preço", "no column of prices"),
        (" \n", "empty"),
    ],
)
def test_what_is_spoilt_is_refused_by_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_gaps_duplicates_blanks_and_prices_below_zero_are_reported():
    series = read(lines([*MONTHS[:4], MONTHS[3], *MONTHS[6:12]], [5, "(1,5)", 7, 8, 8, 9, "n/d", 6, 7, 5, 8]))
    notes = " ".join(series.notes)
    assert series.steps.tolist() == [1, 1, 1, 3, 2, 1, 1, 1]
    for fact in ("2018-04 to 2018-07", "(same price): 2018-04-01", "left out: line 8", "-1.5 at line 3"):
        assert fact in notes


@pytest.mark.parametrize(("days", "per_year"), [(1 / 24, 8760), (1, 365), (7, 52), (30.4, 12), (91.3, 4), (365.25, 1)])
def test_the_frequency_is_inferred(days, per_year):
    dates = [datetime(1990, 1, 15) + timedelta(hours=round(24 * days * k)) for k in range(36)]
    assert read(lines(dates, PRICES)).frequency.per_year == per_year


def test_weekends_and_holidays_are_not_gaps_and_resampling_agrees_with_pandas():
    import pandas as pd

    dates = pd.bdate_range("2023-01-02", "2023-06-30").drop(pd.to_datetime(["2023-02-20", "2023-02-21"]))
    prices = pd.Series(np.random.default_rng(0).uniform(50, 60, len(dates)), dates)
    text = lines(dates.date, prices)
    assert (read(text).frequency.per_year, read(text).notes) == (252, ())
    assert read(text, resample="weekly").values.tolist() == prices.resample("W").last().tolist()
    assert read(text, resample="monthly", aggregate="mean").values == pytest.approx(prices.resample("MS").mean())
    assert read(text, start="2023-02", end="2023-03").values.tolist() == prices["2023-02":"2023-03"].tolist()
    with pytest.raises(InputError, match="no more frequent"):
        read(lines(MONTHS, PRICES), resample="weekly")
    with pytest.raises(InputError, match="the dates are monthly"):
        read(lines(MONTHS, PRICES), frequency="daily")


@pytest.mark.parametrize(
    ("name", "column", "facts"),
    [
        ("ccee_pld_monthly.xls", "NORDESTE", (292, 12, "2001-01", 33.87, "2025-04", 107.28)),
        ("henry_hub_monthly.csv", "", (355, 12, "1997-01", 3.45, "2026-07", 2.89)),
        ("index_quotes_ptbr.csv", "", (120, 252, "2023-01-02", 105001, "2023-06-16", 86546)),
        ("tariff_ptbr_cp1252.csv", "", (72, 12, "2018-01", 903.23, "2023-12", 1069.91)),
    ],
)
def test_the_corpus_is_read_as_it_stands(corpus, name, column, facts):
    s = pyxl_ro.read_series(corpus.with_name("series") / name, column=column)
    assert (len(s.values), s.frequency.per_year, s.date(0), s.values[0], s.date(-1), s.values[-1]) == facts
