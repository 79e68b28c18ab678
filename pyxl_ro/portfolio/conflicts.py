"""Checks that the constraints leave some portfolio, and only finite ones; or names those that conflict."""

import math

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.portfolio.problem import Limit, Terms
from pyxl_ro.portfolio.programme import Programme, Unbounded


class Infeasible(InputError):
    pass


def require_feasible(terms: Terms, extra: tuple[Limit, ...] = ()) -> None:
    limits = [*_bounds(terms), *terms.limits, *extra]
    if not _feasible(limits, len(terms.names), terms.whole):
        whole = terms.whole and _feasible(limits, len(terms.names), False)
        # Drop each in turn, for good if the rest still conflict. What remains is a conflict with nothing to spare.
        for limit in list(limits):
            rest = [other for other in limits if other is not limit]
            # Whole numbers without bounds could be searched for ever.
            if not (whole and limit.name.startswith("the least of")) and not _feasible(rest, len(terms.names), whole):
                limits = rest
        names = [
            limit.name for limit in limits if not (whole and limit.name.startswith("the least of") and not limit.least)
        ]
        raise Infeasible(
            f"no portfolio meets all of: {'; '.join(names + ['whole numbers'] * whole)}. Relax one of them"
        )
    programme = Programme(terms.lower, terms.upper, terms.limits)
    programme.set_costs(-np.ones(programme.assets))
    try:
        programme.solve()
    except Unbounded:
        raise InputError("nothing limits the weights; give a total, upper bounds or a limit such as equity") from None


def binding(terms: Terms, weights: Floats) -> list[str]:
    """The constraints that the weights stand on, but for bounds of zero."""
    limits = [limit for limit in _bounds(terms) if limit.least] + list(terms.limits)
    return [
        limit.name
        for limit in limits
        if np.isclose(np.dot(limit.coefficients, weights), (limit.least, limit.most), rtol=1e-7).any()
    ]


def _bounds(terms: Terms) -> list[Limit]:
    found = []
    for name, row, least, most in zip(terms.names, np.eye(len(terms.names)), terms.lower, terms.upper, strict=True):
        found.append(Limit(f"the least of {name} ({least:g})", tuple(row), least=least))
        found += [Limit(f"the most of {name} ({most:g})", tuple(row), most=most)] * (most < math.inf)
    return found


def _feasible(limits: list[Limit], assets: int, whole: bool) -> bool:
    programme = Programme([-math.inf] * assets, [math.inf] * assets, limits)
    programme.set_whole(whole)
    return programme.solve() is not None
