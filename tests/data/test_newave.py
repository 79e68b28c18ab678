import numpy as np
import pytest

import pyxl_ro
from pyxl_ro.data.newave import read_scenarios
from pyxl_ro.errors import InputError
from tests.data.samples import LAYOUTS, costs_of, newave_text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_costs_without_summaries_or_months_before_the_study(layout):
    by_level = layout.startswith("levels")
    costs = costs_of(3 if by_level else 1)
    found = read_scenarios(newave_text(costs, layout).replace("\n", "\r\n").encode(), "2" * by_level)
    assert np.array_equal(found.values, costs[:, int(by_level), 3:])
    assert found.summary.startswith("SUL: 4 NEWAVE scenarios of 21 months, from 2030-04 to 2031-12")


def test_load_levels_are_never_averaged_unasked():
    costs = costs_of(3)
    content = newave_text(costs, "levels 29").encode()
    with pytest.raises(InputError, match="level=1 or level=2 or level=3 or level=mean"):
        read_scenarios(content)
    weighted = (costs[:, 0] + 2 * costs[:, 1] + 5 * costs[:, 2]) / 8
    assert read_scenarios(content, weights=[1, 2, 5]).values == pytest.approx(weighted[:, 3:])
    with pytest.raises(InputError, match="each of 3 load levels"):
        read_scenarios(content, weights=[1, 2])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: text.rindex("  MEDIA   ") - 200], "cut short"),
        (lambda text: text.replace("   0.00", "*******", 1), "line 6 does not hold twelve costs"),
        (lambda text: text.replace("2031", "2033"), "years are 2030, 2033"),
        (lambda text: text.replace("\n     2", "\n     2      "), "no layout of NEWAVE's"),
        (lambda text: text.replace("CUSTO MARGINAL", "MERCADO"), "not a NEWAVE marginal-cost file"),
    ],
)
def test_a_spoilt_file_is_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        read_scenarios(spoil(newave_text(costs_of(1), "mean 29")).encode())


def test_the_corpus_file_has_the_means_that_newave_printed(corpus):
    found = pyxl_ro.read_scenarios(corpus.with_name("series") / "cmarg001-med.out")
    assert found.values.shape == (2000, 7)
    assert found.values.mean(axis=0) == pytest.approx([12.73, 37.14, 42.93, 46.42, 47.52, 48.47, 41.34], abs=0.005)
