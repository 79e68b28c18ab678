import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, sparse

from pyxl_ro.portfolio.conflicts import Infeasible
from pyxl_ro.portfolio.optimiser import optimal_weights
from pyxl_ro.portfolio.problem import Limit, Scenarios, Terms


def random_problem(seed, whole=False):
    random = np.random.default_rng(seed)
    assets, count = random.integers(2, 6 if whole else 12), random.integers(20, 400)
    count = 1500 if seed % 3 == 1 and not whole else count  # enough for Newton's method to lead
    returns = 0.1 + 0.03 * random.normal(size=(assets, 1)) + 0.05 * random.standard_t(4, (assets, count))
    returns = (returns + 0.02 * random.normal(size=count)).round(2 if seed % 4 == 0 else 12) * 10.0 ** (
        seed % 3 * 4 - 2
    )
    equity = random.uniform(1e7, 5e7, assets)
    limits = [Limit("equity", tuple(equity), most=equity.mean() * (4 if whole else 1.05))]
    limits += [Limit("count", (1,) * assets, least=2) if whole else Limit("total", (1,) * assets, 1, 1)]
    lower = (0.0,) * assets if whole else tuple(random.choice([0, -0.2, 0.02], assets))
    hurdle = float(returns.mean()) if seed % 2 else None
    terms = Terms(tuple("abcdefghijkl"[:assets]), lower, (3.0 if whole else 0.7,) * assets, tuple(limits), whole)
    chances = random.dirichlet(np.ones(count)) if seed % 5 < 2 else None
    return returns, replace(terms, confidence=random.choice([0.8, 0.95, 0.99]), hurdle=hurdle), chances


def full_programme(returns, terms, chances, level):
    """Rockafellar and Uryasev's, with a column and a row for each scenario. Returns its least cost."""
    (assets, count), scale = returns.shape, abs(returns).mean()
    chances = np.full(count, 1 / count) if chances is None else chances
    losses = (-returns if terms.hurdle is None else np.maximum(terms.hurdle - returns, 0)) / scale
    mean = np.concatenate([returns @ chances / scale, np.zeros(count + 1)])
    cvar = np.concatenate([np.zeros(assets), [1], chances / (1 - terms.confidence)])
    rows = [(sparse.hstack([losses.T, -np.ones((count, 1)), -sparse.eye(count)]), -np.inf, 0)]
    for limit in terms.limits:
        size = max(limit.coefficients)
        rows += [(np.pad(limit.coefficients, (0, count + 1)) / size, limit.least / size, limit.most / size)]
    rows += {"least_cvar": [(mean, level / scale, np.inf)], "best_return": [(cvar, -np.inf, level / scale)]}.get(
        terms.objective, []
    )
    found = optimize.milp(
        {"tradeoff": level * cvar - mean, "least_cvar": cvar, "best_return": -mean}[terms.objective],
        constraints=[optimize.LinearConstraint(*row) for row in rows],
        bounds=optimize.Bounds([*terms.lower, -np.inf, *[0] * count], [*terms.upper, *[np.inf] * (count + 1)]),
        integrality=[terms.whole] * assets + [False] * (count + 1),
        options={"mip_rel_gap": 0},
    )
    return found.fun * scale


@pytest.mark.parametrize(("seed", "whole"), [(seed, seed >= 30) for seed in range(42)])
def test_each_objective_equals_that_of_the_full_linear_programme(seed, whole):
    returns, terms, chances = random_problem(seed, whole)
    scenarios, close = Scenarios(returns, terms, chances), {"abs": 2e-6 * abs(returns).mean()}
    greedy, careful = (scenarios.risk(optimal_weights(scenarios, terms, level)) for level in (0, 5))
    for objective, level, cost in (
        ("tradeoff", 0.7, lambda risk: 0.7 * risk.cvar - risk.mean),
        ("least_cvar", 0.4 * greedy.mean + 0.6 * careful.mean - 1e-9 * abs(greedy.mean), lambda risk: risk.cvar),
        ("best_return", 0.4 * greedy.cvar + 0.6 * careful.cvar + 1e-8 * abs(greedy.mean), lambda risk: -risk.mean),
    ):
        asked = replace(terms, objective=objective)
        weights = optimal_weights(scenarios, asked, level)
        assert cost(scenarios.risk(weights)) == approx(full_programme(returns, asked, chances, level), **close)
        assert all(
            limit.least - 1e-8 <= weights @ limit.coefficients <= limit.most * (1 + 1e-8) for limit in terms.limits
        )
        assert not whole or (weights % 1 == 0).all()
        assert scenarios.risk_shares(weights, False).sum() == approx(1) or scenarios.risk(weights).cvar == 0


def test_mean_variance_meets_its_closed_form_and_for_whole_numbers_a_full_search():
    returns = np.random.default_rng(3).normal([[0.08], [0.1], [0.12]], [[0.1], [0.15], [0.2]], (3, 500))
    terms = Terms(tuple("abc"), (0,) * 3, (math.inf,) * 3, (Limit("total", (1,) * 3, 1, 1),), objective="variance")
    means, covariance = returns.mean(axis=1), np.cov(returns, bias=True)
    system = np.block([[8 * covariance, np.ones((3, 1))], [np.ones(3), 0]])
    assert optimal_weights(Scenarios(returns, terms), terms, 4) == approx(
        np.linalg.solve(system, [*means, 1])[:3], abs=1e-7
    )
    terms = replace(terms, upper=(6,) * 3, limits=(), whole=True)
    best = max(itertools.product(range(7), repeat=3), key=lambda w: means @ w - 0.8 * (w @ covariance @ w))
    assert tuple(optimal_weights(Scenarios(returns, terms), terms, 0.8)) == best


def test_a_share_of_risk_is_the_slope_of_the_cvar():
    returns, terms, _ = random_problem(7)
    scenarios, weights = Scenarios(returns, terms), np.random.default_rng(1).random(len(returns))
    slopes = optimize.approx_fprime(weights, lambda w: scenarios.risk(w).cvar)
    assert scenarios.risk_shares(weights, False) == approx(weights * slopes / scenarios.risk(weights).cvar, abs=1e-5)


def test_only_the_constraints_in_conflict_are_named():
    limits = (Limit("total", (1, 1, 1), 1, 1), Limit("equity", (10, 20, 90), most=30), Limit("npv", (1, 2, 3), least=0))
    terms = Terms(("wind", "sun", "hydro"), (0, 0, 0.5), (1, 1, 1), limits)
    with pytest.raises(
        Infeasible, match=r"of: the least of sun \(0\); the least of hydro \(0.5\); total; equity\. Relax"
    ):
        optimal_weights(Scenarios(np.eye(3), terms), terms, 1)
