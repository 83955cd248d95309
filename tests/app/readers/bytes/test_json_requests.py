import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app._readers import Upload, read_json, read_upload
from app._readers._bytes import json as _json
from solver._contract.errors import InputError, LimitError
from solver._contract.limits import Limits

SMALL = {
    "sensors": [[0.1, 0.2], [0.5, 0.6], [0.9, 0.3]],
    "measurements": [1, 2.5, 3],
    "label": "Süd",
}


@pytest.fixture(scope="module")
def large():
    random = np.random.default_rng(0)
    return {
        "sensors": random.random((20_000, 2)).tolist(),
        "measurements": (1e-7 * random.standard_normal(20_000)).tolist(),
    }


@pytest.mark.parametrize("layout", [{}, {"indent": 1}, {"separators": (",", ":")}])
def test_long_arrays_are_read_exactly(large, layout):
    problem = read_json(json.dumps(large, **layout).encode())
    assert problem.sensors.tolist() == large["sensors"]
    assert problem.measurements.tolist() == large["measurements"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_encodings(encoding):
    body = json.dumps(SMALL, ensure_ascii=False).encode(encoding)
    assert read_json(body).settings.label == read_upload(Upload(body)).settings.label == "Süd"


def test_nan_and_null_are_missing(large):
    for request in (SMALL | {"sensors": [0.1, 0.2, 0.3, 0.4], "measurements": [1, 2, 3, 4]}, large):
        readings = [None, *request["measurements"][1:-1], float("nan")]
        problem = read_json(json.dumps(request | {"measurements": readings}).encode())
        assert np.flatnonzero(np.isnan(problem.measurements)).tolist() == [0, len(readings) - 1]


@pytest.mark.parametrize(
    "point", [[0.5], [0.5, True], [0.5, "0.5"], [0.5, float("inf")], [[0.5, 1]]]
)
def test_a_bad_point_deep_in_a_long_array_is_named(large, point):
    sensors = [*large["sensors"][:15_000], point, *large["sensors"][15_001:]]
    with pytest.raises(InputError, match="/sensors/15000"):
        read_json(json.dumps(large | {"sensors": sensors}).encode())


@pytest.mark.parametrize("place", [0.001, 0.3, 0.9])
def test_broken_json_is_named_by_line_and_column(large, place):
    text = json.dumps(large, indent=1)
    comma = text.index(",", int(place * len(text)))
    text = text[:comma] + ",;" + text[comma + 1 :]
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(text)
    with pytest.raises(
        InputError, match=f"line {expected.value.lineno}, column {expected.value.colno}"
    ):
        read_json(text.encode())


def test_an_error_after_long_arrays_keeps_its_place(large):
    text = json.dumps(large)[:-1] + ',\n "label": plate}'
    with pytest.raises(InputError, match="line 2, column 11"):
        read_json(text.encode())


def test_a_body_cut_short_says_so(large):
    with pytest.raises(InputError, match="cut short"):
        read_json(json.dumps(large).encode()[:-1000])


def test_nesting_is_limited_but_brackets_in_text_do_not_count():
    with pytest.raises(LimitError, match="nested more than 32"):
        read_json(b'{"sensors": ' + b"[" * 1_000_000)
    label = '\\"' + "[" * 100
    assert read_json(json.dumps(SMALL | {"label": label}).encode()).settings.label == label


def test_too_many_readings_are_refused_before_they_are_decoded():
    body = b'{"sensors": [' + b"[0,0]," * 2_000_000 + b'[0,0]], "measurements": [1]}'
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="limit of 1,000"):
            read_json(body, Limits(readings=1000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(body)


numbers = st.integers(-9, 99) | st.floats(allow_nan=False, allow_infinity=False) | st.none()
documents = st.recursive(
    numbers
    | st.text('\\"[]{},a', max_size=5)
    | st.lists(st.lists(numbers, min_size=2, max_size=2)),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text("ab", max_size=2), inner),
    max_leaves=10,
)


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    documents,
    st.integers(1, 24),
    st.integers(0, 999),
    st.sampled_from(["", *'[],1 "{}']),
    st.booleans(),
)
def test_decoding_in_pieces_agrees_with_the_standard_parser(document, chunk, at, typo, overwrite):
    text = json.dumps(document)
    at %= len(text)
    text = text[:at] + typo + text[at + overwrite :]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_json, "_CHUNK", chunk)
        try:
            expected = json.loads(text, parse_int=float)
        except ValueError:
            with pytest.raises(InputError):
                found = _json.decode(text.encode())
                for array in _json.long_arrays(found):
                    if array.numbers() is None:
                        list(array)
            return
        found = _json.decode(text.encode())
        for array in _json.long_arrays(found):
            if (block := array.numbers()) is not None:
                np.testing.assert_array_equal(block, np.array(list(array), float))
        assert json.loads(json.dumps(_json.expand(found, "", 10**6)), parse_int=float) == expected
