"""The arguments of `reconstruct` as the body of a request."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from app._submission import Parts
from app._submission.changes import as_part
from solver._contract.errors import InputError
from solver._contract.findings import Findings
from solver._contract.parsing.arrays import read_numbers, read_points
from solver._contract.parsing.marks import read_censored, read_names
from solver._contract.parsing.settings import ARRAYS
from solver._contract.parsing.times import holds_dates


def as_form(files: Parts) -> dict[str, tuple[str | None, bytes]]:
    return {name: (part.name, part.content) for name, part in files.items()}


def as_json(request: Mapping[str, Any]) -> bytes:
    """The arrays are read as the solver reads them, so that both take and refuse the same."""
    findings, texts = Findings(), {}
    for name, given in request.items():
        with findings.gathering():
            is_array = name in ARRAYS and given is not None
            texts[name] = orjson.Fragment(_text(_read(name, given) if is_array else given))
    findings.raise_any()
    return orjson.dumps(texts)


def _read(name: str, given: Any) -> Any:
    if name == "names":
        return read_names(given)
    if name == "censored":
        return read_censored(given)
    if name == "times":
        # Dates, and a steady model's labels, are for the service to judge.
        with suppress(InputError):
            return given if holds_dates(given) else read_numbers(given, "/times")
        return given
    return (read_points if name == "sensors" else read_numbers)(given, f"/{name}")


def _text(value: Any) -> bytes:
    # orjson is ten times as fast, but would write infinity as null, which means missing.
    is_numbers = isinstance(value, np.ndarray) and value.dtype == float and value.ndim
    if is_numbers and not np.isinf(value).any():
        return orjson.dumps(np.ascontiguousarray(value), option=orjson.OPT_SERIALIZE_NUMPY)
    return as_part(value).content
