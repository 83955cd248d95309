"""Problems and results as blobs.

Every later release must read what is written here, so each stored name is spelt out. A new
field needs a default for the blobs that lack it; any other change needs a new format version.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from solver._contract.problem import Problem
from solver._contract.result import (
    Choice,
    DiscretizationUsed,
    Estimate,
    Forecast,
    Iteration,
    NextSensor,
    NoiseParts,
    Notice,
    Offset,
    PointSource,
    PriorShape,
    Release,
    Result,
    ZoneTotal,
)
from worker._store.container import pack, unpack
from worker._store.settings import decode_settings, encode_settings
from worker._store.version_1 import with_types

_Item = TypeVar("_Item")
# What a job was sent as: for each part, its bytes and its file's name.
Sent: TypeAlias = Mapping[str, tuple[bytes, str | None]]

_PROBLEM_ARRAYS = (
    "sensors",
    "measurements",
    "times",
    "time_labels",
    "relative_noise",
    "censored",
    "rows",
)
_RESULT_ARRAYS = (
    "source",
    "state",
    "source_std",
    "seen",
    "fitted",
    "standardized_residuals",
    "suspect",
)
_RESULT_VALUES = (
    "source_total_std",
    "noise_level",
    "residual_rms",
    "rule",
    "penalty",
    "converged",
    "source_norm",
    "source_total",
    "effective_dof",
    "sensor_count",
    "timings",
    "version",
)
_ITERATION = ("iteration", "residual_rms", "source_norm", "mesh_size")
_DISCRETIZATION = ("mesh_size", "nodes", "time_step")
_POINT_SOURCE = ("position", "strength", "strength_interval", "position_covariance")
_PRIOR = ("smoothness", "length")
_ZONE = ("name", "total", "interval", "mean")
_CHOICE = ("source", "log10_odds")
_ESTIMATE = ("value", "interval", "unit", "informed", "between")
_RELEASE = ("times", "rate", "low", "high", "mass", "mass_interval", "dates")
_NOISE = ("constant", "relative", "shared")
_OFFSET = ("name", "position", "value", "interval")
_FORECAST = ("times", "places", "threshold", "stop", "dates")
_FORECAST_ARRAYS = ("values", "low", "high", "state", "exceedance")
_NEXT_SENSOR = ("position", "remaining")
_NOTICE = ("code", "message")


def encode_problem(problem: Problem, sent: Sent | None = None) -> list[memoryview]:
    document = {
        "settings": encode_settings(problem.settings),
        "notices": [_pick(notice, _NOTICE) for notice in problem.notices],
        "input": problem.input,
        "assumptions": list(problem.assumptions),
    }
    arrays = _pick(problem, _PROBLEM_ARRAYS)
    if (names := problem.names) is not None:
        # A logger has one name for a million readings.
        codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
        document["names"] = list(codes)
        arrays["name_codes"] = np.fromiter(map(codes.__getitem__, names), np.int64, len(names))
    if sent:
        document["sent"] = {part: name for part, (_, name) in sent.items()}
        # A flag is the one type of a blob that takes a byte, and nothing looks at its value.
        arrays |= {f"sent.{part}": np.frombuffer(data, bool) for part, (data, _) in sent.items()}
    return pack(document, arrays)


def decode_sent(blob: memoryview) -> Sent:
    """Empty for a job of an earlier release."""
    _, document, arrays = unpack(blob)
    names = document.get("sent", {})
    return {part: (arrays[f"sent.{part}"].tobytes(), name) for part, name in names.items()}


def decode_problem(blob: memoryview) -> Problem:
    version, document, arrays = unpack(blob)
    settings = with_types(document["settings"]) if version == 1 else document["settings"]
    known: dict[str, Any] = {name: arrays[name] for name in _PROBLEM_ARRAYS if name in arrays}
    if "names" in document:
        known["names"] = tuple(np.array(document["names"], object)[arrays["name_codes"]])
    return Problem(
        **known,
        settings=decode_settings(settings),
        notices=tuple(Notice(**notice) for notice in document["notices"]),
        input=document["input"],
        assumptions=tuple(document.get("assumptions", ())),
    )


def encode_result(result: Result) -> list[memoryview]:
    sources, estimates = result.point_sources, result.estimates
    forecast, advised = result.forecast, result.next_sensors
    document = {
        **_pick(result, _RESULT_VALUES),
        "lambda": result.lambda_,
        "source_total_interval": result.source_total_interval,
        "axes": list(result.grid),
        "prior": result.prior and _pick(result.prior, _PRIOR),
        "history": [{**_pick(step, _ITERATION), "lambda": step.lambda_} for step in result.history],
        "point_sources": sources and [_encode_point(one) for one in sources],
        "discretization": _pick(result.discretization, _DISCRETIZATION),
        "warnings": [_pick(notice, _NOTICE) for notice in result.warnings],
        "zones": result.zones and [_pick(zone, _ZONE) for zone in result.zones],
        "choice": result.choice and _pick(result.choice, _CHOICE),
        "assumptions": result.assumptions,
        "units": result.units,
        "estimates": None
        if estimates is None
        else {name: _pick(one, _ESTIMATE) for name, one in estimates.items()},
        "release": result.release and _pick(result.release, _RELEASE),
        "noise": result.noise and _pick(result.noise, _NOISE),
        "offsets": result.offsets and [_pick(offset, _OFFSET) for offset in result.offsets],
        "forecast": forecast and _pick(forecast, _FORECAST),
        "next_sensors": advised and [_pick(one, _NEXT_SENSOR) for one in advised],
    }
    arrays = {f"grid.{axis}": values for axis, values in result.grid.items()}
    if forecast:
        arrays |= {f"forecast.{name}": getattr(forecast, name) for name in _FORECAST_ARRAYS}
    return pack(document, {**arrays, **_pick(result, _RESULT_ARRAYS)})


def decode_result(blob: memoryview) -> Result:
    _, document, arrays = unpack(blob)
    plain: dict[str, Any] = {name: document[name] for name in _RESULT_VALUES}
    plain |= {name: arrays.get(name) for name in _RESULT_ARRAYS}
    choice, noise = document.get("choice"), document.get("noise")
    sources, estimates = document["point_sources"], document.get("estimates")
    return Result(
        **plain,
        lambda_=document["lambda"],
        source_total_interval=_frozen(document.get("source_total_interval")),
        grid={axis: arrays[f"grid.{axis}"] for axis in document["axes"]},
        prior=document["prior"] and PriorShape(**document["prior"]),
        history=tuple(
            Iteration(lambda_=step["lambda"], **{name: step[name] for name in _ITERATION})
            for step in document["history"]
        ),
        point_sources=None if sources is None else tuple(map(_decode_point, sources)),
        discretization=DiscretizationUsed(**document["discretization"]),
        warnings=tuple(Notice(**notice) for notice in document["warnings"]),
        zones=_each(ZoneTotal, document.get("zones"), _ZONE),
        choice=choice and Choice(**choice),
        assumptions=tuple(document.get("assumptions", ())),
        units=document.get("units", {}),
        estimates=estimates
        and {name: _one(Estimate, one, _ESTIMATE) for name, one in estimates.items()},
        release=_decode_release(document),
        noise=noise and NoiseParts(**noise),
        offsets=_each(Offset, document.get("offsets"), _OFFSET),
        forecast=_decode_forecast(document.get("forecast"), arrays),
        next_sensors=_each(NextSensor, document.get("next_sensors"), _NEXT_SENSOR),
    )


def _decode_forecast(stored: dict[str, Any] | None, arrays: dict[str, Any]) -> Forecast | None:
    if stored is None:
        return None
    parts = {name: arrays.get(f"forecast.{name}") for name in _FORECAST_ARRAYS}
    return _one(Forecast, stored | parts, _FORECAST + _FORECAST_ARRAYS)


def _encode_point(source: PointSource) -> dict[str, Any]:
    release = source.release and _pick(source.release, _RELEASE)
    return {**_pick(source, _POINT_SOURCE), "release": release}


def _decode_point(stored: dict[str, Any]) -> PointSource:
    return replace(_one(PointSource, stored, _POINT_SOURCE), release=_decode_release(stored))


def _decode_release(owner: dict[str, Any]) -> Release | None:
    stored = owner.get("release")
    return None if stored is None else _one(Release, stored, _RELEASE)


def _each(
    kind: Callable[..., _Item], stored: list[dict[str, Any]] | None, names: tuple[str, ...]
) -> tuple[_Item, ...] | None:
    if stored is None:
        return None
    return tuple(_one(kind, one, names) for one in stored)


def _one(kind: Callable[..., _Item], stored: dict[str, Any], names: tuple[str, ...]) -> _Item:
    return kind(**{name: _frozen(stored.get(name)) for name in names})


def _frozen(value: Any) -> Any:
    """JSON's lists as the tuples that they were."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _pick(item: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(item, name) for name in names}
