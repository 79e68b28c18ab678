"""The commands that read price histories."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyxl_ro.data.reading import Ambiguous
from pyxl_ro.errors import InputError
from pyxl_ro.files import write_atomically

if TYPE_CHECKING:
    from pyxl_ro.calibration.calibrating import Calibration


def _text(name: str, metavar: str, help_text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help_text, show_default=False)


File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, .xls or .xlsx. It is never changed.")]
Column = Annotated[str | None, _text("--column", "C", "The prices' heading, or their place among the numbers.")]
From = Annotated[str | None, _text("--from", "D", "The first date: 2012, 2012-03 or 2012-03-31.")]
To = Annotated[str | None, _text("--to", "D", "The last date; a year or a month counts to its end.")]
Resample = Annotated[str | None, _text("--resample", "F", "weekly, monthly, quarterly, yearly, …")]
Others = Annotated[list[str] | None, _text("--set", "KEY=VALUE", "Any other setting, such as dates=dmy.")]


def _settings(others: Sequence[str] | None, flags: dict[str, str | None]) -> dict[str, str]:
    settings = {key: value for key, value in flags.items() if value is not None}
    for text in others or ():
        key, equals, value = text.partition("=")
        if not equals or key.strip().lower() in settings:
            raise InputError(f"--set {text} must be written KEY=VALUE, as in --set dates=dmy, and given once")
        settings[key.strip().lower()] = value
    return settings


@contextmanager
def _naming_the_flag() -> Iterator[None]:
    try:
        yield
    except Ambiguous as error:
        flag = f"--{error.setting} " if error.setting in ("column", "resample") else f"--set {error.setting}="
        raise InputError(_printable(f"{error}, as in {flag}{error.options[0]}")) from None


def calibrate(
    file: File,
    column: Column = None,
    start: From = None,
    end: To = None,
    process: Annotated[
        str, _text("--process", "P", "gbm, meanrev, gbm+jumps, meanrev+jumps or heston. Default: the tests' choice.")
    ] = "auto",
    method: Annotated[str | None, _text("--method", "M", "The estimator, for heston or jumps.")] = None,
    resample: Resample = None,
    index: Annotated[Path | None, _text("--index", "FILE", "A price index to deflate by.")] = None,
    market: Annotated[Path | None, _text("--market", "FILE", "A market index, for the CAPM's beta.")] = None,
    others: Others = None,
    tests: Annotated[bool, typer.Option("--tests", help="Also show the tests that identify a process.")] = False,
    correlation: Annotated[bool, typer.Option("--correlation", help="Correlate the columns instead.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Estimate a process from a price history. Parameters are per year."""
    from pyxl_ro.calibration import calibrating
    from pyxl_ro.cli import terminal
    from pyxl_ro.functions import data, data_files, data_tables
    from pyxl_ro.functions.data_settings import ESTIMATING, FILE, READING, TESTING, DataSettings

    given = _settings(others, {"column": column, "from": start, "to": end, "method": method, "resample": resample})
    settings = DataSettings.of(given, (*READING, *FILE, *TESTING, *ESTIMATING))
    with _naming_the_flag(), terminal.progress() as report:
        choices, history = settings.choices(process), data_files.history_in(file, settings, index, market)
        pairs = data.correlation_table(history, process, "pairs") if correlation else None
        if pairs is None:
            found = calibrating.calibrate(history.series(), choices, history.market(), report)
            tested = data_tables.identification_rows(data.identification_of(history), found.series) if tests else []
    if pairs is not None:
        print(json.dumps({"correlations": _records(pairs)}) if as_json else _aligned(pairs))
    elif as_json:
        extra = {"recommended": tested[0][1], "reason": tested[1][1], "tests": _records(tested[4:])} if tested else {}
        print(json.dumps(_described(found) | extra, allow_nan=False))
    else:
        print(_printable(f"Read {found.series.summary}"))
        if tested:
            print(f"\n{_aligned(tested[4:])}\nRecommended: {tested[0][1]}. {tested[1][1]}")
        print(f"\n{_aligned(data_tables.calibration_rows(found)[4:])}\n\nMethod: {found.method}\nProcess: {found.text}")
        for note in found.notes:
            print(_printable(f"Note: {note}"))


def _described(found: "Calibration") -> dict[str, Any]:
    series, estimates = found.series, {_key(name): estimate for name, estimate in found.estimates.items()}
    parameters = {name: estimate.value for name, estimate in estimates.items()}
    if "theta" in parameters:
        parameters["volatility"] = math.sqrt(parameters["theta"])
    return {
        "format": 1,
        "column": series.name,
        "observations": len(series.values),
        "first": float(series.values[0]),
        "last": float(series.values[-1]),
        "from": series.date(0) if series.dates else None,
        "to": series.date(-1) if series.dates else None,
        "frequency": series.frequency.name,
        "periods_per_year": series.frequency.per_year,
        "model": found.model,
        "method": found.method,
        "process": found.text,
        "parameters": parameters,
        "standard_errors": {name: _finite(each.error) for name, each in estimates.items()},
        "intervals": {name: [_finite(each.low), _finite(each.high)] for name, each in estimates.items()},
        "undetermined": [name for name, each in estimates.items() if not each.determined],
        "notes": list(found.notes),
    }


def _key(label: str) -> str:
    return label.lower().replace("95% ", "").replace(" ", "_").replace("-", "_")


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _records(rows: list[list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(map(_key, rows[0]), row, strict=True)) for row in rows[1:]]


def _printable(text: str) -> str:
    from pyxl_ro.cli import terminal

    return terminal.printable(text)


def _aligned(rows: list[list[Any]]) -> str:
    texts = [[f"{cell:.4g}" if isinstance(cell, float) else _printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in texts)


def import_series(
    file: File,
    out: Annotated[Path | None, _text("--out", "FILE", "The new workbook. Default: FILE_ro.xlsx, here.")] = None,
    column: Column = None,
    start: From = None,
    end: To = None,
    resample: Resample = None,
    others: Others = None,
) -> None:
    """Write a price history, or NEWAVE's scenarios, as a clean sheet in a new workbook."""
    from pyxl_ro.functions.data_files import content_of
    from pyxl_ro.functions.data_settings import DataSettings
    from pyxl_ro.server import data_tasks

    target = out or Path(f"{file.stem}_ro.xlsx")
    if target.exists() or target.suffix.lower() != ".xlsx":
        raise InputError(f"{target} already exists, or does not end in .xlsx; give --out another name")
    given = _settings(others, {"column": column, "from": start, "to": end, "resample": resample})
    with _naming_the_flag():
        sheet = data_tasks.sheet_of(content_of(file), file.name, "Data", DataSettings.of(given, data_tasks.IMPORTING))
    write_atomically({target: sheet.content})
    print(*map(_printable, sheet.account), sep="\n")
    print(f"Wrote {target}")
