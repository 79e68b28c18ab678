"""NEWAVE's marginal costs (cmarg*.out), as a table with a row for each scenario and a column for each month."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.data.files import is_workbook
from pyxl_ro.data.reading import Ambiguous
from pyxl_ro.data.text_files import decode
from pyxl_ro.errors import ArgumentError, InputError

_YEAR = re.compile(r"^ +ANO: *(\S+)", re.MULTILINE)
_FIGURE = re.compile(r"-?\d*\.\d\d")


@dataclass(frozen=True)
class Scenarios:
    name: str  # the submarket
    numbers: list[int]  # of the series
    months: list[datetime]
    values: Floats  # (series, months)
    notes: tuple[str, ...]

    @property
    def summary(self) -> str:
        return (
            f"{self.name}: {len(self.numbers):,} NEWAVE scenarios of {len(self.months)} months, from "
            f"{self.months[0]:%Y-%m} to {self.months[-1]:%Y-%m}, with a mean of {self.values.mean():.2f}."
        )


def is_newave(content: bytes, encoding: str = "") -> bool:
    text = "" if is_workbook(content) else decode(content, encoding)[0]
    return "SUBMERCADO:" in text[:2000] and bool(_YEAR.search(text))


def read_scenarios(content: bytes, level: str = "", weights: Sequence[float] = (), encoding: str = "") -> Scenarios:
    """A file with load levels needs one `level`, or each one's share of the hours as `weights`."""
    text = decode(content, encoding)[0].replace("\xa0", " ")
    submarket = re.search(r"SUBMERCADO: *(.*\S)", text[:2000])
    if not (submarket and "CUSTO MARGINAL" in text[:2000].upper() and _YEAR.search(text)):
        raise InputError("this is not a NEWAVE marginal-cost file; give a cmarg*.out, as NWLISTOP writes it")
    lines, notes = text.split("\n"), []
    starts = {number: found[1] for number, line in enumerate(lines) if (found := _YEAR.match(line))}
    if skipped := [year for year in starts.values() if not year.isdigit()]:
        notes.append(f"Left out, as outside the study's years: {', '.join(dict.fromkeys(skipped))}.")
    years = [int(year) for year in starts.values() if year.isdigit()]
    if not years or years != list(range(years[0], years[0] + len(years))):
        raise InputError(f"the file's years are {', '.join(starts.values())}; give one submarket's, in order")
    blocks = [_year(lines, start) for start, year in starts.items() if year.isdigit()]
    numbers, first = blocks[0]
    for year, (others, block) in zip(years, blocks, strict=True):
        if others != numbers or block.shape != first.shape:
            raise InputError(f"{year} has other series or load levels than {years[0]}; write the file again")
    costs = np.concatenate([block for _, block in blocks], axis=2)
    months = [datetime(year, month, 1) for year in years for month in range(1, 13)]
    if not costs.any():
        raise InputError("every cost in the file is zero")
    # Only the first year can begin before the study does.
    idle = min(int(costs.any(axis=(0, 1)).argmax()), 11)
    if idle:
        notes.append(f"Left out: the first {idle} month{'s' * (idle > 1)}, zero in every series as before the study.")
    values = _one_level(costs[:, :, idle:], level, weights, notes)
    notes.append("These are marginal costs: the spot price (PLD) is these, held between its floor and its cap.")
    return Scenarios(submarket[1], numbers, months[idle:], values, tuple(notes))


def _year(lines: list[str], start: int) -> tuple[list[int], Floats]:
    """The series' numbers, and their costs in shape (series, levels, 12)."""
    from inewave.nwlistop import Cmarg, Cmargmed

    rows: dict[int, str] = {}
    for number in range(start + 1, len(lines)):
        if lines[number].split()[:1] == ["MEDIA"]:
            break
        if lines[number].strip():
            rows[number + 1] = lines[number]
    else:
        raise InputError(f"the year at line {start + 1} has no MEDIA row, so the file is cut short; copy it again")
    heading = rows.pop(min(rows)) if rows else ""
    figures = [[float(figure) for figure in _FIGURE.findall(row)] for row in rows.values()]
    for number, found in zip(rows, figures, strict=True):
        if len(found) < 12 or re.search(r"[^-\d. ]", rows[number]):
            raise InputError(f"line {number} does not hold twelve costs; write the file again")
    printed, reader = np.array([found[:12] for found in figures]), Cmarg if "PAT" in heading else Cmargmed
    block = "\n".join([lines[start], heading, *rows.values(), "  MEDIA  ", ""])
    # Columns moved between versions, and the wrong layout cuts digits off without complaint.
    for version in sorted(reader.VERSIONS, reverse=True) if rows else ():
        try:
            frame = reader.read(block, version=version).valores
            numbers, costs = _cube(frame)
        except (ValueError, TypeError):
            continue
        if costs.size == printed.size and np.array_equal(costs.reshape(-1, 12), printed):
            return numbers, costs
    raise InputError(f"the table at line {start + 1} is in no layout of NEWAVE's; give the file as NWLISTOP wrote it")


def _cube(frame: Any) -> tuple[list[int], Floats]:
    keys = [key for key in ("serie", "patamar", "data") if key in frame]
    numbers = sorted(map(int, frame["serie"].unique()))
    return numbers, frame.sort_values(keys)["valor"].to_numpy(float).reshape(len(numbers), -1, 12)


def _one_level(costs: Floats, level: str, weights: Sequence[float], notes: list[str]) -> Floats:
    count = costs.shape[1]
    options = [*map(str, range(1, count + 1)), "mean"]
    if level and weights:
        raise InputError("give level or weights, not both")
    if weights:
        if len(weights) != count or min(weights) < 0 or not sum(weights):
            raise ArgumentError("weights", list(weights), f"a share of the hours for each of {count} load levels")
        notes.append(f"The load levels are weighted {', '.join(f'{w / sum(weights):.1%}' for w in weights)}.")
        return np.asarray(np.average(costs, axis=1, weights=weights))
    if not level and not np.ptp(costs, axis=1).any():
        return costs[:, 0]
    if level not in options:
        problem = f"the file has {count} load levels, but not their hours (which weights=0.2 0.5 0.3 would give)"
        raise Ambiguous(problem, "level", options)
    notes.append("The load levels are weighted equally." if level == "mean" else f"Load level {level} of {count}.")
    return costs.mean(axis=1) if level == "mean" else costs[:, int(level) - 1]
