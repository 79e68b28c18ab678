import numpy as np
import pytest
from scipy import stats

import pyxl_ro
from pyxl_ro.calibration import fitting
from pyxl_ro.errors import InputError
from tests.support import cell, simulate

# Each with what SciPy must hold fixed to fit the same family.
TRUTHS = {
    "normal": (stats.norm(20, 3), {}),
    "lognormal": (stats.lognorm(0.6, 0, 50), {"floc": 0}),
    "logistic": (stats.logistic(-2, 3), {}),
    "loglogistic": (stats.fisk(3, 0, 7), {"floc": 0}),
    "weibull": (stats.weibull_min(2.2, 0, 8), {"floc": 0}),
    "gamma": (stats.gamma(2.5, 0, 1e-3), {"floc": 0}),
    "exponential": (stats.expon(0, 4), {"floc": 0}),
    "gumbel": (stats.gumbel_r(10, 2), {}),
    "student": (stats.t(3, 5, 2), {}),
    "uniform": (stats.uniform(3, 4), None),
    "triangular": (stats.triang(0.2, 80, 70), None),
    "pert": (stats.beta(1.8, 4.2, 80, 70), None),
}


@pytest.mark.parametrize("name", TRUTHS)
def test_each_family_is_found_with_scipys_likelihood_and_its_formula_draws_it(name):
    truth, fixed = TRUTHS[name]
    sample = truth.ppf((np.arange(2000) + 0.5) / 2000)
    best = pyxl_ro.fit(sample, resamples=99)[0]
    assert best.name == name
    if fixed is not None:
        theirs = truth.dist.fit(sample, *truth.args[:-2], loc=truth.args[-2], scale=truth.args[-1], **fixed)
        assert best.aic == pytest.approx(2 * (len(theirs) - len(fixed) + truth.dist.nnlf(theirs, sample)), abs=0.01)
    assert best.ks == pytest.approx(stats.kstest(sample, best.cdf).statistic)
    drawn = pyxl_ro.evaluate(f"RO_PERCENTILE({best.formula[1:]}, 0.9)")
    assert truth.cdf(drawn) == pytest.approx(0.9, abs=0.003)


def test_a_narrow_sample_far_from_zero_loses_no_digits():
    fits = pyxl_ro.fit(stats.norm(1e6, 3).ppf((np.arange(2000) + 0.5) / 2000), distributions="normal gamma lognormal")
    assert np.ptp([fit.aic for fit in fits]) < 1e-3, "all three tend to the normal"
    for fit in fits:
        assert pyxl_ro.evaluate(f"RO_THEOMEAN({fit.formula[1:]})") == pytest.approx(1e6, abs=1e-3)


def test_a_sample_below_zero_gets_a_shifted_weibull():
    sample = stats.weibull_min(2.5, -0.05, 0.1).rvs(3000, random_state=1)
    best = pyxl_ro.fit(sample, rank="ad", distributions="normal, logistic weibull")[0]
    shape, location, scale = stats.weibull_min.fit(sample, 2.5, loc=-0.05, scale=0.1)
    assert best.parameters == pytest.approx((location, scale, shape), rel=2e-3)
    assert pyxl_ro.evaluate(f"RO_THEOMEAN({best.formula[1:]})") == pytest.approx(sample.mean(), abs=2e-4)
    assert "above zero" in pyxl_ro.fit(sample, shift="no", distributions="weibull")[0].note


@pytest.mark.parametrize("size", [40, 3000])
def test_the_p_values_are_those_for_estimated_parameters(size):
    from statsmodels.stats.diagnostic import lilliefors, normal_ad

    sample = np.random.default_rng(size).standard_normal(size)
    (found,) = pyxl_ro.fit(sample, distributions="normal", resamples=9999)
    assert found.ad_p == pytest.approx(normal_ad(sample)[1], abs=0.04)
    assert found.ks_p == pytest.approx(lilliefors(sample)[1], abs=0.05)


@pytest.mark.parametrize("name", ["weibull", "logistic"])
def test_the_p_values_of_a_true_family_are_uniform(name):
    samples = np.sort(TRUTHS[name][0].rvs((100, 400), random_state=2), axis=1)
    fits = [fitting.rank_fits(sample, [name])[0] for sample in samples]
    assert stats.kstest([fit.ad_p for fit in fits], "uniform").pvalue > 0.01
    assert stats.kstest([fit.ks_p for fit in fits], "uniform").pvalue > 0.01


def test_an_output_is_fitted_once_however_many_cells_read_its_table(monkeypatch):
    calls, rank = [], fitting.rank_fits
    monkeypatch.setattr(fitting, "rank_fits", lambda *given: calls.append(1) or rank(*given))
    cells = {f"B{k}": f'=INDEX(RO_FIT(A1, "rank=ad; decimal=comma"), 2, {k})' for k in range(1, 9)}
    values = simulate(cells | {"A1": '=RO_OUTPUT("x") + IF(RAND() < 0.1, NA(), RO_LOGISTIC(0.1, 0.02))'}).values
    assert (values[cell("B1")], len(calls)) == ("logistic", 1)
    assert values[cell("B2")].startswith("=RO_LOGISTIC(0,") and "; 0,0" in values[cell("B2")]
    assert "as not numbers: 1,000" in values[cell("B8")]


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([1, 2, 3], {}, "has 3 numbers"),
        ([0, 1] * 50, {}, "RO_DISCRETE"),
        (range(20), {"distributions": "gauss"}, "one of normal"),
        (range(20), {"rank": "bic"}, "one of aic, ad, ks"),
    ],
)
def test_what_cannot_be_fitted_is_explained(values, settings, message):
    with pytest.raises(InputError, match=message):
        pyxl_ro.fit(values, **settings)
