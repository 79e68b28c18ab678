"""A run's settings: flags first, then the workbook's own names, then @RISK's, then the defaults."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pyxl_ro.compute.coercion import parse_numeral, to_text
from pyxl_ro.compute.sampling import Sampling
from pyxl_ro.compute.values import CellError
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions.settings import read_whole
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import Name

FORMAT = 1  # of the ro_* names; a workbook may state it as ro_format
MOST_ITERATIONS = 100_000_000
MOST_SIMULATIONS = 1000
ITERATIONS_UNDER_A_TOLERANCE = 1_000_000


@dataclass(frozen=True)
class Settings:
    iterations: int = 10_000  # the most, if there is a tolerance
    seed: int = 1
    sampling: Sampling = Sampling.LATIN_HYPERCUBE
    simulations: int | None = None  # by default, as many as the simulation tables have values
    confidence: float = 0.95  # for VaR and CVaR, and for the tolerance
    tolerance: float | None = None
    converge: tuple[str, ...] = ("mean",)

    def count_for(self, calculation: Calculation) -> int:
        return self.simulations or min(calculation.table_lengths, default=1)


def _share(name: str, value: Any) -> float:
    number = parse_numeral(value) if isinstance(value, str) else value
    if not isinstance(number, float) or not 0 < number < 1:
        raise ArgumentError(name, value, "between 0 and 1, as in 0.95 or 95%")
    return number


def _sampling(name: str, value: Any) -> Sampling:
    spelled = re.sub(r"[^a-z]", "", to_text(value).lower())
    for method in Sampling:
        if spelled in (method.value, method.label.lower().replace(" ", "")):
            return method
    raise ArgumentError(name, value, "lhs (Latin hypercube), mc (Monte Carlo) or sobol")


def _statistics(name: str, value: Any) -> tuple[str, ...]:
    text = " ".join(value) if isinstance(value, list | tuple) else to_text(value)
    words = re.sub(r"(?<=\d),(?=\d)", ".", text.lower()).replace(",", " ").replace(";", " ").split()
    if not words or not all(
        re.fullmatch(r"mean|sd|p\d\d?(\.\d+)?", w) and not re.fullmatch("p[0.]+", w) for w in words
    ):
        raise ArgumentError(name, text, "any of mean, sd and a percentile such as p95")
    return tuple(words)


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "iterations": lambda name, value: read_whole(name, value, 1, MOST_ITERATIONS),
    "seed": lambda name, value: read_whole(name, value, 0, 2**63 - 1),
    "sampling": _sampling,
    "simulations": lambda name, value: read_whole(name, value, 1, MOST_SIMULATIONS),
    "confidence": _share,
    "tolerance": _share,
    "converge": _statistics,
}
SETTING_NAMES = tuple(_READERS)


def read_settings(calculation: Calculation, flags: Mapping[str, Any], flag_prefix: str = "--") -> Settings:
    def stored(name: str) -> Any:
        return _stored(calculation, name)

    if stored("ro_format") not in (None, FORMAT):
        raise InputError(
            f"{calculation.book.file_name} was saved for a later pyxl-ro (see its name ro_format); upgrade"
        )
    chosen = {key: _READERS[key](flag_prefix + key, value) for key, value in flags.items() if value is not None}
    # A count given as a flag asks for exactly that many, whatever tolerance the workbook holds.
    skipped = {"tolerance"} if "iterations" in chosen else set()
    ours = {key: (f"ro_{key}", stored(f"ro_{key}")) for key in _READERS}
    theirs = _at_risk_settings(stored, automatic=ours["iterations"][1] is None)
    for key, (name, value) in (*ours.items(), *theirs.items()):
        if value is not None and key not in chosen and key not in skipped:
            chosen[key] = _READERS[key](f"{calculation.book.file_name}: the setting {name}", value)
    if "tolerance" in chosen:
        chosen.setdefault("iterations", ITERATIONS_UNDER_A_TOLERANCE)
    return Settings(**chosen)


def _at_risk_settings(stored: Callable[[str], Any], automatic: bool) -> dict[str, tuple[str, Any]]:
    names = {"iterations": "RiskNumIterations", "seed": "RiskFixedSeed", "simulations": "RiskNumSimulations"}
    found = {key: (name, stored(name)) for key, name in names.items()}
    found = {key: (name, value) for key, (name, value) in found.items() if isinstance(value, float)}
    if "iterations" in found and found["iterations"][1] < 0:  # "Auto"
        del found["iterations"]
        if automatic:
            prefix = "_AtRisk_SimSetting_"
            found["iterations"] = prefix + "MaxAutoIterations", stored(prefix + "MaxAutoIterations")
            found["tolerance"] = prefix + "ConvergenceTolerance", stored(prefix + "ConvergenceTolerance") or 0.03
    return found


def _stored(calculation: Calculation, name: str) -> Any:
    """A defined name's value, whether it is a constant or refers to a cell."""
    book = calculation.book
    calculation.names_read.add(name.lower())
    key = book.find_name(name, None) or next((key for key in book.names if key[1] == name.lower()), None)
    if key is None:
        return None
    scope = Scope(calculation, (key[0] or 0, 1, 1), arrays=True)
    try:
        value = calculation.settle(lambda: scope.single(scope.evaluate(Name(None, key[1], 0))))
    except (Blocked, Unsupported):
        return "unreadable"
    return None if value == "" else value.code if isinstance(value, CellError) else value
