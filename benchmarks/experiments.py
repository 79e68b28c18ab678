"""Experiments I and II of Leite (2023), for every algorithm and curve: python -m benchmarks.experiments [trials]"""

import itertools
import sys
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import stats

from pyxl_ro.compute.values import Floats
from pyxl_ro.options.contract import Engine, Option
from pyxl_ro.options.curves import FORMS
from pyxl_ro.options.evolution import Evolution
from pyxl_ro.stochastic.process import Gbm, Process

ALGORITHMS = ("jde", "de", "ga", "pso", "abc", "ihs", "cmaes", "bbbc", "ssa")  # the study's
ENGINE = Engine(method="evolution", paths=50_000, population=40, generations=30)
FIRST = Option(110, 100, 5, 0.06, Process(Gbm(0.2)), 0.06, exercises=5)
SECOND = Option(100, 100, 0.5, 0.03, Process(Gbm(0.4)), 0.03, exercises=100)
SECOND_VALUES = dict(zip(range(70, 130, 10), (1.1458, 3.0415, 6.3287, 11.1084, 17.2667, 24.5650), strict=True))
STUDYS_BEST = 0.017


def prices(option: Option, engines: list[Engine], trials: int) -> Floats:
    """Shape (engines, trials). Each trial has its own paths, which all the engines share."""
    found = []
    for seed in range(1, trials + 1):
        evolution = Evolution(option, replace(ENGINE, seed=seed))
        found.append([evolution.price(replace(engine, seed=seed)).value for engine in engines])
    return np.array(found).T


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def compare(what: str, names: Iterable[str], groups: Floats) -> None:
    named, tukey = list(names), stats.tukey_hsd(*groups)
    below = {
        name: [other for k, other in enumerate(named) if tukey.pvalue[j, k] < 0.05 and tukey.statistic[j, k] > 0]
        for j, name in enumerate(named)
    }
    verdict = "; ".join(f"{name} is worse than {', '.join(others)}" for name, others in below.items() if others)
    print(f"- {what}: ANOVA p = {stats.f_oneway(*groups).pvalue:.2g}. Tukey at 5%: {verdict or 'no pair differs'}.")


def experiment(title: str, option: Option, right: float, trials: int) -> None:
    engines = [replace(ENGINE, trigger=form, algorithm=name) for form, name in itertools.product(FORMS, ALGORITHMS)]
    errors = (prices(option, engines, trials).reshape(len(FORMS), len(ALGORITHMS), trials) - right) ** 2
    print(f"\nExperiment {title}: mean squared error against {right}, times a million.\n")
    row("Curve", *ALGORITHMS)
    row(*["---"] * (1 + len(ALGORITHMS)))
    for form, of_form in zip(FORMS, errors, strict=True):
        row(form, *(f"{1e6 * error:,.1f}" for error in of_form.mean(axis=1)))
    print()
    compare("Curves, with the algorithms averaged", FORMS, errors.mean(axis=1))
    for form, of_form in zip(FORMS, errors, strict=True):
        compare(f"Algorithms, {form} curve", ALGORITHMS, of_form)


def main(trials: int) -> bool:
    experiment("I", FIRST, 19.776, trials)
    experiment("II at 100", SECOND, SECOND_VALUES[100], trials)
    print("\nExperiment II with the default algorithm and curve.\n")
    row("Value", "Right", "Our mean", "Mean squared error")
    row(*["---"] * 4)
    errors = {}
    for start, right in SECOND_VALUES.items():
        found = prices(replace(SECOND, value=start), [ENGINE], trials)
        errors[start] = float(np.mean((found - right) ** 2))
        row(start, f"{right:.4f}", f"{found.mean():.4f}", f"{errors[start]:.1e}")
    print(f"\nAt 100, the study's best is {STUDYS_BEST}: {STUDYS_BEST / errors[100]:,.0f} times ours.")
    return errors[100] <= STUDYS_BEST / 10


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 10))
