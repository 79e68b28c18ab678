"""Iterations a second, against recalculating the same model once for each iteration.

The peers are handed our draws, so they pay nothing for sampling, and their answers are checked against ours.
"""

import json
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import formualizer
import numpy as np
import openpyxl

from benchmarks.measure import Finding, best_time, corpus_workbook, duration, ratio, whole_run
from pyxl_ro import resources
from pyxl_ro.compute.graph import Node, as_number
from pyxl_ro.compute.program import Program
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.workbook.address import Cell, column_letters
from pyxl_ro.workbook.run import Outcome, run_book
from pyxl_ro.workbook.xlsx.package import Package
from pyxl_ro.workbook.xlsx.reader import read_book

ITERATIONS, PEER_RECALCULATIONS = 200_000, 200_000  # iterations times formulas
_OUTPUT_MARK = re.compile(r"(_xll\.RiskOutput|RO_OUTPUT)\((?:[^()]|\([^()]*\))*\) *\+")
_XLOOKUP = re.compile(r"_xlfn\.XLOOKUP\(([^,()]*),([^,()]*),([^,()]*)\)")  # LibreOffice 7.4 lacks it
_OUR_IRR = re.compile(r"RO_IRR\(([^,()]*), 12\)")
_SOLAR_INPUTS = {
    "G18": "=RO_NORMAL(50370, 2500)",
    "Q22": "=RO_PERT(65, 72.75, 80)",
    "D15": "=RO_TRIANG(0.01, 0.02, 0.04)",
    "D23": "=RO_UNIFORM(0.003, 0.007)",
    "G181": "=RO_OUTPUT()+XIRR(G177:AK177,G2:AK2)",
    "G183": "=RO_OUTPUT()+SUM(H177:AK177)/-G177",
}


def run() -> Iterator[Finding]:
    models = [
        (resources.TEMPLATES / "portfolio.xlsx", {}),
        (resources.TEMPLATES / "risk_model.xlsx", {}),
        (corpus_workbook("risk_poultry_a1.xlsx"), {}),
        (corpus_workbook("solar_project_finance.xlsx"), _SOLAR_INPUTS),
    ]
    for path, overrides in models:
        if path:
            yield from _against_recalculation(path, overrides)
    if poultry := corpus_workbook("risk_poultry_a1.xlsx"):
        yield whole_run(poultry, 1_000_000)


def _against_recalculation(path: Path, overrides: Mapping[str, str]) -> Iterator[Finding]:
    outcome = run_book(read_book(Package.open(path)), {"iterations": ITERATIONS}, "numba", overrides, allocate=False)
    simulation = outcome.simulation
    calculation = simulation.calculation(1)
    inputs = {found.cell: found.value for found in calculation.inputs.values() if isinstance(found.value, Node)}
    values = {output.cell: as_number(calculation.value(output.cell)) for output in simulation.survey.outputs}
    outputs = {cell: value for cell, value in values.items() if isinstance(value, Node)}
    count = min(200, max(10, PEER_RECALCULATIONS // len(outcome.book.formulas)))
    rows = simulation.samples.first(list(inputs.values()), count).T.tolist()
    expected = simulation.samples.first(list(outputs.values()), count).T
    with tempfile.TemporaryDirectory() as folder:
        staged = _stage(path, outcome, list(inputs), list(outputs), Path(folder))
        peers = {
            "formualizer": _formualizer(staged, rows, len(outputs)),
            "LibreOffice": _libreoffice(staged, rows, len(outputs)),
        }
    work = f"{path.name}, {len(outcome.book.formulas):,} formulas"
    for peer, (seconds, found) in peers.items():
        yield Finding(
            f"{work}, {peer}",
            f"{duration(seconds)} an iteration; {_agreement(found, expected):.1%} of its values equal ours",
        )
    fastest, program = min(peers, key=lambda peer: peers[peer][0]), Program(list(outputs.values()))
    for name, target in (("numba", 2000 if path.stem == "portfolio" else 500), ("opencl", None)):
        try:
            backend = get_backend(name)
        except InputError:
            continue
        seconds = best_time(lambda backend=backend: program.run(backend, simulation.draws), 2) / ITERATIONS  # type: ignore[misc]
        yield ratio(f"{work}, {name}", seconds, peers[fastest][0], fastest, target)


def _stage(path: Path, outcome: Outcome, inputs: list[Cell], outputs: list[Cell], folder: Path) -> Path:
    """The model in plain Excel, with its inputs read from row 1 of a sheet "Stage" and its outputs copied to row 2."""
    book, workbook = outcome.book, openpyxl.load_workbook(path)
    for cell, formula in book.formulas.items():
        target = workbook.worksheets[cell[0]].cell(*cell[1:])
        text = "=" + formula.text if cell in book.overridden or formula.block else target.value
        text = _XLOOKUP.sub(r"INDEX(\3, MATCH(\1, \2, 0))", _OUTPUT_MARK.sub("", text))
        text = _OUR_IRR.sub(r"((1 + IRR(\1, 0.008)) ^ 12 - 1)", text)
        target.value = outcome.values[cell] if formula.data_table else 0 if re.search("RO_|Risk", text) else text
    stage = workbook.create_sheet("Stage")
    for column, cell in enumerate(inputs, 1):
        workbook.worksheets[cell[0]].cell(*cell[1:]).value = f"=Stage!{column_letters(column)}1"
        stage.cell(1, column, 0.5)
    for column, cell in enumerate(outputs, 1):
        stage.cell(2, column, "=" + book.label(cell))
        stage.cell(12, column, 0.5)
    for sheet in [sheet for sheet in workbook if sheet.sheet_state != "visible"]:
        workbook.remove(sheet)
    for name in [name for name, defined in workbook.defined_names.items() if "!$" not in defined.attr_text]:
        del workbook.defined_names[name]
    workbook.save(folder / "staged.xlsx")
    return folder / "staged.xlsx"


def _formualizer(staged: Path, rows: list[list[float]], outputs: int) -> tuple[float, Any]:
    workbook = formualizer.Workbook.load_path(str(staged))
    workbook.set_changelog_enabled(False)
    targets = [("Stage", 2, column) for column in range(1, outputs + 1)]
    found: list[Any] = []

    def iterate() -> None:
        found.clear()
        for row in rows:
            workbook.set_values_batch("Stage", 1, 1, [row])
            found.append(workbook.evaluate_cells(targets))

    return best_time(iterate, 2) / len(rows), found


def _libreoffice(staged: Path, rows: list[list[float]], outputs: int) -> tuple[float, Any]:
    command = ["/usr/bin/python3", str(Path(__file__).with_name("libreoffice_peer.py")), str(staged), str(outputs)]
    answer = json.loads(
        subprocess.run(command, input=json.dumps(rows), capture_output=True, text=True, check=True).stdout
    )
    return answer["seconds"], answer["values"]


def _agreement(found: Any, expected: Floats) -> float:
    numbers = [[value if isinstance(value, float | int) else np.nan for value in row] for row in found]
    return float(np.isclose(numbers, expected, rtol=1e-6, atol=1e-14, equal_nan=True).mean())
