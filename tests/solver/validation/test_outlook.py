"""A forecast or advice that cannot be given is refused before any solve."""

import numpy as np
import pytest

from solver import InputError, _validate
from solver._contract.errors import LimitError
from tests.support import open_sites

SQUARE = {"sensors": np.random.default_rng(0).random((30, 2)), "measurements": np.arange(30.0)}
STEADY = SQUARE | {"equation": {"type": "steady"}}
PLUME = open_sites.site("plume", 0, spread=False, count=6).request
ZONED = SQUARE | {"zones": [{"name": "yard", "bounds": [[0, 0.5], [0, 0.5]]}]}


@pytest.mark.parametrize(
    ("request_", "section", "pointer", "words"),
    [
        (SQUARE, {}, "/forecast/times", "required"),
        (SQUARE, {"times": []}, "/forecast/times", ""),
        (SQUARE, {"times": [1, -2]}, "/forecast/times/1", "negative"),
        (SQUARE, {"times": [1e9]}, "/forecast/times/0", "unit"),
        (SQUARE, {"times": ["2030-01-01"]}, "/forecast/times/0", "model"),
        (SQUARE, {"times": [1], "threshold": "5 µg/L"}, "/forecast/threshold", "model"),
        (SQUARE, {"times": [1], "places": [[0, 1], [2, 0]]}, "/forecast/places/1", "outside"),
        (SQUARE, {"times": [1], "places": [0.5, 0.5]}, "/forecast/places/0", "1D"),
        (SQUARE, {"times": [1], "places": []}, "/forecast/places", "empty"),
        (SQUARE, {"times": [1], "names": ["A"]}, "/forecast/names", "places"),
        (SQUARE, {"times": [1], "places": [[0, 1]], "names": []}, "/forecast/names", "1 place"),
        (SQUARE, {"times": [1], "places": [[0, 1]], "names": [7]}, "/forecast/names/0", ""),
        (STEADY, {"times": [1], "stop": 1}, "/forecast/stop", "steady"),
        (PLUME, {"times": ["2030-01-01"]}, "/forecast/times/0", "start"),
        (PLUME, {"times": ["soon"]}, "/forecast/times/0", "ISO date"),
        (PLUME, {"times": [1], "threshold": "5 m"}, "/forecast/threshold", "dimension"),
        (PLUME, {"times": [1], "places": [[9.1, 48.7]]}, "/forecast/places/0", "units"),
        (ZONED, {"target": "yrad"}, "/next_sensors/target", '"yard"'),
        (SQUARE, {"target": "position"}, "/next_sensors/target", "sparse"),
        (SQUARE, {"count": 0}, "/next_sensors/count", ""),
        (SQUARE, {"count": 2, "candidates": [[0, 0]] * 2}, "/next_sensors/count", "different"),
        (SQUARE, {"count": 1, "candidates": [[0, 3]]}, "/next_sensors/candidates/0", "outside"),
    ],
)
def test_the_fault_is_named(request_, section, pointer, words):
    with pytest.raises(InputError) as caught:
        _validate(request_ | {pointer.split("/")[1]: section})
    (error,) = caught.value.errors
    assert error.pointer == pointer and words in error.detail


@pytest.mark.parametrize(
    "settings",
    [
        {"forecast": {"times": np.ones(201)}},
        {"forecast": {"times": [1], "places": np.zeros((1001, 2))}},
        {"forecast": {"times": np.ones(21), "places": np.zeros((1000, 2))}},
        {"forecast": {"times": np.ones(5)}, "grid": {"shape": [1000, 1000]}},
        {"next_sensors": {"count": 51}},
        {"next_sensors": {"candidates": np.zeros((2001, 2))}},
    ],
)
def test_a_size_past_its_limit(settings):
    with pytest.raises(LimitError, match="limit of"):
        _validate(SQUARE | settings)
