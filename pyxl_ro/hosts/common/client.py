"""Talks to a team's server if the user has chosen one; else to their own, which it starts or replaces as needed."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from typing import Any
from urllib.parse import urlencode

from pyxl_ro.errors import InputError
from pyxl_ro.hosts.common.connection import BROKEN, Connection, ServerError
from pyxl_ro.wire.endpoint import Endpoint, read_endpoint, state_folder
from pyxl_ro.wire.team import Team, read_team, settings_file

START_SECONDS = 60
IDLE_SECONDS = 3600
_RETRY_SECONDS = 15  # after a failed start, so that a thousand cells do not each try again
# LibreOffice sets these for its own Python.
_FOREIGN_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "URE_BOOTSTRAP")


def running_server(timeout: float = 30) -> tuple[Endpoint, dict[str, Any]] | None:
    """The server and its health, if one answers. Nothing of the user's is sent until it has proved itself."""
    endpoint = read_endpoint()
    if endpoint is None:
        return None
    connection = Connection.local(endpoint, timeout)
    try:
        return endpoint, json.loads(connection.exchange("GET", "/v1/health")[1])
    except (*BROKEN, ValueError):
        return None
    finally:
        connection.close()


def stop_server() -> bool:
    """Whether there was one."""
    found = running_server()
    if found:
        connection = Connection.local(found[0])
        try:
            connection.exchange("POST", "/v1/shutdown")
        except BROKEN:
            pass
        finally:
            connection.close()
        deadline = time.monotonic() + 10
        while read_endpoint() == found[0] and time.monotonic() < deadline:
            time.sleep(0.05)
    return found is not None


def chosen_team() -> Team | None:
    try:
        return read_team()
    except ValueError as error:
        raise ServerError(f"{settings_file()} cannot be read ({error}). Run pyxl-ro connect again.") from error


def join_team(team: Team, version: str) -> tuple[Connection, dict[str, Any]]:
    """A connection, and the server's health."""
    connection = Connection.to_team(team)
    try:
        status, content = connection.exchange("GET", "/v1/health")
        health = json.loads(content)
        if status == 401:
            raise ValueError("it refuses the token")
        if health["version"] != version:
            raise ValueError(f"it runs pyxl-ro {health['version']}, and this computer {version}")
    except (*BROKEN, ValueError, KeyError, TypeError) as error:
        connection.close()
        raise ServerError(
            f"The team's server {team.address} cannot be used: {error}. See: pyxl-ro connect --help"
        ) from error
    return connection, health


class Client:
    """`python` is the interpreter that has pyxl-ro. It is fixed when the add-in is built; no workbook has a say."""

    def __init__(self, python: str, version: str) -> None:
        self._python, self._version = python, version
        self._connection: Connection | None = None
        self._lock = threading.Lock()
        self._failure: tuple[float, ServerError] | None = None
        self._started: subprocess.Popen[bytes] | None = None

    def json(self, method: str, path: str, body: bytes | None = None, **query: Any) -> Any:
        return json.loads(self.request(method, f"{path}?{urlencode(query)}" if query else path, body))

    def request(self, method: str, path: str, body: bytes | None = None) -> bytes:
        with self._lock:
            for last_try in (False, True):
                self._connection = self._connection or self._connect()
                try:
                    status, content = self._connection.exchange(method, path, body)
                    break
                except BROKEN as error:
                    self._connection.close()
                    self._connection = None
                    if last_try:
                        raise ServerError(f"The server did not answer ({error}). Run: pyxl-ro doctor") from error
        if status >= 500:
            raise ServerError(f"pyxl-ro failed. The details are in {state_folder() / 'server.log'}; please report it.")
        if status >= 400:
            raise InputError(str(json.loads(content)["detail"]))
        return content

    def _connect(self) -> Connection:
        team = chosen_team()
        found = None if team else running_server()
        if found and found[1]["version"] == self._version:
            return Connection.local(found[0])
        if self._failure and time.monotonic() < self._failure[0]:
            raise self._failure[1]
        if found:
            stop_server()
        try:
            if team:
                return join_team(team, self._version)[0]
            endpoint = self._start()
        except ServerError as error:
            self._failure = time.monotonic() + _RETRY_SECONDS, error
            raise
        # pyxl-ro may have been upgraded since the add-in was built; what our own interpreter serves is ours.
        self._version = endpoint.version
        return Connection.local(endpoint)

    def _start(self) -> Endpoint:
        deadline, log = time.monotonic() + START_SECONDS, state_folder() / "server.log"
        process, tried = self._spawn(), time.monotonic()
        while time.monotonic() < deadline:
            found = running_server()
            if found:
                return found[0]
            if process.poll():
                raise ServerError(f"The server stopped as it started; see {log}. Run: pyxl-ro doctor")
            # Ours found another one starting or stopping. If that comes to nothing, try again.
            if process.returncode == 0 and time.monotonic() > tried + 3:
                process, tried = self._spawn(), time.monotonic()
            time.sleep(0.05)
        raise ServerError(f"The server did not start in {START_SECONDS} seconds; see {log}. Run: pyxl-ro doctor")

    def _spawn(self) -> subprocess.Popen[bytes]:
        # -E and -P keep the environment and the working folder, which may be a workbook's, off the import path.
        command = [self._python, "-E", "-P", "-m", "pyxl_ro", "serve", "--idle-exit", str(IDLE_SECONDS)]
        environment = {name: value for name, value in os.environ.items() if name not in _FOREIGN_VARIABLES}
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            detached = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
        path = state_folder() / "server.log"
        try:
            with path.open("wb" if path.exists() and path.stat().st_size > 2**20 else "ab") as log:
                self._started = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=path.parent,
                    env=environment,
                    **detached,
                )
        except OSError as error:
            raise ServerError(f"{self._python} cannot be run ({error.strerror}). Run: pyxl-ro addin install") from error
        return self._started
