"""Each test counts, over seeded series, how often an interval holds the truth; the bounds are binomial ones."""

import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.estimators import PROCESSES, coverage, histories, moves_of, truth_of
from pyxl_ro.calibration import diffusions, jumps
from pyxl_ro.calibration.identification import identify
from pyxl_ro.errors import InputError
from pyxl_ro.stochastic.process import Gbm, Jumps, MeanRev, Process


@pytest.mark.parametrize(
    ("name", "estimator"), [("gbm", diffusions.estimate_gbm), ("meanrev", diffusions.estimate_mean_reversion)]
)
def test_a_diffusions_intervals_cover_at_their_stated_rate(name, estimator):
    found = [estimator(moves).estimates for moves in histories(PROCESSES[name], 240, 12, 600)]
    least, most = np.array(stats.binom.interval(0.999, 600, 0.95)) / 600
    for parameter, truth in truth_of(PROCESSES[name]).items():
        assert least <= coverage([each[parameter] for each in found], [truth] * 600) <= most, parameter


def test_mean_reversion_is_statsmodels_autoregression_made_yearly():
    from statsmodels.tsa.ar_model import AutoReg

    moves = next(histories(PROCESSES["meanrev"], 520, 52, 1))
    intercept, slope = AutoReg(np.append(moves.before, moves.after[-1]), 1).fit().params
    found = diffusions.estimate_mean_reversion(moves).estimates
    assert found["speed"].value == pytest.approx(-52 * math.log(slope))
    assert found["half-life"].value == pytest.approx(math.log(0.5) / math.log(slope) / 52)
    assert found["level"].value == pytest.approx(math.exp(intercept / (1 - slope)))


def test_a_random_walk_is_seldom_given_a_speed_without_a_caution():
    confident = 0
    for moves in histories(Process(Gbm(0.3, 0.045)), 240, 12, 200):
        try:
            confident += diffusions.estimate_mean_reversion(moves).estimates["speed"].determined
        except InputError as error:
            assert "use gbm" in str(error)
    assert confident <= stats.binom.ppf(0.999, 200, 0.025)


@pytest.mark.parametrize("name", ["gbm+jumps", "meanrev+jumps"])
def test_the_likelihood_recovers_jumps(name):
    moves = next(histories(PROCESSES[name], 2400, 12, 1))
    found = jumps.estimate_by_likelihood(moves, name.startswith("mean"), 3, draws=900).estimates
    for parameter, truth in truth_of(PROCESSES[name]).items():
        assert abs(found[parameter].value - truth) < 3.3 * found[parameter].error, parameter
        assert found[parameter].error < 0.5 * abs(truth) and found[parameter].determined


def test_the_filter_recovers_large_fixed_jumps_up_and_down():
    process = Process(Gbm(0.1, 0.03), Jumps(2, 0.2, 0, 3, -0.15))
    found = jumps.estimate_by_filter(next(histories(process, 25_200, 252, 1)), False, 5, fixed_sizes=True).estimates
    for parameter, truth in truth_of(process).items():
        assert abs(found[parameter].value - truth) < 3.3 * found[parameter].error, parameter


@pytest.mark.parametrize("name", PROCESSES)
def test_long_series_are_identified_four_times_in_five(name):
    assert sum(identify(moves, 3).process == name for moves in histories(PROCESSES[name], 1560, 52, 20)) >= 16


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_tests_are_those_of_statsmodels_and_scipy():
    from statsmodels.tsa.stattools import adfuller

    moves = next(histories(PROCESSES["gbm"], 300, 12, 1))
    found = {test.name: test for test in identify(moves, 3).tests}
    theirs = adfuller(np.append(moves.before, moves.after[-1]), autolag="BIC")
    assert found["Augmented Dickey-Fuller"].statistic == pytest.approx(theirs[0])
    assert found["Normality (Jarque-Bera)"].p_value == pytest.approx(stats.jarque_bera(moves.changes).pvalue)


def test_prices_with_no_memory_or_no_movement_are_refused():
    with pytest.raises(InputError, match="has no memory"):
        diffusions.estimate_mean_reversion(moves_of(np.tile([0.1, -0.1, 0.12, -0.12], 10), 12))
    with pytest.raises(InputError, match="no volatility"):
        diffusions.estimate_gbm(moves_of(np.full(40, 0.01), 12))
    slow = next(histories(Process(MeanRev(1, 100, 0.3)), 20, 12, 1))
    with pytest.raises(InputError, match="needs 30 moves"):
        identify(slow, 3)
