"""The whole schema: what FastAPI sees in the routes, and what it cannot see."""

from copy import deepcopy
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from app._example import example_request
from app._http.schemas.answers import Problem
from app._http.schemas.requests import Request

_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of HEADWATER_API_KEYS. A key sees only its own jobs.",
}
# Few enough to read in a text box, and enough to show both of the example's spots.
_EXAMPLE_SENSORS = 100


def describe(app: FastAPI) -> dict[str, Any]:
    schema = deepcopy(
        get_openapi(
            title=app.title,
            version=app.version,
            summary=app.summary,
            description=app.description,
            routes=app.routes,
            servers=[{"url": app.root_path}] if app.root_path else None,
        )
    )
    components = schema["components"]
    _, added = models_json_schema(
        [(Request, "validation"), (Problem, "validation")],
        ref_template="#/components/schemas/{model}",
    )
    components["schemas"].update(added["$defs"])
    # FastAPI's own kind of 422 is never sent.
    for name in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(name, None)
    keyed = bool(app.state.service.config.api_keys)
    if keyed:
        components["securitySchemes"] = {"key": _KEY}
    for operations in schema["paths"].values():
        for operation in operations.values():
            answers = operation["responses"]
            if "application/json" in answers.get("422", {}).get("content", {}):
                del answers["422"]
            if keyed and "401" in answers:
                operation["security"] = [{"key": []}]
            if "text/csv" in operation.get("requestBody", {}).get("content", {}):
                _add_examples(operation["requestBody"]["content"])
    return schema


def _add_examples(content: dict[str, Any]) -> None:
    request = example_request(_EXAMPLE_SENSORS)
    places = [[round(x, 3), round(y, 3)] for x, y in request["sensors"]]
    values = [round(value, 5) for value in request["measurements"]]
    rows = [f"{x},{y},{value:.5f}" for (x, y), value in zip(places, values, strict=True)]
    content["application/json"]["example"] = {**request, "sensors": places, "measurements": values}
    content["text/csv"]["example"] = "\n".join(["x,y,value", *rows])
