"""What solving found. Field names are those of `results.json`."""

from dataclasses import dataclass, field

from pyxl_ro.portfolio.study import Portfolio

SOLVED, STOPPED, NO_ANSWER = "solved", "stopped", "no answer"


@dataclass(frozen=True)
class Decision:
    name: str
    cell: str
    before: float
    answer: float


@dataclass(frozen=True)
class Figure:
    """The objective, a constraint or a goal, at the answer."""

    name: str
    wanted: str
    value: float
    fresh: float  # the mean over other seeds
    sampling_error: float  # the deviation between those seeds
    percent: bool


@dataclass(frozen=True)
class SweepPoint:
    swept: float
    answer: float
    value: float
    fresh: float
    sampling_error: float


@dataclass(frozen=True)
class Solution:
    name: str
    cell: str
    status: str
    verdict: str
    trials: int
    iterations: int
    compiled: bool  # False if each trial had to compile the model again
    written: bool
    decisions: list[Decision]
    figures: list[Figure]
    history: list[tuple[int, float]] = field(default_factory=list)  # each improvement: the trial, and the objective
    swept: str = ""
    sweep: list[SweepPoint] = field(default_factory=list)


@dataclass(frozen=True)
class PortfolioResult:
    cell: str
    assets: list[str]
    objective: str  # of the frontier
    confidence: float
    hurdle: float | None
    held_out: bool  # whether the fresh figures are cross-validated on a table, rather than newly simulated
    percent: bool
    frontier: list[Portfolio]
    chosen: list[Portfolio]
    written: list[str]  # the ranges that now hold weights
