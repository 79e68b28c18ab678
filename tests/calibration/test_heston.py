import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.estimators import coverage, histories, moves_of
from pyxl_ro.calibration.heston import garch, learned, networks, ranges
from pyxl_ro.calibration.heston.estimation import estimate_heston
from pyxl_ro.calibration.heston.filtering import run_filter
from pyxl_ro.stochastic.process import Gbm, Heston, Process

TRUTH = Heston(0.09, 3, 0.09, 0.6, -0.6, 0.05)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(learned, "cache_folder", lambda: tmp_path)
    return tmp_path


def test_the_filter_is_its_plain_twin_and_normal_when_the_variance_is_still():
    returns = np.random.default_rng(0).standard_normal(200)
    given = (returns, 0.1, 0.2, 1.3, 0.5, -0.6, 0.01)
    assert run_filter(*given) == pytest.approx(run_filter.py_func(*given))
    still = run_filter(returns, 0.1, 0.2, 1.3, 1e-6, -0.6, 0.0)[0]
    assert still == pytest.approx(stats.norm(0.1, math.sqrt(1.3)).logpdf(returns).sum(), abs=0.02)


def test_mcmc_recovers_a_long_series_and_says_what_a_short_one_leaves_open():
    found = estimate_heston(next(histories(Process(TRUTH), 2600, 52, 1)), "mcmc", draws=900).estimates
    for name in ranges.PARAMETERS[1:]:
        assert abs(found[name].value - getattr(TRUTH, name)) < 3.3 * found[name].error, name
        assert found[name].determined and found[name].error < 0.3 * abs(getattr(TRUTH, name))
    short = estimate_heston(next(histories(Process(Gbm(0.3)), 60, 12, 1)), "mcmc", draws=900).estimates
    assert not any(short[name].determined for name in ("kappa", "xi", "rho"))


def test_garch_gives_the_same_model_in_any_units_and_recovers_its_own():
    from arch.univariate import GARCH, Normal

    truth = [2e-6, 0.03, 0.1, 0.9]
    returns = GARCH(1, 1, 1).simulate(truth, 20_000, Normal(seed=np.random.default_rng(1)).simulate([]))[0]
    small, large = garch.fit_gjr(returns), garch.fit_gjr(100 * returns)
    assert [small.omega, small.alpha, small.gamma, small.beta] == pytest.approx(truth, rel=0.25)
    assert (large.omega / 1e4, large.rho, large.decay) == pytest.approx((small.omega, small.rho, small.decay), rel=1e-3)


def test_the_garch_limit_has_the_moments_of_the_variances_shock():
    fit = garch.Gjr(1, 0.04, 0.1, 0.9, 1, 0, True)
    z = stats.norm.ppf((np.arange(10**6) + 0.5) / 10**6)
    shock = (fit.alpha + fit.gamma * (z < 0)) * z**2
    assert (fit.noise, fit.rho) == pytest.approx((shock.std(), np.corrcoef(z, shock)[0, 1]), rel=1e-3)


@pytest.mark.parametrize("method", ["deeponet", "deeponet-stacked", "perceptron"])
def test_a_networks_gradients_are_those_of_its_loss(method):
    random, network = np.random.default_rng(0), learned._network(method, 6, 4)
    sensors, traits, targets = (random.standard_normal((9, size)) for size in (6, 4, 5))
    outputs, backward = network(sensors, traits)
    for weight, gradient in zip(network.weights, backward(networks.loss(outputs, targets)[1]), strict=True):
        before, direction, losses = weight.copy(), random.standard_normal(weight.shape), []
        for step in (2e-4, -2e-4):
            weight[...] = before + step * direction
            losses.append(networks.loss(network(sensors, traits)[0], targets)[0])
        weight[...] = before
        assert (losses[0] - losses[1]) / 4e-4 == pytest.approx((gradient * direction).sum(), rel=5e-3, abs=5e-3)


def test_a_network_beats_guessing_and_covers_on_unseen_paths(own_cache):
    drawn = [ranges.simulate(h, 120, 12, 1, 10**9 + k) for k, h in enumerate(ranges.random_hestons(12, 100, 10**9))]
    found = [estimate_heston(moves_of(each.returns[0], 12), "deeponet", paths=4000).estimates for each in drawn]
    for name, truths in zip(ranges.PARAMETERS, np.array([each.truth[0] for each in drawn]).T, strict=True):
        estimates = [each[name] for each in found]
        assert coverage(estimates, truths) >= stats.binom.ppf(0.001, 100, 0.95) / 100, name
        assert stats.spearmanr([each.value for each in estimates], truths).statistic > 0.33, name


def test_training_reports_progress_is_kept_and_survives_a_spoilt_cache(own_cache):
    moves, stages = next(histories(Process(TRUTH), 60, 12, 1)), []

    def estimate(moves):
        stages.clear()
        return estimate_heston(
            moves, "perceptron", paths=400, report=lambda stage, share: stages.append(stage)
        ).estimates

    first = estimate(moves)
    assert "Training the network" in stages
    doubled = estimate(replace(moves, before=2 * moves.before, after=2 * moves.after))
    assert not stages
    ratios = [doubled[name].value / first[name].value for name in ranges.PARAMETERS]
    assert ratios == pytest.approx([4, 1, 4, 2, 1], rel=1e-4)
    (kept,) = own_cache.iterdir()
    kept.write_bytes(kept.read_bytes()[:500])
    assert estimate(moves) == first and stages


def test_the_corrected_garch_learns_from_its_fits(own_cache):
    moves = next(histories(Process(TRUTH), 240, 12, 1))
    found = learned.estimate_by_learning(moves, "garch", 120, lambda stage, share: None).estimates
    assert found["theta"].low < TRUTH.theta < found["theta"].high < 10 * found["theta"].low
