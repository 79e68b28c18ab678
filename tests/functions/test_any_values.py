"""No worksheet function, given any cell values, crashes or gives a number that is not one."""

import math
import random

import pytest

from pyxl_ro.compute.values import DIV0, NA, CellError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.registry import FUNCTIONS
from pyxl_ro.workbook.builtins.registry import BUILTINS
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.formula.parser import parse
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import OMITTED, Call, Constant, walk
from tests.support import book_of

SCALARS = [
    0.0,
    1.0,
    -1.0,
    2.0,
    0.5,
    3.7,
    100.0,
    1e-300,
    -1e-9,
    1e15,
    1e308,
    -1e308,
    "",
    "x",
    "0,5",
    "=1+1",
    True,
    None,
    NA,
    DIV0,
]


def odd_value(chance):
    if chance.random() < 0.7:
        return chance.choice([*map(Constant, SCALARS), OMITTED])
    height, width = chance.choice([(1, 2), (3, 1), (2, 2), (1, 5)])
    pool = chance.choice([SCALARS, SCALARS[:12], [chance.choice(SCALARS)]])
    return Constant(Grid(height, width, [chance.choice(pool) for _ in range(height * width)]))


def assert_gives_cell_values(name, args):
    scope = Scope(Calculation(book_of({}), "numba"), (0, 9, 9), arrays=True)
    try:
        cells = scope.grid(scope.evaluate(Call(name, args, 0, name))).cells
    except (Unsupported, Blocked):  # both become an error with a reason
        return
    except Exception as error:
        shown = [getattr(getattr(arg, "value", "omitted"), "cells", getattr(arg, "value", "…")) for arg in args]
        raise AssertionError(f"{name}{shown} raised {error!r}") from error
    for value in cells:
        assert isinstance(value, bool | str | CellError | None) or (
            isinstance(value, float) and math.isfinite(value)
        ), (name, args)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_ours_with_one_or_two_arguments_of_their_example_replaced(name):
    function, chance = FUNCTIONS[name], random.Random(name)
    example = next(part for part in walk(parse(function.example[1:])) if isinstance(part, Call) and part.name == name)
    count = len(function.signature.parameters)
    for _ in range(12 * count if function.family not in ("Data", "Decisions") else 3 * count):
        args = [*example.args, *[OMITTED] * (count - len(example.args))]
        for place in chance.sample(range(count), chance.choice([1, 1, min(2, count)])):
            args[place] = odd_value(chance)
        assert_gives_cell_values(name, args)


@pytest.mark.parametrize("name", BUILTINS)
def test_excels_with_any_arguments(name):
    signature, chance = BUILTINS[name].signature, random.Random(name)
    for _ in range(60):
        count = chance.choice([count for count in range(9) if signature.accepts(count)])
        assert_gives_cell_values(name, [odd_value(chance) for _ in range(count)])
