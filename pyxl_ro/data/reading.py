"""What a user may say about how to read a history, and the error that asks them to."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from pyxl_ro.errors import InputError


@dataclass(frozen=True)
class Reading:
    """Each field is a setting. Blank leaves it to what the data shows."""

    column: str = ""
    sheet: str = ""
    rows: str = ""  # only the rows that hold this text
    start: str = ""
    end: str = ""
    dates: str = ""  # dmy, mdy or ymd
    decimal: str = ""  # point or comma
    encoding: str = ""
    frequency: str = ""
    resample: str = ""
    aggregate: str = ""  # last or mean
    duplicates: str = ""  # first, last or mean
    nonpositive: str = ""  # keep or drop


class Ambiguous(InputError):
    """The data can be read in several ways, and one of `options` for `setting` settles which."""

    def __init__(self, problem: str, setting: str, options: Sequence[str]) -> None:
        super().__init__(f"{problem}. Set " + some([f"{setting}={option}" for option in options], 12, " or "))
        self.problem, self.setting, self.options = problem, setting, list(options)


def some(items: Sequence[str], most: int = 4, joint: str = ", ") -> str:
    return joint.join(items[:most]) + (f" (and {len(items) - most:,} more)" if len(items) > most else "")


def folded(text: str) -> str:
    """For comparing: without case, accents or spare spaces."""
    letters = (char for char in unicodedata.normalize("NFKD", text) if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join("".join(letters).casefold().split())
