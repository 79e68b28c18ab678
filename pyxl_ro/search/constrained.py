"""The least cost over a box, under constraints, when each trial is dear: a global search, then a local polish."""

import itertools
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.search import ALGORITHMS
from pyxl_ro.search.scatter import ScatterSearch

# Slacks are relative. Points keep ten digits, which every spreadsheet saves exactly.
INEQUALITY_TOLERANCE, EQUALITY_TOLERANCE = 1e-9, 1e-6
_GLOBAL_SHARE, _INFEASIBLE = 0.7, 1e100


def rounded(number: float) -> float:
    return float(f"{number:.10g}") + 0.0


class Trial(NamedTuple):
    """Ordered by Deb's (2000) rules: by violation, and then by cost."""

    violation: float
    cost: float
    point: tuple[float, ...]
    slacks: tuple[float, ...]


class _Spent(Exception):
    pass


class ConstrainedSearch:
    """`measure` gives a point's cost, then each constraint's slack: zero for an equality, else zero or more.

    `best` is up to date at every moment, so the search can be interrupted.
    """

    def __init__(
        self, measure: Callable[[Floats], list[float]], lower: Any, upper: Any, whole: Any, equalities: Any, budget: int
    ) -> None:
        self._measure, self._whole, self._equal = measure, np.array(whole, bool), np.array(equalities, bool)
        self._lower, self._upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)
        self._span, self.budget = self._upper - self._lower, budget
        self._plane: tuple[Floats, Floats] | None = None
        self.tried: dict[tuple[float, ...], Trial] = {}
        self.best: Trial | None = None
        self.history: list[tuple[int, float]] = []  # each feasible improvement: the trial's number, and its cost
        self.exhaustive = bool(
            (self._whole | (self._span == 0)).all() and np.log1p(self._span).sum() <= math.log(budget)
        )

    def run(self, start: Floats, algorithm: str, seed: int) -> None:
        with suppress(_Spent):
            self._try(start)
            if self.exhaustive:
                for steps in itertools.product(*(range(int(span) + 1) for span in self._span)):
                    self._try(self._lower + steps)
                return
            self._find_linear_equalities(seed)
            self._explore(algorithm, seed)
            self._follow_gradients()
            self._step_about()

    def _snapped(self, point: Floats) -> tuple[float, ...]:
        inside = np.clip(np.where(self._whole, point.round(), point), self._lower, self._upper)
        return tuple(map(rounded, inside))

    def _try(self, point: Floats) -> Trial:
        key = self._snapped(point)
        if key not in self.tried:
            if len(self.tried) > self.budget:
                raise _Spent
            cost, *slacks = measured = self._measure(np.array(key))
            misses = np.where(
                self._equal, np.abs(slacks) - EQUALITY_TOLERANCE, np.negative(slacks) - INEQUALITY_TOLERANCE
            )
            violation = float(np.maximum(misses, 0).sum())
            sound = all(map(math.isfinite, measured))
            trial = self.tried[key] = Trial(*((violation, cost) if sound else (math.inf, math.inf)), key, tuple(slacks))
            if self.best is None or trial[:2] < self.best[:2]:
                self.best = trial
                self.history += [(len(self.tried), cost)] * (not trial.violation)
        return self.tried[key]

    def _find_linear_equalities(self, seed: int) -> None:
        """A random point never meets an equality, so points are moved onto those that are linear."""
        if not self._equal.any():
            return
        probes = np.random.default_rng(seed).random((len(self._span) + 6, len(self._span)))
        trials = [self._try(self._lower + probe * self._span) for probe in probes]
        places = np.array([[*((t.point - self._lower) / np.where(self._span, self._span, 1)), 1] for t in trials])
        slacks = np.nan_to_num(np.array([t.slacks for t in trials])[:, self._equal], nan=1e9)
        fit = np.linalg.lstsq(places, slacks)[0]
        if (linear := abs(places @ fit - slacks).max(axis=0) < 1e-9).any():
            self._plane = fit[:-1, linear].T, fit[-1, linear]

    def _onto_plane(self, place: Floats, free: Any) -> Floats:
        """In the unit cube. A coordinate that reaches a face stays there."""
        while self._plane is not None and free.any():
            slopes, offsets = self._plane
            place = place - np.linalg.lstsq(slopes * free, slopes @ place + offsets)[0] * free
            if not (outside := (place < 0) | (place > 1)).any():
                break
            place, free = np.clip(place, 0, 1), free & ~outside
        return place

    def _placed(self, place: Floats) -> Floats:
        """From the unit cube to the box. Each whole number has an equal part of its range."""
        if self._plane is None:
            return np.asarray(self._lower + place * (self._span + self._whole) - 0.5 * self._whole)
        free = self._span > 0
        place = self._onto_plane(place, free)
        for k in np.flatnonzero(self._whole & free):
            place[k], free[k] = round(place[k] * self._span[k]) / self._span[k], False
            place = self._onto_plane(place, free)
        return np.asarray(self._lower + place * self._span)

    def _explore(self, algorithm: str, seed: int) -> None:
        size = int(np.clip(self.budget // 40, 10, 40))
        generations = max(1, int(self.budget * _GLOBAL_SHARE) // size)
        search = ALGORITHMS[algorithm](len(self._span), size, generations, seed)
        if isinstance(search, ScatterSearch):
            search.identify = lambda place: self._snapped(self._placed(place))

        def costs(places: Floats) -> Floats:
            trials = (self._try(self._placed(place)) for place in places)
            return np.array([_INFEASIBLE * (1 + t.violation) if t.violation else t.cost for t in trials])

        search.minimise(costs)

    def _follow_gradients(self) -> None:
        from scipy.optimize import minimize  # slow to import

        assert self.best is not None
        free, origin = ~self._whole & (self._span > 0), np.array(self.best.point)
        if not free.any() or self.best.violation == math.inf:
            return
        scale = float(np.std([t.cost for t in self.tried.values() if t.cost < math.inf])) or 1.0

        def at(place: Floats) -> Trial:
            point = origin.copy()
            point[free] = self._lower[free] + place * self._span[free]
            trial = self._try(point)
            if trial.violation == math.inf:
                raise FloatingPointError
            return trial

        # A little inside each inequality, since the method closes in from outside.
        kinds = [("eq", 0.0) if equal else ("ineq", 1e-8) for equal in self._equal]
        constraints = [
            {"type": kind, "fun": lambda place, k=k, margin=margin: at(place).slacks[k] - margin}
            for k, (kind, margin) in enumerate(kinds)
        ]
        with suppress(FloatingPointError), warnings.catch_warnings(action="ignore"):
            minimize(
                lambda place: at(place).cost / scale,
                (origin - self._lower)[free] / self._span[free],
                method="SLSQP",
                jac="3-point",
                bounds=[(0, 1)] * free.sum(),
                constraints=constraints,
                options={"ftol": 1e-11, "maxiter": max(3, self.budget // (12 * free.sum()))},
            )

    def _step_about(self) -> None:
        """Steps along each axis, and trades between two, in ever shorter strides. It needs no slope."""
        axes, share = np.eye(len(self._span)), 1 / 16
        trades = [a - b for a, b in itertools.permutations(axes, 2)] if len(axes) <= 12 else []
        while share > 1e-7:
            assert self.best is not None
            before, stride = self.best, np.where(self._whole, np.ceil(share * self._span), share * self._span)
            for direction in (*axes, *-axes, *trades):
                self._try(self.best.point + direction * stride)
            share /= 4 if self.best is before else 1
