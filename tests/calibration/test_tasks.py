import json

import pytest

from pyxl_ro.calibration import progress
from pyxl_ro.errors import InputError
from pyxl_ro.server import data_tasks
from tests.support import write_xlsx


def test_an_estimation_in_a_cell_leaves_word_of_its_progress_while_it_runs():
    with progress.published() as report:
        report("Training the network", 0.4)
        assert progress.in_hand() == "Training the network: 40%"
    assert progress.in_hand() == ""


def test_an_ambiguous_file_becomes_a_question_and_a_bad_answer_an_error():
    content = b"Data;Valor\n2020-01;1.234\n2020-02;1.300"
    asked = data_tasks.imported(content, "a.csv", "Series", "", "")
    assert (asked["setting"], asked["options"]) == ("decimal", ["point", "comma"])
    assert (
        "from 1234 at 2020-01"
        in data_tasks.imported(content, "a.csv", "Series", "", '{"decimal": "comma"}')["account"][0]
    )
    for sheet, chosen, message in (
        ("a/b", "", "sheet must be"),
        ("S", "[1]", "JSON object"),
        ("S", '{"decimal": 1}', "one of"),
    ):
        with pytest.raises(InputError, match=message):
            data_tasks.imported(content, "a.csv", sheet, "", chosen)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (["S", 1, 1, 1, 1], "does not vary"),
        (["T", 1, 1, 1, 1], "source must be"),
        (["S", 1, 2, 9, 2], "S!B1 shows #N/A"),
    ],
)
def test_fit_explains_a_selection_that_is_no_sample(tmp_path, source, message):
    content = write_xlsx(tmp_path / "a.xlsx", {"A1": "=1+1", "B1": "#N/A"}).read_bytes()
    with pytest.raises(InputError, match=message):
        data_tasks.fitted(content, "a.xlsx", json.dumps(source), "Fit", "", lambda stage, share: None)
