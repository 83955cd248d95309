"""Whatever JSON comes in, a problem or an InputError comes out."""

import copy
import json
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from solver._contract.errors import InputError
from solver._contract.settings import Settings
from solver._validation import validate
from tests.solver.validation.requests import FULL

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EXAMPLES = int(os.environ.get("HEADWATER_TEST_EXAMPLES", "300"))
SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
)
EXTREMES = [0, 1, -1, 2, 0.5, 1e-9, 5e-324, 1e-99, 1e14, 1e99, -1e308, 10**400, 2**31, 2**64]
WORDS = ["", "x", "1/x", "x < 0", "t", "type", "points", "values", "steady", "mesh", "\ud800", "\0"]
ODD = [*EXTREMES, *WORDS, None, True, float("nan"), float("inf"), [], {}, [[]], [0], {"\ud800": 1}]
TEXT = st.sampled_from(WORDS) | st.text(max_size=6)
JSON = st.recursive(
    st.sampled_from(ODD) | st.floats() | st.floats(-2, 2) | st.integers(-1, 5) | TEXT,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)


def slots(value):
    """Every (container, key) within a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def assert_accepted_or_refused(request):
    try:
        problem = validate(request)
    except InputError as error:
        assert error.errors
        for entry in error.errors:
            assert entry.pointer == "" or entry.pointer.startswith("/")
            assert 0 < len((entry.pointer + entry.detail).encode()) < 600
    else:
        assert np.isfinite(problem.sensors).all()
        stored = problem.settings.model_dump_json(by_alias=True)
        assert Settings.model_validate(json.loads(stored)) == problem.settings


@SEEDED
@given(JSON)
def test_any_json_value(request):
    assert_accepted_or_refused(request)


@SEEDED
@given(st.sampled_from(FULL), st.lists(st.tuples(st.integers(0, 999), JSON), max_size=3))
def test_a_valid_request_with_any_parts_replaced(valid, changes):
    request = json.loads(json.dumps(valid))
    for index, value in changes:
        places = list(slots(request))
        container, key = places[index % len(places)]
        container[key] = copy.deepcopy(value)
    assert_accepted_or_refused(request)


@pytest.mark.parametrize("valid", FULL)
def test_each_part_replaced_by_odd_values(valid):
    random = np.random.default_rng(0)
    request = json.loads(json.dumps(valid))
    for container, key in list(slots(request)):
        original = container[key]
        for choice in random.permutation(len(ODD))[: EXAMPLES // 100]:
            container[key] = ODD[choice]
            assert_accepted_or_refused(request)
        container[key] = original
