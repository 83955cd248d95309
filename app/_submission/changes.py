"""New settings, laid over those that were given before."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from app._readers import Upload
from app._readers._bytes.json import decode
from app._readers._bytes.json_request import as_request, member, plain
from solver._contract.errors import FieldError, InputError, refuse
from solver._contract.parsing.settings import ARRAYS
from solver._contract.problem import Problem
from worker._face import Config

_OF_THE_READINGS = {
    **dict.fromkeys(ARRAYS, "belongs to the readings"),
    **dict.fromkeys(["columns", "file"], "says how the readings were read"),
}


def read_changes(body: bytes, config: Config) -> dict[str, Any]:
    """The settings in the body of a rerun. An empty one changes nothing."""
    changes = decode(body, "", config.max_json_depth) if body.strip() else {}
    if not isinstance(changes, dict):
        raise refuse("", 'must be a JSON object of the settings to change, such as {"label": "B"}')
    mend = "which a rerun keeps; remove it, or submit the data anew"
    if errors := [
        FieldError(f"/{key}", f"{fault}, {mend}")
        for key, fault in _OF_THE_READINGS.items()
        if key in changes
    ]:
        raise InputError(errors)
    return dict(plain(changes, "", config.limits))


def with_displaced(changes: Mapping[str, Any]) -> dict[str, Any]:
    """With a null for each old key whose place they take."""
    displaced: dict[str, None] = {}
    if changes.get("model") is not None:
        displaced["equation"] = None
    if changes.get("equation") is not None:
        displaced["model"] = None
    # A `release` at the top is a part of the model that it came with.
    if displaced or "model" in changes:
        displaced["release"] = None
    return {**displaced, **changes}


def without_echoes(changes: Mapping[str, Any], problem: Problem) -> dict[str, Any]:
    """Less what the files supplied, where that comes back from a result's `settings` unchanged.

    As a setting it would mean something else: a `crs` would hide the system of the degrees, and a
    `domain` would refuse the sensors that its file left out.
    """
    used = problem.settings.model_dump(
        mode="json", by_alias=True, exclude_none=True, include={"domain", "crs", "model"}
    )
    rest = {
        key: value
        for key, value in changes.items()
        if key not in ("domain", "crs") or value is None or value != used.get(key)
    }
    heads = member(rest, "model", "heads")
    is_echo = heads is not None and heads == member(used, "model", "heads")
    if is_echo and member(problem.input, "columns", "head"):
        rest["model"] = {key: value for key, value in rest["model"].items() if key != "heads"}
    return rest


def in_part(part: Upload | None, config: Config) -> dict[str, Any]:
    """The settings in a part."""
    if part is None or not part.content.strip():
        return {}
    document = decode(part.content, "/settings", config.max_json_depth)
    if not isinstance(document, dict):
        raise refuse("/settings", 'must be a JSON object, such as {"equation": {"type": "steady"}}')
    return as_request(document, config.limits)


def as_part(settings: object) -> Upload:
    """NaN is written as such, since null would ask for the default."""
    return Upload(json.dumps(settings, default=_as_json, separators=(",", ":")).encode())


def _as_json(value: Any) -> Any:
    if isinstance(value, date):
        # Pandas' missing date is a date, and unequal to itself.
        return value.isoformat() if value == value else None
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if not hasattr(value, "__array__"):
        raise refuse("", f"a {type(value).__name__} has no form in JSON; give numbers and texts")
    if (array := np.asarray(value)).dtype.kind == "M":
        texts = np.datetime_as_string(array.astype("datetime64[us]"))
        return np.where(np.isnat(array), None, texts).tolist()  # type: ignore[call-overload]
    return array.tolist()
