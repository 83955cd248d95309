"""`censored` and `names`: how they are read, refused and spoken of."""

import numpy as np
import pytest

from solver import prepare, reconstruct
from solver._contract.errors import InputError, LimitError
from solver._forward.sensors import Sensors
from solver._misfit.copies import find_copies
from solver._validation import validate
from tests.solver.models.sites import request

PLAIN = {"sensors": [0.2, 0.4, 0.6], "measurements": [1, 2, 3]}


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda given: np.array(given, object)])
def test_lists_and_arrays_are_alike(form):
    found = validate(PLAIN | {"censored": form([True, False, True]), "names": form(list("aba"))})
    assert found.censored.dtype == bool and found.censored.tolist() == [True, False, True]
    assert found.names == ("a", "b", "a") and type(found.names[0]) is str


@pytest.mark.parametrize(
    ("given", "pointer", "words"),
    [
        ({"censored": [True, False]}, "/censored", "row 3 has none"),
        ({"names": list("abcd")}, "/names", "row 4 has no sensor"),
        ({"censored": [True, 2, False]}, "/censored/1", "true or false in row 2"),
        ({"censored": [True, False, None]}, "/censored/2", "row 3"),
        ({"censored": np.full(3, 0.5)}, "/censored/0", "row 1"),
        ({"censored": True}, "/censored", "flat list"),
        ({"names": "abc"}, "/names", "flat list"),
        ({"names": ["a", 7, "c"]}, "/names/1", "not text in row 2"),
        ({"names": ["a", "\ud800", "c"]}, "/names/1", "Unicode"),
        (
            {"measurements": [1, None, 3], "censored": [False, True, False], "names": list("abc")},
            "/measurements/1",
            "no limit in b (row 2)",
        ),
        (
            request("plume", measurements=np.arange(12.0), censored=[True] * 12),
            "/measurements/0",
            "zero or less",
        ),
    ],
)
def test_a_bad_entry_is_refused_by_its_row(given, pointer, words):
    with pytest.raises(InputError) as caught:
        validate(PLAIN | given)
    (error,) = caught.value.errors
    assert error.pointer == pointer and words in error.detail


def test_a_name_has_a_limit():
    with pytest.raises(LimitError, match="row 3"):
        validate(PLAIN | {"names": ["a", "b", "c" * 201]})


def test_readings_are_named_by_their_wells_as_plain_text():
    names = ["MW-7", "=cmd()", "MW-7", None, "<b>\n" + "x" * 60, "last"]
    given = {"sensors": np.linspace(0, 1, 6), "measurements": np.ones(6)}
    found = validate(given | {"names": names}, rows=np.arange(2, 8))
    assert found.readings_named(np.arange(6), 5) == (
        f'MW-7 (rows 2, 4), "=cmd()" (row 3), row 5, ‹b›?{"x" * 36}… (row 6) and 1 more'
    )
    assert (found.place_named(2), found.place_named(3)) == ("MW-7 at (0.4)", "(0.6)")
    assert validate(given).readings_named(np.array([0, 4])) == "rows 1, 5"


def test_warnings_name_the_wells():
    found = reconstruct([0.2, 0.4, 0.6, 0.8, 0.8], [1, np.nan, 3, 2, 2], names=list("abcdd"))
    messages = {notice.code: notice.message for notice in found.warnings}
    assert "b (row 2)" in messages["missing_readings"]
    assert "d (row 5)" in messages["duplicate_readings"]


def test_a_prepared_problem_takes_other_non_detects():
    line = prepare([0.2, 0.4, 0.6, 0.8], censored=[True, False, False, False])
    with pytest.raises(InputError, match="no limit in row 1"):
        line.reconstruct([np.nan, 2, 3, 1])
    with pytest.raises(InputError, match="/censored: has length 2"):
        line.reconstruct([1, 2, 3, 1], censored=[False, False])
    assert line.reconstruct([np.nan, 2, 3, 1], censored=[False] * 4).sensor_count == 3


def test_non_detects_are_copies_only_in_a_table_that_was_pasted_again():
    places = np.array([[0.0], [0], [0], [0], [1], [2], [2]])
    values = np.array([0.5, 0.5, 0.5, 0.5, 3.1, 0.7, 0.9])
    censored, labels = np.arange(7) < 3, np.array([1.0, 2, 2, 3, 1, 1, 2])
    for known in (labels, None):
        assert not find_copies(Sensors(places, None), values, None, censored, known).rows.size
    places, *twice = (np.concatenate([each] * 2) for each in (places, values, censored, labels))
    found = find_copies(Sensors(places, None), twice[0], None, *twice[1:])
    assert found.rows.tolist() == list(range(7, 14))
