"""The one list of worksheet functions. Everything that lists, documents or dispatches them reads it."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from pyxl_ro.functions.signature import Signature

Function = TypeVar("Function", bound=Callable[..., Any])


class Context(Protocol):
    """What a function may ask of the calculation around it."""

    @property
    def backend(self) -> str: ...

    @property
    def warnings(self) -> dict[str, None]:
        """Those that a run will show."""
        ...

    @property
    def stored_status(self) -> str: ...

    @property
    def simulation(self) -> int:
        """Counted from 1."""
        ...


@dataclass(frozen=True)
class WorksheetFunction:
    name: str
    family: str
    implementation: Callable[..., Any]
    signature: Signature
    summary: str
    help: dict[str, str]  # for each argument
    example: str
    gives: Any  # the example's value, to the digits shown
    at_risk_name: str | None
    cells: Mapping[str, Any]  # what the example needs on its sheet

    @property
    def takes_properties(self) -> bool:
        kinds = {parameter.kind for parameter in self.signature.parameters}
        return self.family == "Inputs" or self.name in ("RO_OUTPUT", "RO_MAKEINPUT", "RO_SIMTABLE") or "Sample" in kinds

    @property
    def sources(self) -> list[int]:
        """The positions of arguments that stand for a cell itself, rather than for its value.

        Calc cannot leave out a reference, so a host passes an optional one by value.
        """
        return [
            k
            for k, p in enumerate(self.signature.parameters)
            if p.kind in ("Sample", "Drivers", "Distribution", "Cells", "Assets", "Place") and not p.optional
        ]

    @property
    def is_problem(self) -> bool:
        """Whether it is answered by Solve."""
        return self.signature.returns in ("Optimisation", "GoalSeek")

    @property
    def usage(self) -> str:
        parts = [str(self.signature), "[properties]" if self.takes_properties else ""]
        return f"{self.name}({', '.join(filter(None, parts))})"


FUNCTIONS: dict[str, WorksheetFunction] = {}
FROM_AT_RISK: dict[str, str] = {}


def worksheet(
    family: str,
    name: str,
    arguments: str,
    gives: Any,
    *,
    example: str = "",
    also: Sequence[str] = (),
    cells: Mapping[str, Any] | None = None,
) -> Callable[[Function], Function]:
    """Register a function whose docstring is a summary, then a line `argument: help` for each argument.

    A `name` such as "RiskNormal" is @RISK's, and registers RO_NORMAL under both. Names in `also` are synonyms.
    The example is the function called on `arguments`, unless `example` puts that call inside a formula, at `{}`.
    """

    def register(function: Function) -> Function:
        summary, _, details = inspect.cleandoc(function.__doc__ or "").partition("\n\n")
        described = dict(re.findall(r"^(\w+): (.+)$", re.sub(r"\n +", " ", details), re.MULTILINE))
        for spelling in (name, *also):
            ours = "RO_" + spelling[4:].upper() if spelling.startswith("Risk") else spelling
            formula = "=" + (example or "{}").replace("{}", f"{ours}({arguments})")
            theirs = spelling if spelling != ours else None
            FUNCTIONS[ours] = WorksheetFunction(
                ours,
                family,
                function,
                Signature.of(function),
                " ".join(summary.split()),
                described,
                formula,
                gives,
                theirs,
                cells or {},
            )
            if theirs:
                FROM_AT_RISK[theirs.upper()] = ours
        return function

    return register
