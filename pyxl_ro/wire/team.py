"""The user's choice of a team's server, in `settings.json`. A workbook never has a say in it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from pyxl_ro.wire.endpoint import state_folder, write_privately

FORMAT = 1


class Team(NamedTuple):
    address: str  # https://host:port
    token: str
    certificate: str = ""  # PEM text to trust, in place of the system's authorities


def settings_file() -> Path:
    return state_folder() / "settings.json"


def read_team() -> Team | None:
    """A damaged file raises ValueError: quietly working on this computer instead would hide it."""
    try:
        settings = json.loads(settings_file().read_bytes())
        if settings["format"] != FORMAT:
            raise ValueError(f"its format is {settings['format']!r}, not {FORMAT}; is it from a later pyxl-ro?")
        team = settings.get("server") and Team(**settings["server"])
    except FileNotFoundError:
        return None
    except (OSError, KeyError, TypeError) as error:
        raise ValueError(repr(error)) from error
    if team and not all(isinstance(field, str) for field in team):
        raise ValueError("the server's address, token and certificate must be text")
    return team or None


def write_team(team: Team | None) -> None:
    write_privately(settings_file(), json.dumps({"format": FORMAT, "server": team and team._asdict()}, indent=1))
