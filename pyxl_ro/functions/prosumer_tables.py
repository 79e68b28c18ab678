"""RO_PROSUMER's tables. A figure that does not exist is NaN here, and a dash in the cell."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pyxl_ro.energy.prosumer.case import Case
from pyxl_ro.energy.prosumer.study import Study
from pyxl_ro.risk.sample import Sample

Rows = list[Any]
_BINS, _MAP_ROWS = 30, 61
_ADVICE = {
    "whole": "Build the whole system now",
    "half": "Build half of the system now",
    "fund": "Wait, with the money in the fund",
    "wait": "Wait",
}


def caution(case: Case) -> str:
    if not case.fund_excess:
        return ""
    effect = "makes value from nothing" if case.uses_fund else "makes it a sure loss"
    return (
        f"After its premium the fund earns {case.rate + case.fund_excess:.2%} a year against a risk-free "
        f"{case.rate:.2%}, which {effect}. Leave its premium out."
    )


def _summary(study: Study, confidence: float) -> Rows:
    case, now, (value, error) = study.case, study.worth.build_now, study.value
    whole, half, second = study.worth.break_even[:, -1].tolist()
    return [
        ("Today", _ADVICE[study.today]),
        ("Value of the choice", value),
        ("Standard error", error),
        ("Value of building now", now),
        ("What flexibility adds", value - max(now, 0)),
        ("System, kWp", case.size),
        ("Its cost", case.cost),
        ("Last date's break-even: whole", whole),
        ("Last date's break-even: half", half),
        ("Last date's break-even: second half", second),
        ("Caution", caution(case) or "None"),
    ]


def _risk(study: Study, confidence: float) -> Rows:
    sample = Sample(study.real_world.savings)
    return [
        ("Expected saving", sample.mean),
        ("Chance of a loss", sample.chance_at_or_below(-1e-9)),
        ("VaR", sample.value_at_risk(confidence)),
        ("CVaR", sample.conditional_value_at_risk(confidence)),
        ("Deviation", sample.sd),
        *((f"Percentile {percent}", sample.percentile(percent / 100)) for percent in (5, 25, 50, 75, 95)),
    ]


def _histogram(study: Study, confidence: float) -> Rows:
    """Midpoints and shares; the last bar holds the long tail."""
    savings = study.real_world.savings
    edges, shares = Sample(np.minimum(savings, np.quantile(savings, 0.99))).histogram(_BINS)
    return np.column_stack([(edges[:-1] + edges[1:]) / 2, shares]).tolist()


def _curves_at(study: Study, dates: Iterable[int]) -> Rows:
    """The year; the months from today; then the tariffs for the whole, and the zones for half and for the fund."""
    case, rows, bills = study.case, [], study.case.household.calendar()
    for date in dates:
        whole, half_top, half, fund_top, fund, level = study.curves[:, date].tolist()
        zones = [half, half_top] if half < half_top else [math.nan] * 2
        level *= math.exp(case.rate * case.times[date])
        zones += [fund, fund_top, level] if fund < fund_top else [math.nan] * 3
        rows.append([bills[date // case.steps][0], date / case.steps, whole, *zones])
    return rows


def _triggers(study: Study, confidence: float) -> Rows:
    last, year = len(study.case.times) - 1, 12 * study.case.steps
    return _curves_at(study, [*range(0, last, year), last])


def _map(study: Study, confidence: float) -> Rows:
    return _curves_at(study, np.linspace(0, len(study.case.times) - 1, _MAP_ROWS).round().astype(int).tolist())


def _timing(study: Study, confidence: float) -> Rows:
    months = study.months_to_first_action()
    years = range(1, math.ceil(study.case.decision_months / 12) + 1)
    return [
        ("Mean months to the first action", Sample(months).mean),
        ("Never", float(np.isnan(months).mean())),
        ("Today", float((months == 0).mean())),
        *((f"In year {year}", float((np.ceil(months / 12) == year).mean())) for year in years),
    ]


def _bounds(study: Study, confidence: float) -> Rows:
    return [
        ("Build now", study.worth.build_now, 0.0),
        ("Evolved curves", *study.value),
        ("Regression policy", *study.regression_value),
        ("Perfect foresight", *study.foresight),
    ]


def _build_now(study: Study, confidence: float) -> Rows:
    return [("From the expected tariff", study.worth.build_now, 0.0), ("Simulated", *study.simulated_build_now)]


TABLES: dict[str, Callable[[Study, float], Rows]] = {
    "summary": _summary,
    "risk": _risk,
    "histogram": _histogram,
    "triggers": _triggers,
    "map": _map,
    "sequences": lambda study, confidence: list(study.sequences().items()),
    "timing": _timing,
    "bounds": _bounds,
    "build_now": _build_now,
}
