"""Checks a set-up, and gives the remedy for whatever is wrong."""

import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata, util
from typing import Any

from pyxl_ro.errors import InputError
from pyxl_ro.hosts.calc import build as calc_build
from pyxl_ro.hosts.calc import install as calc_install
from pyxl_ro.hosts.common.client import Client, chosen_team, join_team, running_server, stop_server
from pyxl_ro.hosts.excel import install as excel_install
from pyxl_ro.hosts.excel import windows
from pyxl_ro.version import __version__
from pyxl_ro.wire.endpoint import endpoint_file


@dataclass(frozen=True)
class Finding:
    level: str  # "ok", "note" or "problem"
    text: str
    remedy: str = ""


def diagnose() -> Iterator[Finding]:
    for check in (_python, _backends, _server, _calc, _excel):
        try:
            yield from check()
        except Exception as error:  # one broken part must not hide the state of the others
            yield Finding(
                "problem", f"The {check.__name__[1:]} check failed: {error!r}", "Install pyxl-ro again with pip."
            )


def _python() -> Iterator[Finding]:
    yield Finding("ok", f"pyxl-ro {__version__} on Python {platform.python_version()}, {sys.executable}")
    # As the add-ins start it: without PYTHONPATH or the working folder.
    if subprocess.run([sys.executable, "-E", "-P", "-c", "import pyxl_ro"], capture_output=True).returncode:
        yield Finding("problem", "The add-ins cannot import pyxl-ro from this Python.", "Install it there with pip.")


def _backends() -> Iterator[Finding]:
    from pyxl_ro.compute.cpu.jit import cache_folder
    from pyxl_ro.compute.selection import get_backend
    from pyxl_ro.compute.self_test import passes_self_test

    numba = get_backend("numba")
    numba.prepare()
    if passes_self_test(numba):
        yield Finding("ok", f"Numba works: {numba.device}")
    else:
        yield Finding("problem", "Numba gives wrong answers.", "Upgrade it: python -m pip install --upgrade numba")
    if cache_folder() is None:
        yield Finding(
            "problem", "Kernels cannot be cached, so each start is slow.", "Set PYXL_RO_CACHE to a writable folder."
        )
    try:
        yield Finding("ok", f"OpenCL works: {get_backend('opencl').device}. By default, runs use {get_backend().name}.")
    except InputError as error:
        yield Finding("note", f"Runs use Numba, as there is {error}")


def _server() -> Iterator[Finding]:
    try:
        if team := chosen_team():
            connection, health = join_team(team, __version__)
            connection.close()
            yield Finding(
                "ok", f"The team's server {team.address} answers, with {health['backend'] or 'kernels being built'}."
            )
            return
    except InputError as error:
        yield Finding("problem", str(error))
        return
    was_running = running_server() is not None
    try:
        client = Client(sys.executable, __version__)
        answer = client.json("POST", "/v1/calls", b'{"function": "RO_UNIFORM", "args": [1, 3]}')
        health = client.json("GET", "/v1/health")
    except InputError as error:
        remedy = f"If a server has hung, end the process named in {endpoint_file()}. Let Python listen on 127.0.0.1."
        yield Finding("problem", f"The server does not answer. {error}", remedy)
        return
    if answer.get("value", 2) == 2:
        yield Finding(
            "ok", f"The server {'is running' if was_running else 'starts'}, and answers (process {health['pid']})."
        )
    else:
        yield Finding("problem", f"The server answers wrongly: {answer}", "Install pyxl-ro again with pip.")
    if os.name == "posix" and endpoint_file().stat().st_mode & 0o077:
        yield Finding(
            "problem", "Others can read the server's token.", "Set PYXL_RO_HOME to a folder on a disk with permissions."
        )
    if not was_running:
        stop_server()


def _compare(host: str, built_for: Any, current: dict[str, str]) -> Finding:
    changed = [
        f"{key} {built_for.get(key)} (now {value})" for key, value in current.items() if built_for.get(key) != value
    ]
    if changed:
        return Finding(
            "problem",
            f"The {host} add-in was built for {', '.join(changed)}.",
            f"Run: pyxl-ro addin install {host.lower()}",
        )
    return Finding("ok", f"The {host} add-in is installed, and matches this Python.")


def _calc() -> Iterator[Finding]:
    if calc_install.find_unopkg() is None:
        yield Finding("note", "LibreOffice is not installed.")
        return
    built_for = calc_install.installed()
    if built_for is None:
        yield Finding("note", "The Calc extension is not installed.", "Run: pyxl-ro addin install calc")
    else:
        yield _compare("Calc", built_for, calc_build.installation())


def _excel() -> Iterator[Finding]:
    path = excel_install.addin_path()
    if path is None:
        yield Finding("note", "Excel's cell functions need Windows; here, use Calc or the command line.")
        return
    from pyxl_ro.hosts.excel import build

    if path.exists():
        yield _compare("Excel", build.installation_of(path), build.installation())
    else:
        yield Finding("note", "The Excel add-in is not installed.", "Run: pyxl-ro addin install excel")
    dll = build.dll_folder() / f"xlwings64-{metadata.version('xlwings')}.dll"
    if not dll.exists() or util.find_spec("win32com") is None:
        remedy = "Run: python -m pip install --force-reinstall xlwings pywin32, then pyxl-ro addin install excel"
        yield Finding("problem", f"xlwings is incomplete: it needs {dll} and pywin32.", remedy)
    for text, remedy in windows.obstacles(windows.read_facts()):
        yield Finding("problem", text, remedy)
    yield Finding(
        "note", "To try each part in Excel itself, open the self-test workbook.", "Run: pyxl-ro addin build excel"
    )
