"""The service's answers as the types and errors that `reconstruct` has."""

import csv
import io
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from itertools import islice
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import orjson

from app._writers._csv import name_in_cell
from solver._contract.arrays import Floats
from solver._contract.errors import (
    FieldError,
    HeadwaterError,
    InputError,
    LimitError,
    SolverError,
)
from solver._contract.parsing.settings import read_settings
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result
from solver._contract.settings import Settings

_INPUT_ERRORS = {
    "invalid_input": InputError,
    **dict.fromkeys(["over_limit", "body_too_large", "too_large"], LimitError),
}
_ROWS_AT_ONCE = 20_000


def error_of(
    code: str,
    message: str,
    errors: list[dict[str, str]] | None,
    otherwise: type[HeadwaterError] = HeadwaterError,
) -> HeadwaterError:
    if code not in _INPUT_ERRORS:
        return otherwise(message)
    found = [FieldError(error["pointer"], error["detail"]) for error in errors or ()]
    return _INPUT_ERRORS[code](found or [FieldError("", message)])


def check_success(job: Mapping[str, Any]) -> None:
    if job["status"] == "failed":
        error = job["error"]
        raise error_of(error["code"], error["message"], error.get("errors"), SolverError)
    if job["status"] != "succeeded":
        raise HeadwaterError(f"The job was {job['status']}, and has no result.")


def iteration_of(step: Mapping[str, Any]) -> Iteration:
    found: Iteration = _typed(step, Iteration)
    return found


def problem_and_result(document: bytes, residuals: bytes) -> tuple[Problem | None, Result]:
    """From result.json and residuals.csv. The problem has what figures and summaries show.

    There is none if the service is of a later release, with settings that are not known here.
    """
    found, table = orjson.loads(document), _columns(residuals)
    of_readings = {
        "fitted": table["fitted"],
        "standardized_residuals": table["standardized_residual"],
        "suspect": table["suspect"] == 1,
    }
    result = _typed(found | of_readings, Result)
    try:
        settings = read_settings(found["settings"])
    except InputError:
        return None, result
    return _problem(settings, table, found.get("input"), list(result.grid)), result


def _problem(settings: Settings, table: dict[str, Any], account: Any, axes: list[str]) -> Problem:
    return Problem(
        sensors=np.column_stack([table[axis] for axis in axes]),
        measurements=table["measured"],
        settings=settings,
        times=table["time"] if settings.transient else None,
        censored=table["censored"] == 1 if table["censored"].any() else None,
        names=tuple(map(name_in_cell, table["name"])) if any(table["name"]) else None,
        rows=table["row"].astype(np.int64),
        input=account,
    )


def _columns(content: bytes) -> dict[str, Any]:
    rows = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""))
    pieces: dict[str, list[Any]] = {heading: [] for heading in next(rows)}
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        for (heading, column), cells in zip(pieces.items(), zip(*block, strict=True), strict=True):
            column.append(_cells(heading, cells))
    return {heading: np.concatenate(column) for heading, column in pieces.items()}


def _cells(heading: str, cells: tuple[str, ...]) -> Any:
    """A later release may add columns of text."""
    if heading != "name":
        with suppress(ValueError):
            return np.array([cell or "nan" for cell in cells], float)
    return np.array(list(map(sys.intern, cells)), object)


def _typed(value: Any, kind: Any) -> Any:
    """JSON as the type `kind`. Fields that are not known here are passed over."""
    if get_origin(kind) in (Union, UnionType):
        first = next(member for member in get_args(kind) if member is not NoneType)
        return None if value is None else _typed(value, first)
    if isinstance(value, dict) and is_dataclass(kind):
        hints = _hints(kind)  # type: ignore[arg-type]
        # JSON leaves out what does not apply, and spells `lambda_` without its tail.
        return kind(  # type: ignore[operator]
            **{
                field.name: _typed(value.get(field.name.rstrip("_")), hints[field.name])
                for field in fields(kind)
                if field.name.rstrip("_") in value
                or (field.default is MISSING and field.default_factory is MISSING)
            }
        )
    if isinstance(value, dict):
        return {key: _typed(item, get_args(kind)[1]) for key, item in value.items()}
    if kind == Floats:
        return np.asarray(value, float)
    if isinstance(value, list):
        return tuple(_typed(item, get_args(kind)[0]) for item in value)
    return np.nan if value is None and kind is float else value


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
