import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pyxl_ro
from pyxl_ro.energy.billing import Household
from pyxl_ro.energy.prosumer import curves
from pyxl_ro.energy.prosumer.case import FRESH, Case, Paths
from pyxl_ro.energy.prosumer.study import SEQUENCES, Study, joined
from pyxl_ro.energy.prosumer.worth import Worth
from pyxl_ro.stochastic.process import Gbm, Heston, Process
from templates.src.solar_prosumer import STUDY_MODELS
from tests.energy.step_by_step import saving

SEASONS = 1 + 0.3 * np.cos(np.arange(12) * math.pi / 6)
HOME = Household(
    tuple(360 * SEASONS[::-1]), tuple(4.8 * SEASONS), (2025, 5), 0.26, 96, self_consumption=0.3, credit_months=4
)
CASE = Case(
    HOME,
    4.4,
    13_000,
    700,
    Process(Heston(0.04, 2, 0.05, 0.3, -0.4, 0.05, 0.02)),
    0.05,
    half_cost=0.55,
    cost_trend=-0.02,
    decision_months=30,
    steps=2,
    fund=Gbm(0.2, 0.15, 0.07),
    correlation=-0.3,
    paths=4000,
)


def one_path(paths, k):
    return Paths(*(None if array is None else array[k : k + 1] for array in vars(paths).values()))


def ragged_curves():
    """They cross and part, so that every sequence of actions arises."""
    levels = np.array([900, 800, 770, 670, 640, 100])[None, :, None]
    found = levels * np.random.default_rng(1).uniform(0.97, 1.03, (3, 6, 61))
    found[1, 1:3], found[2, 3:5] = found[1, 1:3] * 0.7, found[2, 3:5] * 1.6
    found[2, 0] *= np.linspace(0.8, 1.6, 61)
    found[0, 1:5, ::7] = 0
    return found


@pytest.mark.parametrize("simple", [False, True])
def test_kernel_fitness_equals_a_step_by_step_cash_flow_on_each_path_for_every_sequence(backend, simple):
    case = replace(
        CASE, backend=backend, paths=160, household=replace(HOME, simple=simple, self_consumption=0.3 * (not simple))
    )
    worth, paths, candidates, seen = Worth(case), joined(case.draw(FRESH, True)), ragged_curves(), set()
    for k in range(case.paths):
        path = one_path(paths, k)
        names, plain = zip(
            *(saving(case, c, path.tariff[0], path.fund[0], path.billed[0]) for c in candidates), strict=True
        )
        assert curves.load(worth, path)(candidates) == approx(plain, abs=1e-7)
        assert [worth.of(worth.stages(path), curves.follow(c, path))[0] for c in candidates] == approx(plain, abs=1e-7)
        assert worth.with_foresight(worth.stages(path))[0] >= max(plain) - 1e-7
        seen.update(names)
    assert seen == set(SEQUENCES)


@pytest.mark.parametrize("single", [False, True])
def test_expected_bills_have_the_mean_of_the_real_ones(backend, single):
    case = replace(CASE, backend=backend, single=single, paths=20_000)
    worth, candidate = Worth(case), ragged_curves()[0]
    short, long = (joined(case.draw(FRESH, to_the_end)) for to_the_end in (False, True))
    expected, real = (worth.of(worth.stages(paths), curves.follow(candidate, paths)) for paths in (short, long))
    error = (real - expected).std() / math.sqrt(case.paths)
    assert abs(real.mean() - expected.mean()) < 4 * error < 300
    assert curves.load(worth, short)(candidate[None]) == approx([expected.mean()], rel=1e-3 if single else 1e-10)


@pytest.mark.parametrize(
    "changes", [{"fund": None}, {"fund": None, "tariff": 560}, {"fund": None, "tariff": 1500}, {}], ids=str
)
def test_policies_lie_between_building_now_and_foresight_and_never_see_the_future(changes):
    study = Study(replace(CASE, **changes), generations=15)
    (value, error), (regression, other_error) = study.value, study.regression_value
    assert max(study.worth.build_now, 0) - 3 * error <= value <= study.foresight.value
    assert value - 3 * math.hypot(error, other_error) <= regression <= study.foresight.value
    # Only with a fund can it do what the curves cannot: build half for the sake of parking the rest.
    assert study.case.uses_fund or regression - value < 0.01 * CASE.cost
    paths = joined(study.case.draw(FRESH, False))
    later = [None if a is None else np.hstack([a[:, :30], a[::-1, 30:]]) for a in vars(paths).values()]
    for policy in (lambda p: curves.follow(study.curves, p), study.regression.follow):
        assert (np.minimum(policy(paths), 30) == np.minimum(policy(Paths(*later)), 30)).all()
    assert sum(study.sequences().values()) == approx(1)


def test_without_halves_the_choice_is_a_bermudan_call_that_a_binomial_tree_values():
    case = replace(CASE, model=Process(Gbm(0.2, 0.02)), fund=None, halves=False, tariff=600, paths=40_000)
    study, substeps = Study(case), 20
    up = math.exp(0.2 * math.sqrt(1 / 24 / substeps))
    chance, values = (math.exp(0.02 / 24 / substeps) - 1 / up) / (up - 1 / up), np.zeros(60 * substeps + 2)
    for step in range(60 * substeps, -1, -1):
        values = chance * values[1:] + (1 - chance) * values[:-1]
        if step % substeps == 0:
            tariffs, date = 600 * up ** np.arange(-step, step + 1, 2), step // substeps
            values = np.maximum(values, tariffs * study.worth.whole_slope[date] - study.worth.whole_cost[date])
    assert study.today == "wait"
    for value, error in (study.value, study.regression_value):
        assert abs(value - values[0]) < 4 * error < 0.03 * values[0]


def prosumer(table, model=STUDY_MODELS[0], wires=0.26, settings="size=3.4; billing=study", rest=""):
    return pyxl_ro.evaluate(
        f'RO_PROSUMER(360, 4.755, 734.65, {model}, 14926.3 / 3.4, 0.06, DATE(2023, 2, 1), {wires}, "{settings}", '
        f'"{table}"{rest})'
    )


@pytest.mark.parametrize(
    ("model", "wires", "reference"), [(0, 0.26, 15_000), (0, 0, 22_200), (1, 0.26, 12_200), (1, 0, 18_600)]
)
def test_building_now_meets_the_reference_and_a_closed_form(model, wires, reference):
    (_, exact, _), (_, simulated, error) = prosumer("build_now", STUDY_MODELS[model], wires)
    month = np.arange(1, 241)
    growth = (0.0033, 0.0031 + 0.0263 * math.expm1(0.1152) + 0.0329 * math.expm1(-0.128))[model] - 0.0019
    due = np.array([0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1])[np.minimum(month // 12, 6)]
    energy = np.minimum(3.4 * 4.755 * 0.75 * 30 * 0.99 ** ((month - 0.5) / 12) * (1 - wires * due), 330)
    flows = energy * 0.73465 * np.exp(growth * month) - 149.263 / 12
    assert exact == approx(flows @ 1.06 ** (-month / 12) - 14926.3, rel=1e-10)
    assert exact == approx(reference, rel=0.03)
    assert abs(simulated - exact) < 4 * error < 0.02 * exact


def test_a_fund_that_makes_value_from_nothing_is_flagged_and_a_consistent_one_adds_none():
    quick, hold = (
        "size=3.4; paths=1000; steps=1; generations=8",
        14926.3 * math.expm1(20 * (0.1566 - 0.07224 - math.log(1.06))),
    )
    assert prosumer("summary", settings=quick, rest=", , , RO_GBM(0.19, 0.1566)") == prosumer("summary", settings=quick)
    with pytest.warns(UserWarning, match="8.44% a year against a risk-free 5.83%"):
        found = dict(
            prosumer("summary", "RO_GBM(0.01, -0.2)", settings=quick, rest=", , , RO_GBM(0.01, 0.1566, 0.07224)")
        )
    assert "fund" in found["Today"] and found["Value of the choice"] == approx(hold, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("360, 4.7, 0.73, 0.1, 4400, 0.06, 46000, 0.26", "for 0.73 a kWh, enter 730"),
        ("{1,2,3}, 4.7, 730, 0.1, 4400, 0.06, 46000, 0.26", "size of consumption is 3"),
        ("360, 4.7, 730, 0.1, 4400, 6, 46000, 0.26", "for 6%, enter 0.06"),
        ("360, 4.7, 730, 0.1, 4400, 0.06, 2027, 0.26", "start is 2027, but must be a date"),
        ("20, 4.7, 730, 0.1, 4400, 0.06, 46000, 0.26", "never above the minimum"),
        ("360, 4.7, 730, RO_MEANREV(1, 700, 0.1), 4400, 0.06, 46000, 0.26", "GBM or Heston"),
        ('360, 4.7, 730, 0.1, 4400, 0.06, 46000, 0.26, "steps=30"', "over 2 GB"),
    ],
)
def test_a_slip_is_explained(arguments, words):
    with pytest.raises(pyxl_ro.InputError, match=words):
        pyxl_ro.evaluate(f"RO_PROSUMER({arguments})")
