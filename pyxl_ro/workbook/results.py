"""What a run found. Field names are those of `results.json`; a statistic that is not defined is NaN."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from pyxl_ro.compute.values import CellError
from pyxl_ro.risk.sample import Sample
from pyxl_ro.risk.sensitivity import Driver
from pyxl_ro.workbook.solving.findings import PortfolioResult, Solution

PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_BINS = 40
_CURVE = [0.001, 0.005, *np.linspace(0.01, 0.99, 99).round(2).tolist(), 0.995, 0.999]


@dataclass(frozen=True)
class RunSettings:
    iterations: int
    seed: int
    sampling: str
    simulations: int
    confidence: float
    backend: str
    device: str
    simulated: bool  # False if nothing was random, and the workbook was only recalculated
    tolerance: float | None = None
    converge: tuple[str, ...] = ()
    converged: bool | None = None
    sensitivity_iterations: int = 0
    overrides: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Histogram:
    edges: list[float]
    shares: list[float]
    # The share left off the ends, where a long tail would squeeze the rest into one bar.
    below: float = 0.0
    above: float = 0.0


@dataclass(frozen=True)
class OutputResult:
    name: str
    cell: str
    simulation: int
    units: str
    percent: bool  # whether the cell is formatted as one
    mean: float
    sd: float
    min: float
    max: float
    errors: int
    error_codes: dict[str, int]
    standard_error: float
    skewness: float
    kurtosis: float
    var: float
    cvar: float
    chance_below_zero: float
    percentiles: dict[str, float]
    histogram: Histogram
    cumulative: list[tuple[float, float]]  # value, and the chance of not exceeding it
    sensitivity: list[Driver]
    r_squared: float


@dataclass(frozen=True)
class InputResult:
    """From the iterations that sensitivity uses, in the first simulation."""

    name: str
    cell: str
    category: str
    units: str
    percent: bool  # whether the cell is formatted as one
    mean: float
    sd: float
    min: float
    p5: float
    p95: float
    max: float


@dataclass(frozen=True)
class CorrelationResult:
    matrix: str
    inputs: int
    repair: float
    # Between the sample's rank correlations and those asked for.
    largest_gap: float
    typical_gap: float


@dataclass(frozen=True)
class Results:
    workbook: str
    settings: RunSettings
    outputs: list[OutputResult]
    inputs: list[InputResult]
    correlations: list[CorrelationResult]
    warnings: list[str]
    solutions: list[Solution] = field(default_factory=list)
    portfolios: list[PortfolioResult] = field(default_factory=list)


def describe(
    sample: Sample,
    identity: tuple[str, str, int, str, bool],
    errors: Counter[CellError],
    confidence: float,
    drivers: tuple[list[Driver], float],
) -> OutputResult:
    """`identity` is name, cell, simulation, units and percent."""
    return OutputResult(
        *identity,
        mean=sample.mean,
        sd=sample.sd,
        min=sample.minimum,
        max=sample.maximum,
        errors=sample.errors,
        error_codes={error.code: count for error, count in errors.most_common()},
        standard_error=sample.standard_error,
        skewness=sample.skewness,
        kurtosis=sample.kurtosis,
        var=sample.value_at_risk(confidence),
        cvar=sample.conditional_value_at_risk(confidence),
        chance_below_zero=sample.chance_at_or_below(math.nextafter(0, -1)),
        percentiles={str(percent): sample.percentile(percent / 100) for percent in PERCENTS},
        histogram=_histogram(sample),
        cumulative=[(sample.percentile(p), p) for p in _CURVE if sample.count],
        sensitivity=drivers[0],
        r_squared=drivers[1],
    )


def _histogram(sample: Sample) -> Histogram:
    if not sample.count:
        return Histogram([], [])
    low, high = sample.minimum, sample.maximum
    if high - low <= 60 and low % 1 == high % 1 == 0 and (np.floor(sample.ordered) == sample.ordered).all():
        edges, shares = sample.histogram(int(high - low) + 1, low - 0.5, high + 0.5)
        return Histogram(edges.tolist(), shares.tolist())
    inner_low, inner_high = sample.percentile(0.01), sample.percentile(0.99)
    if margin := (inner_high - inner_low) / 2:
        low, high = max(low, inner_low - margin), min(high, inner_high + margin)
    edges, shares = sample.histogram(_BINS, low, high)
    below = sample.chance_at_or_below(math.nextafter(low, -math.inf))
    return Histogram(edges.tolist(), shares.tolist(), below, 1 - sample.chance_at_or_below(high))
