"""Past a limit, a refusal comes under a cap on memory and on processor time; and a fault mid-run loses nothing."""

import os
import resource
import signal
import subprocess
import sys
import zipfile

import pytest

import pyxl_ro
from pyxl_ro import resources
from pyxl_ro.compute.selection import get_backend
from tests.support import parts_of, write_xlsx

MODEL = {"A1": "=RO_OUTPUT() + RO_NORMAL(0, 1)"}
SHEET = "xl/worksheets/sheet1.xml"


def capped(*arguments, file_bytes=resource.RLIM_INFINITY):
    def cap():
        for kind, most in (
            (resource.RLIMIT_AS, 3 * 10**9),
            (resource.RLIMIT_CPU, 40),
            (resource.RLIMIT_FSIZE, file_bytes),
        ):
            resource.setrlimit(kind, (most, most))

    get_backend("numba").prepare()
    command = [sys.executable, "-m", "pyxl_ro", *map(str, arguments), "--backend", "numba"]
    return subprocess.run(
        command,
        preexec_fn=cap,
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "2"},
    )


def with_sheet(path, filler, times):
    parts = parts_of(write_xlsx(path, MODEL))
    head, tail = parts.pop(SHEET).split(b"</sheetData>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        with archive.open(SHEET, "w", force_zip64=True) as sheet:
            sheet.writelines([head, *[filler] * times, b"</sheetData>", tail])
    return path


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(5 * 2**30)


@pytest.mark.parametrize(
    ("make", "flags", "words"),
    [
        (huge_file, [], "larger than 256 MB"),
        (lambda path: with_sheet(path, b" " * 2**20, 2049), [], "unzips to more than 2 GB"),
        (
            lambda path: with_sheet(path, b"<row>" + b"<c><v>1</v></c>" * 10_000 + b"</row>", 1001),
            [],
            "limit is 10,000,000",
        ),
        (
            lambda path: write_xlsx(path, {"A1": "=RO_OUTPUT() + " + "(" * 3000 + "1" + ")" * 3000}),
            [],
            "nested more than 200",
        ),
        (lambda path: write_xlsx(path, {"A1": "=RO_OUTPUT() + SUM(SEQUENCE(9999, 9999))"}), [], "limit is 5,000,000"),
        (lambda path: write_xlsx(path, MODEL), ["--iterations", 10**9], "from 1 to 100,000,000"),
        (lambda path: write_xlsx(path, MODEL), ["--iterations", 10**8], "100,000,000 iterations would need about"),
        (
            lambda path: write_xlsx(path, {"A1": '=RO_PRICE(1, 1, 1, 0, 0.2, 0, , "method=lsm; paths=1e10")'}),
            [],
            "paths is",
        ),
    ],
    ids=["file", "unzipped", "cells", "depth", "array", "iterations", "memory", "paths"],
)
def test_past_a_limit_the_refusal_is_clear_and_nothing_is_written(tmp_path, make, flags, words):
    make(tmp_path / "big.xlsx")
    done = capped("run", tmp_path / "big.xlsx", "--out", tmp_path / "out", *flags)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr, done.stderr
    assert not (tmp_path / "out").exists()


@pytest.fixture
def earlier(tmp_path):
    """A model and its earlier results, under names with spaces and accents."""
    path, folder = write_xlsx(tmp_path / "Avaliação eólica 1.xlsx", MODEL), tmp_path / "saída do João"
    pyxl_ro.run(path, iterations=100).save(folder)
    before = {file: file.read_bytes() for file in (path, *folder.iterdir())}
    yield path, folder
    assert {file: file.read_bytes() for file in (path, *folder.iterdir())} == before


def test_a_full_disk_leaves_the_earlier_results(earlier):
    done = capped("run", earlier[0], "--out", earlier[1], file_bytes=10**6)
    assert done.returncode == 2 and "cannot write" in done.stderr and "report.html" in done.stderr


def test_a_report_that_is_open_elsewhere_leaves_every_earlier_file(earlier, monkeypatch):
    """As on Windows, where it can be neither opened for writing nor replaced."""

    def locked(action):
        def attempt(*arguments, **options):
            if any(str(argument).endswith("report.xlsx") for argument in arguments) and "rb" not in arguments + tuple(
                options.values()
            ):
                raise PermissionError(13, "Permission denied")
            return action(*arguments, **options)

        return attempt

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", locked(os.replace))
        patch.setattr(type(earlier[1]), "open", locked(type(earlier[1]).open))
        with pytest.raises(pyxl_ro.InputError, match=r"report.xlsx: Permission denied. Close it"):
            pyxl_ro.run(earlier[0], iterations=200).save(earlier[1])


def test_an_interrupted_run_leaves_the_earlier_results(earlier):
    arguments = ["run", resources.TEMPLATES / "risk_model.xlsx", "--out", earlier[1], "--iterations", "20000000"]
    with subprocess.Popen([sys.executable, "-m", "pyxl_ro", *arguments], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("Simulating"))
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.stderr.read() and run.wait(60) == 130
