import numpy as np
import pytest

from solver._contract.errors import InputError
from solver._contract.settings import PerAxis, Samples, TimeSamples
from solver._fields.functions import diffusivity_fields, field, profile


def sampled(points, values):
    return field(Samples(points=points, values=values), "/a")


@pytest.mark.parametrize("spec", [2, "4/2", Samples(points=[[0, 0], [1, 1]], values=[2, 2])])
def test_a_constant_is_known_as_one(spec):
    constant = field(spec, "/a")
    assert constant.constant == 2
    assert constant(np.zeros((3, 2))).tolist() == [2, 2, 2]


def test_a_value_that_is_not_finite_is_refused_with_its_place():
    with pytest.raises(InputError, match=r"/a: is not finite at \(0, 7\)"):
        field("1/x", "/a")(np.array([[1.0, 5.0], [0.0, 7.0]]))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_samples_of_a_linear_function_give_it_back_at_map_coordinates(dimension):
    random = np.random.default_rng(0)
    origin, slope = np.array([5e5, 5.6e6, 100])[:dimension], np.array([1, -2, 3])[:dimension]
    corners = np.indices((2,) * dimension).reshape(dimension, -1).T
    known = 50 * np.vstack([corners, random.random((30, dimension))])
    asked = 50 * random.random((200, dimension))
    found = sampled(origin + known, known @ slope)(origin + asked)
    assert found == pytest.approx(asked @ slope, abs=1e-6)


def test_beyond_the_samples_the_nearest_holds():
    triangle = sampled([[0, 0], [1, 0], [0, 1]], [1, 2, 3])
    assert triangle(np.array([[5, 0.1], [-1, -1], [0.2, 9]])).tolist() == [2, 1, 3]


def test_a_slanted_edge_of_the_samples_is_between_them():
    corners = np.array([[0, 0], [300.1, 100.7], [-50, 200]]) + np.array([5e5, 5.6e6])
    share = np.linspace(0, 1, 101)
    edge = corners[0] + share[:, None] * (corners[1] - corners[0])
    assert sampled(corners, [0, 1, 5])(edge) == pytest.approx(share, abs=1e-5)


@pytest.mark.parametrize(
    ("points", "values", "asked", "expected"),
    [
        ([[1, 1]], [4], [[0, 0], [9, 2]], [4, 4]),
        ([[1, 1], [1, 1]], [4, 6], [[0, 0]], [5]),
        ([[0, 0], [2, 2], [1, 1]], [0, 6, 1], [[0.5, 0.5], [1, 2], [9, 9]], [0.5, 3.5, 6]),
        ([[0, 0, 1], [1, 0, 1], [0, 1, 1]], [0, 1, 2], [[0.25, 0.25, -3]], [0.75]),
    ],
    ids=["one", "repeated", "on a line", "in a plane"],
)
def test_samples_that_span_too_few_axes(points, values, asked, expected):
    assert sampled(points, values)(np.array(asked, dtype=float)) == pytest.approx(expected)


def test_diffusivity_is_one_object_only_when_it_is_isotropic():
    for spec in ("1 + x", PerAxis(x=2, y=2)):
        along_x, along_y = diffusivity_fields(spec, 2)
        assert along_x is along_y
    assert [part.constant for part in diffusivity_fields(PerAxis(x=2, y=3), 2)] == [2, 3]


def test_a_sampled_profile_is_linear_between_and_constant_beyond():
    g = profile(TimeSamples(times=[1, 3], values=[2, 6]))
    assert g(np.array([0, 2, 9])).tolist() == [2, 4, 6]
    assert (g.knots.tolist(), g.constant) == ([1, 3], None)


def test_a_profile_by_formula_or_number():
    assert profile("2*t")(np.array([1, 4])).tolist() == [2, 8]
    assert (profile(3.0).constant, profile(3.0).knots.size) == (3, 0)
