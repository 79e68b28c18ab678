import numpy as np
import pytest

from pyxl_ro.compute.backend import Crossings
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.options.curves import FORMS
from pyxl_ro.search import ALGORITHMS

CENTRE = np.array([0.2, 0.9, 0.5, 0.0, 0.7])


def bowl(points):
    assert points.shape == (40, 5)
    assert ((points >= 0) & (points <= 1)).all()
    return ((points - CENTRE) ** 2).sum(axis=1)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_algorithm_beats_blind_search_tenfold_and_repeats(name):
    first, again = (ALGORITHMS[name](5, 40, 100, seed=3) for _ in range(2))
    assert np.array_equal(first.minimise(bowl), again.minimise(bowl))
    blind = ((np.random.default_rng(3).random((4000, 5)) - CENTRE) ** 2).sum(axis=1).min()
    assert first.best_cost < blind / 10


@pytest.mark.parametrize("form", FORMS.values(), ids=list(FORMS))
@pytest.mark.parametrize("dates", [1, 2, 5, 100])
def test_every_candidate_curve_falls_to_its_limit(form, dates):
    distances = form.distances(np.random.default_rng(1).random((50, form.genes(dates))), np.linspace(1, 0, dates + 1))
    assert (np.diff(distances) <= 1e-12).all()
    assert np.allclose(distances[:, -1], 0)


@pytest.mark.parametrize("candidates", [1, 40, 131])
def test_fitness_is_the_mean_gain_at_first_crossings(backend, candidates):
    random = np.random.default_rng(candidates)
    levels, gains = random.normal(size=(2, 700, 12)).astype(np.float32)
    kept, curves = random.random(levels.shape) < 0.5, random.normal(1, 1, (candidates, 12))
    starts = np.r_[0, np.cumsum(kept.sum(axis=1))].astype(np.int32)
    fitness = get_backend(backend).load_crossings(
        Crossings(starts, np.nonzero(kept)[1].astype(np.int32), levels[kept], gains[kept])
    )
    crossed = kept & (levels >= curves[:, None])
    expected = (gains[np.arange(700), crossed.argmax(axis=2)] * crossed.any(axis=2)).mean(axis=1)
    assert np.allclose(fitness(curves), expected, atol=1e-6)
