import numpy as np
import pytest

from solver._forward.sensors import distinct


@pytest.mark.parametrize("runs", [1, 3])
def test_distinct_places_are_those_of_numpy(runs):
    points = np.random.default_rng(0).integers(3, size=(40, 3)).repeat(runs, axis=0) / 3
    places, which = distinct(points)
    assert np.array_equal(places[:, ::-1], np.unique(points[:, ::-1], axis=0))
    assert np.array_equal(places[which], points)
