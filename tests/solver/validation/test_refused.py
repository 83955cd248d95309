import numpy as np
import pytest

from solver._contract.errors import InputError, LimitError
from solver._contract.limits import Limits
from solver._validation import validate
from tests.solver.validation.requests import MESH, READINGS, SQUARE

INF, NAN = float("inf"), float("nan")
STEADY = {"equation": {"type": "steady"}}


def refusal(extra, **options):
    with pytest.raises(InputError) as caught:
        validate(READINGS | extra, **options)
    return caught.value


def assert_refused(extra, pointer, words):
    (error,) = refusal(extra).errors
    assert error.pointer == pointer
    assert words in error.detail


@pytest.mark.parametrize(
    ("name", "given", "below", "words"),
    [
        ("sensors", None, "", "is required"),
        ("sensors", "abc", "", "list of points"),
        ("sensors", [{"x": 1}] * 3, "", "list of points"),
        ("sensors", [[0, 0], [0], [0, 0]], "/1", "2 coordinates"),
        ("sensors", [[0, 0], 0, [0, 0]], "/1", "2 coordinates"),
        ("sensors", [[0] * 5, [0] * 5], "", "transpose"),
        ("sensors", [[0, 0], [0, "1"], [0, 0]], "/1/1", "without quotes"),
        ("sensors", [[0, 0], [0, 0], [None, 0]], "/2", "missing or infinite"),
        ("sensors", [[0, 0], [0, INF], [0, 0]], "/1", "missing or infinite"),
        ("measurements", [1, 2], "", "length 2, but sensors has length 3"),
        ("measurements", [1, True, 2], "/1", "true or false"),
        ("measurements", np.ones(3, dtype=bool), "", "not real numbers"),
        ("measurements", [1, [2], 3], "/1", "a list"),
        ("measurements", [1, 2, -INF], "/2", "infinite in row 3"),
        ("measurements", [1, 10**400, 2], "/1", "too large"),
        ("measurements", [1, 1e200, 2], "/1", "too large"),
        ("measurements", [0, 1e-200, 0], "", "too small"),
        ("measurements", [None, NAN, None], "", "all readings are missing"),
        ("measurements", [None, 1, None], "", "at least 2"),
        ("times", [1, -1, 1], "/1", "negative"),
        ("times", [1, None, 1], "/1", "missing"),
        ("times", [0, 0, 0], "", "later than t = 0"),
        ("relative_noise", [1, 0, 1], "/1", "positive"),
        ("relative_noise", [1, None, 1], "/1", "positive"),
        ("measurement", [1, 2, 3], "", 'did you mean "measurements"'),
        ("diffusivity", 1, "", 'move it into "equation"'),
        ("uncertainty", "yes", "", "true or false"),
        ("crs", "EPSG:1", "", "not a known"),
        ("crs", "EPSG:4978", "", "map coordinates"),
        ("crs", "+init=epsg:25832", "", "EPSG:25832"),
        ("grid", {"shape": [5]}, "/shape", "2D"),
        ("grid", {"shape": [5, 1]}, "/shape/1", "at least 2"),
        ("discretization", {"mesh_size": 0}, "/mesh_size", "greater than 0"),
        ("discretization", {"mesh_size": 50}, "/mesh_size", "side of one cell"),
        ("discretization", {"time_step": 2}, "/time_step", "longer than final_time"),
        ("equation", {"difusivity": 1}, "/difusivity", 'did you mean "diffusivity"'),
        ("equation", {"type": "Steady"}, "/type", 'did you mean "steady"'),
        ("equation", {"type": "steady", "initial": 0}, "/initial", "no time"),
        ("equation", {"diffusivity": 0}, "/diffusivity", "positive"),
        ("equation", {"diffusivity": NAN}, "/diffusivity", "finite"),
        ("equation", {"diffusivity": True}, "/diffusivity", "number"),
        ("equation", {"diffusivity": 1e-200}, "/diffusivity", "too small"),
        ("equation", {"diffusivity": 1e200}, "/diffusivity", "too large"),
        ("equation", {"diffusivity": [1, 2]}, "/diffusivity", "for each axis"),
        ("equation", {"diffusivity": "0.9 - x*y"}, "/diffusivity", "at (1, 1)"),
        ("equation", {"diffusivity": {"x": 1}}, "/diffusivity", '"x", "y"'),
        ("equation", {"diffusivity": {"x": 1, "y": -1}}, "/diffusivity/y", "positive"),
        ("equation", {"decay": -1}, "/decay", "zero or positive"),
        ("equation", {"decay": "z"}, "/decay", "only x and y"),
        ("equation", {"decay": "x < 1"}, "/decay", "condition"),
        ("equation", {"decay": {"points": [0], "values": [1]}}, "/decay/points", "1D"),
        ("equation", {"decay": {"points": SQUARE, "values": [1]}}, "/decay/values", "4 points"),
        ("equation", {"decay": {"points": [[9, 9]], "values": [-1]}}, "/decay/values/0", "zero"),
        ("equation", {"initial": "1/(x - 0.5)"}, "/initial", "not finite at (0.5"),
        ("equation", {"velocity": [1]}, "/velocity", "2D"),
        ("equation", {"time_profile": 0}, "/time_profile", "no trace"),
        ("equation", {"time_profile": "max(t - 2, 0)"}, "/time_profile", "no trace"),
        ("equation", {"time_profile": "1/t"}, "/time_profile", "t = 0"),
        ("equation", {"time_profile": "x"}, "/time_profile", "may use t"),
        (
            "equation",
            {"time_profile": {"times": [1, 1], "values": [0, 1]}},
            "/time_profile/times/1",
            "sort",
        ),
        ("boundary", [{"type": "robin"}], "/0/coefficient", "add one"),
        ("boundary", [{"type": "robin", "coefficient": -1}], "/0/coefficient", "positive"),
        ("boundary", [{"type": "neumann", "coefficient": 1}], "/0/coefficient", "robin"),
        ("boundary", [{"type": "unknown", "value": 1}], "/0/value", "takes no value"),
        ("boundary", [{}, {"on": "y > 1"}], "/1/on", "matches no part"),
        ("boundary", [{"on": "holes"}], "/0/on", "xmin, xmax"),
        ("boundary", [{"on": "x_min"}], "/0/on", 'did you mean "xmin"'),
        ("regularization", {"lambda": 1e-6}, "/lambda", 'add "rule": "fixed"'),
        ("regularization", {"rule": "fixed"}, "/lambda", "needs λ"),
        ("regularization", {"rule": "fixed", "lambda": 0}, "/lambda", "greater than 0"),
        ("regularization", {"rule": "gcv", "tolerance": 0.1}, "/tolerance", "takes no"),
        ("regularization", {"rule": "discrepancy"}, "/noise_level", "standard deviation"),
        ("regularization", {"penalty": "auto"}, "/penalty", '"evidence"'),
        ("regularization", {"penalty": "sparse", "rule": "gcv"}, "/rule", "number of sources"),
        ("domain", {"type": "disc"}, "", '"polygon"'),
        ("domain", {"bounds": [[0, 0], [1, 1]]}, "/bounds/0", "not two corners"),
        ("domain", {"bounds": [[0, 1e90], [0, 1e90]]}, "/bounds", "units"),
        ("domain", {"outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "/outline", "at (0.5, 0.5)"),
        ("domain", {"outline": [[0, 0], [1, 1], [0, 0]]}, "/outline", "3 distinct"),
        (
            "domain",
            {"outline": SQUARE, "holes": [[[0.5, 0.5], [1.2, 0.5], [0.5, 0.6]]]},
            "/holes/0",
            "at (1, 0.5",
        ),
        ("domain", MESH | {"cells": [[0, 1, 2], [0, 2, 2]]}, "/cells/1", "no area"),
        ("domain", MESH | {"cells": [[1, 2, 3], [1, 3, 4]]}, "/cells/1", "from 0"),
        ("domain", MESH | {"cells": [[0, 1, 2, 3]]}, "/cells", "triangles"),
        ("domain", MESH | {"cells": [[0, 1, 2], [0, 1, 3]]}, "/cells/0", "overlaps"),
        ("domain", MESH | {"cells": [[0, 1, 2], [0, 2, 3], [2, 1, 0]]}, "/cells/0", "repeats"),
        ("domain", MESH | {"groups": {"a/b": [[0, 9]]}}, "/groups/a~1b/0", "node 9"),
    ],
)
def test_a_bad_field_is_named_with_its_mend(name, given, below, words):
    assert_refused({name: given}, f"/{name}{below}", words)


@pytest.mark.parametrize(
    ("extra", "pointer", "words"),
    [
        ({"sensors": [], "measurements": []}, "/sensors", "at least 2"),
        ({"domain": {"bounds": [[0, 1]]}}, "/sensors", "are 2D, but the domain is 1D"),
        (STEADY | {"times": [1, 2, 3]}, "/times", "no time"),
        (STEADY | {"discretization": {"time_step": 1}}, "/discretization/time_step", "steady"),
        (STEADY | {"boundary": [{"type": "neumann"}]}, "/boundary", "no unique state"),
        (STEADY | {"boundary": [{"type": "robin", "coefficient": 0}]}, "/boundary", "decay"),
        ({"times": [1, 2, 3], "equation": {"final_time": 2}}, "/times/2", "raise final_time to 3"),
        ({"crs": "EPSG:4326", "domain": {"bounds": [[0, 500], [0, 500]]}}, "/crs", "degrees"),
    ],
)
def test_fields_that_disagree_are_refused(extra, pointer, words):
    assert_refused(extra, pointer, words)


def test_each_piece_of_a_mesh_needs_its_own_fixed_boundary():
    pieces = {"points": [0, 1, 2, 3], "cells": [[0, 1], [2, 3]]}
    boundary = [{"type": "neumann", "on": "x > 0.5"}]
    extra = STEADY | {"sensors": [0, 1, 2], "domain": pieces, "boundary": boundary}
    assert_refused(extra, "/boundary", "the mesh at (2)")


def test_sensors_outside_are_named_by_their_rows_with_both_boxes():
    extra = {"sensors": [[0.5, 0.5], [30, 0.2], [1, -4]]}
    message = str(refusal(extra, rows=np.array([7, 8, 12])))
    for part in ("2 of 3", "rows 8, 12", "[0.5, 30] × [-4, 0.5]", "[0, 1] × [0, 1]", '"domain"'):
        assert part in message


def test_independent_mistakes_come_together():
    errors = refusal({"equation": {"diffusivity": -1, "decay": -1}, "grid": {"shape": [5]}}).errors
    pointers = {"/equation/diffusivity", "/equation/decay", "/grid/shape"}
    assert {error.pointer for error in errors} == pointers


@pytest.mark.parametrize(
    ("extra", "limits", "pointer"),
    [
        ({}, Limits(readings=2), "/sensors"),
        ({"domain": MESH}, Limits(mesh_nodes=3), "/domain/points"),
        ({"discretization": {"mesh_size": 5e-324}}, Limits(), "/discretization/mesh_size"),
        (
            {"discretization": {"mesh_size": 0.1}},
            Limits(mesh_nodes=120),
            "/discretization/mesh_size",
        ),
        ({"discretization": {"time_step": 1e-10}}, Limits(), "/discretization/time_step"),
        ({"grid": {"shape": [10**30, 5]}}, Limits(), "/grid/shape"),
        ({"equation": {"decay": "1 + x + y"}}, Limits(formula_length=8), "/equation/decay"),
    ],
)
def test_a_request_past_a_limit_is_told_so(extra, limits, pointer):
    error = refusal(extra, limits=limits)
    assert isinstance(error, LimitError)
    assert error.errors[0].pointer == pointer
    assert "limit of" in error.errors[0].detail


@pytest.mark.parametrize(
    "extra",
    [
        {"sensors": [[5, 5]] * 9000, "measurements": [1] * 9000},
        {"measurements": ["secret"] * 9000},
        {"equation": {"type": "secret" * 9000}},
        {"domain": {"outline": [["secret", 0]] * 9000}},
        {"k" * 9000: "secret"},
        {f"key{index}": "secret" for index in range(9000)},
    ],
)
def test_messages_stay_short_and_do_not_echo_the_data(extra):
    error = refusal(extra)
    assert len(error.errors) <= 10
    assert all(len(entry.pointer + entry.detail) < 400 for entry in error.errors)
    assert "secret" not in str(error)
