"""The sheets that Import Series and Fit add. They hold values only, and text from a file stays text."""

import io
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from pyxl_ro.data.frequency import FREQUENCIES, infer
from pyxl_ro.data.newave import Scenarios
from pyxl_ro.data.series import Series
from pyxl_ro.errors import InputError
from pyxl_ro.functions.data_tables import fit_rows
from pyxl_ro.report.presentation import AMBER, NAVY, TEAL
from pyxl_ro.report.style import Styles, add_chart, add_sheet, axis
from pyxl_ro.risk.sample import Sample
from pyxl_ro.workbook.address import quoted

if TYPE_CHECKING:
    from pyxl_ro.calibration.fitting import Fit

_MOST_ROWS, _BINS = 1_000_000, 24
_FIRST_EXCEL_DATE = datetime(1900, 3, 1)


@dataclass
class NewSheet:
    account: list[str]  # of what was read or found
    content: bytes = b""  # a workbook of this one sheet
    # Row and column, from 1. A host enters them itself, since copying would tie them to the other workbook.
    formulas: list[tuple[int, int, str]] = field(default_factory=list)


class _Writer:
    def __init__(self, workbook: Any, name: str) -> None:
        self.workbook, self.sheet, self.style = workbook, add_sheet(workbook, name), Styles(workbook)

    def row(
        self,
        row: int,
        cells: Sequence[Any],
        style: str = "cell",
        number: str = "General",
        left: int = 0,
        right: Container[int] = (),
    ) -> None:
        for column, cell in enumerate(cells, left):
            if isinstance(cell, str):
                look = {"align": "right"} if column in right else {"indent": 1} if column else {}
                self.sheet.write_string(row, column, cell, self.style(style, **look))
            else:
                self.sheet.write(row, column, cell, self.style(style, number))


@contextmanager
def _writing(result: NewSheet, name: str, title: str) -> Iterator[_Writer]:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        writer = _Writer(workbook, name)
        writer.sheet.set_row(0, 30)
        writer.row(0, [title], "title")
        for row, line in enumerate(result.account, 1):
            writer.row(row, [line], "note")
        yield writer
    result.content = buffer.getvalue()


def series_sheet(every: Sequence[Series], name: str, source: str) -> NewSheet:
    first = every[0]
    result = NewSheet(list(dict.fromkeys(line for series in every for line in (series.summary, *series.notes))))
    by_date = [dict(zip(s.dates or range(len(s.values)), s.values.tolist(), strict=True)) for s in every]
    dates: list[Any] = sorted(set().union(*by_date))
    if len(dates) > _MOST_ROWS:
        raise InputError(f"{len(dates):,} dates do not fit on a sheet; set resample, or from and to")
    top, left = len(result.account) + 2, 0 if first.dates else 1
    with _writing(result, name, source) as writer:
        writer.sheet.set_column(0, len(every), 16)
        writer.row(
            top,
            ["Date" if first.dates else "Period", *(series.name for series in every)],
            "heading",
            right=range(len(every) + 1),
        )
        look = "yyyy-mm-dd" + " hh:mm" * (0 < first.frequency.days < 1) if first.dates else "0"
        for row, date in enumerate(dates, top + 1):
            too_early = first.dates and dates[0] < _FIRST_EXCEL_DATE
            writer.row(row, [f"{date:%Y-%m-%d}" if too_early else date], number=look)
            writer.row(row, [values.get(date) for values in by_date], left=1)
        # Only the first series is calibrated here; the others are a change of `column` away.
        cells, beside = xl_range_abs(top, left, top + len(dates), len(every)), len(every) + 2
        inferred = first.dates and infer(first.dates) == first.frequency
        named = (key for key, known in FREQUENCIES.items() if known == first.frequency)
        settings = [f"frequency={next(named, first.frequency.per_year)}"] * (not inferred)
        text = '"' + "; ".join(["column=1"] * (len(every) > 1) + settings) + '"'
        formulas = {
            "Recommended": f"=INDEX(RO_IDENTIFY({cells}, {text}), 1, 2)",
            "Reason": f"=INDEX(RO_IDENTIFY({cells}, {text}), 2, 2)",
            "Process": f'=RO_CALIBRATE({cells}, "auto", {text})',
            "Notes": f'=INDEX(RO_CALIBRATE({cells}, "auto", {text} & "; show=table"), 4, 2)',
        }
        row = top + 1
        for (label, formula), height in zip(formulas.items(), (2, 3, 3, 7), strict=True):
            result.formulas += [(row + 1, beside + 1, label), (row + 1, beside + 2, formula)]
            writer.sheet.merge_range(row, beside + 1, row + height - 1, beside + 1, "", writer.style("prose"))
            row += height
        writer.sheet.set_column(beside, beside, 15)
        writer.sheet.set_column(beside + 1, beside + 1, 90)
        chart = add_chart(writer.workbook, "The history", (640, 320), type="scatter", subtype="straight")
        for column in range(1, min(len(every), 8) + 1):
            dated, priced = ([name, top + 1, k, top + len(dates), k] for k in (0, column))
            line = {"width": 1.25} | ({"color": NAVY} if column == 1 else {})
            chart.add_series({"name": [name, top, column], "categories": dated, "values": priced, "line": line})
        ends = {"min": dates[0], "max": dates[-1]} if first.dates and dates[0] >= _FIRST_EXCEL_DATE else {}
        chart.set_x_axis(axis("yyyy-mm" if first.dates else "0", **ends))
        chart.set_y_axis(axis(gridlines=True))
        writer.sheet.insert_chart(row, beside, chart)
    return result


def scenario_sheet(scenarios: Scenarios, name: str, source: str) -> NewSheet:
    top = len(scenarios.notes) + 5
    cells = f"{quoted(name)}!{xl_range_abs(top + 1, 1, top + len(scenarios.numbers), len(scenarios.months))}"
    usage = f"To draw a scenario's first month: RO_PATH({cells}, 1)"
    result = NewSheet([scenarios.summary, *scenarios.notes, usage])
    with _writing(result, name, source) as writer:
        writer.sheet.set_column(0, len(scenarios.months), 10)
        writer.row(top - 1, ["Period", *range(1, len(scenarios.months) + 1)], "heading")
        writer.row(top, ["Series", *scenarios.months], "heading", "yyyy-mm")
        for row, (number, costs) in enumerate(zip(scenarios.numbers, scenarios.values.tolist(), strict=True), top + 1):
            writer.row(row, [number])
            writer.row(row, costs, number="0.00", left=1)
    return result


def fit_sheet(fits: Sequence["Fit"], sample: Sample, name: str, source: str, decimal_comma: bool) -> NewSheet:
    rows, best = fit_rows(fits, 0, decimal_comma), fits[0]
    if not best.parameters:
        raise InputError(f"no distribution could be fitted. {best.note}")
    account = [f"{sample.count:,} numbers; best is {best.name}: {rows[1][1]}"]
    account += [f"Left out, as not numbers: {sample.errors:,}."] * bool(sample.errors)
    account += ["Even the best is rejected at 5%; RO_DUNIFORM draws from the numbers themselves."] * (best.ad_p <= 0.05)
    result = NewSheet([*account, "These are values, and do not follow the workbook. RO_FIT gives a table that does."])
    top = len(result.account) + 2
    with _writing(result, name, f"Distributions for {source}") as writer:
        for column, width in enumerate((13, 58, 12, 12, 9, 13, 9, 40)):
            writer.sheet.set_column(column, column, width)
        writer.sheet.set_row(top, 32)
        for row, cells in enumerate(rows, top):
            writer.row(row, cells, "heading" if row == top else "cell", "0.000", right=range(2, 7))
        edges, shares = sample.histogram(_BINS)
        start = top + len(rows) + 1
        writer.row(start, ["Value", "Sample", best.name], "heading", left=2, right=range(5))
        bins = zip((edges[:-1] + edges[1:]) / 2, shares, np.diff(best.cdf(edges)), strict=True)
        for row, (middle, *chances) in enumerate(bins, start + 1):
            writer.row(row, [float(f"{middle:.5g}")], left=2)
            writer.row(row, chances, number="0.0%", left=3)
        chart = add_chart(writer.workbook, "The sample and the best fit", (490, 330), type="column")
        curve = writer.workbook.add_chart({"type": "line"})
        looks: Any = {"fill": {"color": TEAL}, "gap": 10}, {"line": {"color": AMBER, "width": 2.25}}
        for column, (target, look) in enumerate(zip((chart, curve), looks, strict=True), 3):
            middles, values = ([name, start + 1, k, start + len(shares), k] for k in (2, column))
            target.add_series({"name": [name, start, column], "categories": middles, "values": values} | look)
        chart.combine(curve)
        chart.set_x_axis(axis(interval_unit=4))
        chart.set_y_axis(axis("0%", gridlines=True))
        writer.sheet.insert_chart(start, 0, chart)
    return result
