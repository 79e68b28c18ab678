from pathlib import Path

import numpy as np
import pytest

import pyxl_ro
from pyxl_ro.cli import reference
from pyxl_ro.functions.registry import FUNCTIONS
from tests.support import cell, simulate


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=list(FUNCTIONS))
def test_each_example_gives_what_it_says_under_both_names(function):
    if function.cells:
        found = simulate({**function.cells, "D1": function.example}).values[cell("D1")]
    else:
        found = pyxl_ro.evaluate(function.example)
    if isinstance(function.gives, str):
        assert found == function.gives
    else:
        assert np.allclose(found, function.gives, rtol=1e-5, atol=1e-9)
    if function.at_risk_name:
        assert (
            pyxl_ro.evaluate(function.example.replace(function.name + "(", f"_xll.{function.at_risk_name}(")) == found
        )


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=list(FUNCTIONS))
def test_each_argument_has_help_short_enough_for_excels_wizard(function):
    assert set(function.help) == {parameter.name for parameter in function.signature.parameters}
    assert all(0 < len(text) <= 255 for text in (function.summary, *function.help.values()))


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "functions.md"
    assert page.read_text(encoding="utf-8").strip() == reference.markdown()
