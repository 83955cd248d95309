"""Bad input is refused at submission, with the field's name and without the data."""

import json

import pytest

from tests.app.http.helpers import JSON, accepted, problem
from tests.support.service import small_request

GOOD = {"sensors": [[0.2, 0.3], [0.5, 0.6], [0.8, 0.4]], "measurements": [1.0, 2.0, 1.5]}
INFINITY, NAN = float("inf"), float("nan")


def post(service, body):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    return service.client.post("/v1/jobs", content=body, headers=JSON)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"measurements": [1.0, 2.0]}, "/measurements"),
        ({"measurements": None}, "/measurements"),
        ({"measurements": [1.0, INFINITY, 1.5]}, "/measurements/1"),
        ({"measurements": [1.0, "2", 1.5]}, "/measurements/1"),
        ({"measurements": [None, NAN, None]}, "/measurements"),
        ({"sensors": [], "measurements": []}, "/sensors"),
        ({"sensors": [[0.2, 0.3], [0.5], [0.8, 0.4]]}, "/sensors/1"),
        ({"sensors": [[0.2, 0.3], [0.5, NAN], [0.8, 0.4]]}, "/sensors/1"),
        ({"sensors": [[0.2, 0.3], [0.5, -INFINITY], [0.8, 0.4]]}, "/sensors/1"),
        ({"equation": {"diffusivity": 0}}, "/equation/diffusivity"),
        ({"equation": {"diffusivity": NAN}}, "/equation/diffusivity"),
        ({"equation": {"diffusivity": "x - 0.5"}}, "/equation/diffusivity"),
        ({"equation": {"diffusivity": "__import__('math').pi"}}, "/equation/diffusivity"),
        ({"equation": {"decay": "x.real"}}, "/equation/decay"),
        ({"equation": {"time_profile": "9**9**9**9"}}, "/equation/time_profile"),
        ({"equation": {"type": "steady"}, "boundary": [{"type": "neumann"}]}, "/boundary"),
        ({"boundary": [{"on": "y < -1"}]}, "/boundary/0/on"),
        ({"regularization": {"rule": "fixed"}}, "/regularization/lambda"),
        ({"discretization": {"mesh_size": 1e-9}}, "/discretization/mesh_size"),
        ({"grid": {"shape": [10**6, 10**6]}}, "/grid/shape"),
        ({"grid": {"shape": [10**40, 2]}}, "/grid/shape"),
        ({"label": "\ud800"}, ""),
        ({"\ud800": 1}, ""),
    ],
    ids=lambda value: json.dumps(value)[:60],
)
def test_the_field_is_named(service, change, pointer):
    document = problem(post(service, GOOD | change), 422)
    assert document["errors"][0]["pointer"].startswith(pointer)


@pytest.mark.parametrize(
    ("change", "pointer", "meant"),
    [
        ({"equation": {"difusivity": 2}}, "/equation/difusivity", "diffusivity"),
        ({"regularisation": {}}, "/regularisation", "regularization"),
    ],
)
def test_a_misspelt_key_gets_a_suggestion(service, change, pointer, meant):
    (error,) = problem(post(service, GOOD | change), 422, "invalid_input")["errors"]
    assert error["pointer"] == pointer and meant in error["detail"]


def test_sensors_outside_are_named_with_both_bounding_boxes(service):
    request = GOOD | {
        "sensors": [[0.2, 0.3], [7.25, 0.6], [0.8, 0.4]],
        "domain": {"type": "box", "bounds": [[0, 3.5], [0, 1]]},
    }
    (error,) = problem(post(service, request), 422)["errors"]
    assert error["pointer"].startswith("/sensors")
    assert all(text in error["detail"] for text in ("row 2", "[0.2, 7.25]", "[0, 3.5]"))


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b'{"sensors": [1,]}', b"[]", b"null", b"\xff\xfe\xfd", b"[" * 100_000, b"1e999"],
    ids=lambda body: repr(body[:20]),
)
def test_broken_json_is_refused(service, body):
    assert problem(post(service, body), 422)["errors"]


@pytest.mark.parametrize("sensors", [2_000, 30_000], ids=["small", "large"])
def test_a_refusal_stays_short_however_much_is_wrong(service, sensors):
    request = small_request(sensors)
    shifted = [[x + 5, y] for x, y in request["sensors"]]
    words = [f"secret{number}" for number in range(sensors)]
    unknown = {f"{number}{'k' * 500}": 1 for number in range(100)}
    for change in ({"sensors": shifted}, {"measurements": words}, {"label": words}, unknown):
        response = post(service, request | change)
        assert problem(response, 422)["errors"] and "secret" not in response.text


def test_pythons_nan_is_a_missing_reading(service):
    request = small_request()
    request["measurements"][7] = NAN
    result = service.result(accepted(post(service, request))["id"])
    assert result["sensor_count"] == 199
    assert any("row 8" in warning["message"] for warning in result["warnings"])


@pytest.mark.parametrize("path", ["/v2/jobs", "/v1/jobs/", "/static/none.js", "/static/%00"])
def test_an_unknown_path_is_a_problem_too(service, path):
    problem(service.client.get(path), 404, "not_found")


def test_a_wrong_method_lists_the_right_ones(service):
    response = service.client.put("/v1/jobs")
    problem(response, 405)
    assert response.headers["allow"] == "GET, HEAD, POST"
