"""/docs, /openapi.json and docs/api.md are true."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from jsonschema import Draft202012Validator
from schemathesis.specs.openapi import checks

from tests.app.http.helpers import WAIT, accepted, as_table
from tests.support.service import small_request

MANUAL = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def schema(service):
    return service.client.get("/openapi.json").json()


def assert_described(schema, name, document):
    """Stricter than the schema itself, which leaves room for fields of later releases."""
    closed = {
        key: {**model, "additionalProperties": False}
        for key, model in schema["components"]["schemas"].items()
    }
    root = {"$ref": f"#/components/schemas/{name}", "components": {"schemas": closed}}
    Draft202012Validator(root).validate(document)


@pytest.mark.parametrize("path", ["/docs", "/"])
def test_pages_load_nothing_from_elsewhere(service, path):
    page = service.client.get(path)
    assert page.headers["content-type"].startswith("text/html")
    sources = re.findall(r'<(?:script|link)\b[^>]*?(?:src|href)="([^"]+)"', page.text)
    assert sources
    for source in sources:
        assert "//" not in source
        response = service.client.get(source)
        assert response.status_code == 200
        assert not source.endswith(".js") or "javascript" in response.headers["content-type"]


@pytest.mark.parametrize("media_type", ["application/json", "text/csv"])
def test_the_examples_in_the_docs_run_as_shown(service, schema, media_type):
    example = schema["paths"]["/v1/jobs"]["post"]["requestBody"]["content"][media_type]["example"]
    body = example if isinstance(example, str) else json.dumps(example)
    response = service.client.post("/v1/jobs", content=body, headers={"Content-Type": media_type})
    assert service.result(accepted(response)["id"])["source_total"] > 0


def test_the_example_route_is_seeded_and_runs(service, schema):
    first, again, other = (
        service.client.get(f"/v1/example?sensors=2000&noise=0.002&seed={seed}").json()
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert_described(schema, "Request", first)
    assert service.result(service.submit(first))["noise_level"] == pytest.approx(0.002, rel=0.1)


def test_answers_have_exactly_the_described_fields(service, schema, solved):
    links = solved[0]["links"]
    for name, path in {
        "Job": links["self"],
        "Result": links["result"],
        "Readings": links["readings"],
        "JobPage": "/v1/jobs",
        "Health": "/health",
        "Problem": "/v1/jobs?limit=0",
    }.items():
        assert_described(schema, name, service.client.get(path).json())
    preview = service.client.post("/v1/preview", files={"data": as_table(small_request())})
    assert_described(schema, "Preview", preview.json())


@pytest.mark.parametrize(
    ("options", "fields"),
    [
        ({"regularization": {"rule": "evidence"}, "uncertainty": True}, {"prior", "source_std"}),
        (
            {"regularization": {"penalty": "sparse"}, "uncertainty": True},
            {"point_sources", "source_total_interval"},
        ),
    ],
    ids=["evidence", "sparse"],
)
def test_optional_fields_of_a_result_are_described(service, schema, options, fields):
    request = small_request(30, discretization={"mesh_size": 0.1}, grid={"shape": [5, 5]})
    result = service.result(service.submit(request | options))
    assert fields <= result.keys()
    assert_described(schema, "Result", result)


def test_the_manual_names_every_route_and_field(schema):
    quoted = " ".join(re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", MANUAL, flags=re.DOTALL)))
    assert {
        f"{m.upper()} {path}" for path, methods in schema["paths"].items() for m in methods
    } <= {*re.findall(r"[A-Z]+ /\S*", quoted)}
    models = {**schema["components"]["schemas"], "Problem": {"properties": {}}}
    fields = {field for model in models.values() for field in model["properties"]}
    assert fields <= {*re.findall(r"\w+", quoted)}


def test_the_manuals_request_and_error_are_real(service):
    request, error = map(json.loads, re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL))
    job = accepted(service.client.post("/v1/jobs", json=request, headers=WAIT))
    assert job["status"] == "succeeded"
    request["equation"]["diffusivity"] = -1
    assert service.client.post("/v1/jobs", json=request).json() == error


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_manuals_commands_work_as_pasted(service, tmp_path):
    (script,) = re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)
    script = "export no_proxy='*'\n" + script.replace("localhost:8000", service.url)
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, check=True, timeout=120)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_generated_requests_get_described_answers_and_no_server_error(strict):
    described = schemathesis.openapi.from_dict(strict.client.get("/openapi.json").json())
    operations = [found.ok() for found in described.get_all_operations()]
    assert len(operations) >= 15
    for operation in operations:
        for mode in schemathesis.GenerationMode:
            try_generated_requests(strict, operation, mode)


def try_generated_requests(strict, operation, mode):
    if mode.is_negative and not (operation.query or operation.body):
        return

    @settings(
        max_examples=30 if operation.label == "POST /v1/jobs" else 5,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def check(case):
        response = case.call(strict.url, headers={"Authorization": "Bearer first-key"})
        case.validate_response(
            response,
            checks=[
                schemathesis.checks.not_a_server_error,
                checks.status_code_conformance,
                checks.content_type_conformance,
                checks.response_schema_conformance,
            ],
        )
        # A full queue would rightly turn /health into a 503.
        if response.status_code == 202:
            strict.client.delete(response.json()["links"]["self"])

    check()
