"""How long a user waits, as a multiple of starting Python and importing what any Numba program must."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from benchmarks.large_workbook import write_large_workbook
from benchmarks.measure import Finding, best_time, duration
from pyxl_ro import api, resources

FORMULAS = 50_000


def run() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, whatever this checkout has.
        environment = {**os.environ, "PYXL_RO_CACHE": folder, "PYTHONPYCACHEPREFIX": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)

        def python(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], env=environment, cwd=folder, capture_output=True, check=True)

        def waited(work: str, seconds: float) -> Finding:
            return Finding(work, f"{duration(seconds)}, {seconds / floor:.2g} times a cached Numba hello")

        Path(folder, "hello.py").write_text(
            "import numba, numpy\nnumba.njit(cache=True)(lambda x: x.sum())(numpy.ones(1))"
        )
        floor = best_time(lambda: python("hello.py"), 3)
        yield Finding("A cached Numba hello", duration(floor))
        python("-c", "import pyxl_ro.api, pyxl_ro.report.html, scipy.stats, openpyxl, rich.table, plotly.offline")
        template = ("-m", "pyxl_ro", "run", str(resources.TEMPLATES / "risk_model.xlsx"))
        start = time.perf_counter()
        python(*template)
        yield waited("The first run of risk_model.xlsx", time.perf_counter() - start)
        yield waited("A later run", best_time(lambda: python(*template), 2))
        for arguments in (["eval", "RO_PRICE(110, 100, 5, 0.06, 0.2, 0.06)"], ["--help"]):
            seconds = best_time(lambda arguments=arguments: python("-m", "pyxl_ro", *arguments), 3)  # type: ignore[misc]
            yield waited(f"pyxl-ro {arguments[0]}", seconds)
        book = write_large_workbook(Path(folder, "large.xlsx"), FORMULAS)
        ours, theirs = (
            best_time(lambda: api.run(book, iterations=100), 2),
            best_time(lambda: openpyxl.load_workbook(book), 2),
        )
        measured = f"{duration(ours)}, {ours / theirs:.1f} times openpyxl only loading it"
        yield Finding(f"Reading, compiling and running {FORMULAS:,} formulas 100 times", measured)
