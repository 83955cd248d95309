"""The result as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import IO, Any

import numpy as np
import orjson

from app._writers._text import plain_name
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import PointSource, Result, ZoneTotal
from solver._contract.summary import sentence

_NUMBERS_AT_ONCE = 100_000


def write(problem: Problem, result: Result, file: IO[bytes]) -> None:
    settings = problem.settings
    document = {
        "summary": sentence(problem, result),
        **summary(result),
        "history": [step.to_dict() for step in result.history],
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "point_sources": records_of(result.point_sources),
        "zones": records_of(result.zones),
        **estimated(result),
        "forecast": result.forecast and _present(vars(result.forecast)),
        "next_sensors": result.next_sensors,
        "timings": result.timings,
        "version": result.version,
        "label": settings.label,
        "units": result_units(problem, result),
        "crs": settings.crs,
        "input": problem.input,
        "settings": orjson.Fragment(settings_of(problem)),
        "grid": {axis: _packed(values) for axis, values in result.grid.items()},
        **{name: _packed(values) for name, values in fields_of(result).items()},
    }
    write_document(_present(document), file)
    file.write(b"\n")


def write_document(document: Mapping[str, Any], file: IO[bytes]) -> None:
    """A JSON object, whose arrays are never held as text all at once. NaN becomes null."""
    file.write(b"{")
    for index, (name, value) in enumerate(document.items()):
        file.write(b"," * bool(index) + orjson.dumps(name) + b":")
        _write_value(value, file)
    file.write(b"}")


def _write_value(value: Any, file: IO[bytes]) -> None:
    if isinstance(value, Mapping):
        write_document(value, file)
    elif isinstance(value, np.ndarray) and value.size > _NUMBERS_AT_ONCE:
        rows = _NUMBERS_AT_ONCE * len(value) // value.size
        for start in range(0, len(value), max(rows, 1)):
            file.write(b"," if start else b"[")
            if rows:
                file.write(_text(value[start : start + rows])[1:-1])
            else:
                _write_value(value[start], file)
        file.write(b"]")
    else:
        file.write(_text(value))


def _text(value: Any) -> bytes:
    # orjson asks for help with the arrays that are not contiguous.
    return orjson.dumps(value, np.ndarray.tolist, orjson.OPT_SERIALIZE_NUMPY)


def summary(result: Result) -> dict[str, Any]:
    """The result's single figures, under their JSON names."""
    return {
        "lambda": result.lambda_,
        "rule": result.rule,
        "penalty": result.penalty,
        "prior": result.prior and asdict(result.prior),
        "choice": result.choice and asdict(result.choice),
        "converged": bool(result.converged),
        "noise_level": result.noise_level,
        "residual_rms": result.residual_rms,
        "source_norm": result.source_norm,
        "source_total": result.source_total,
        "source_total_std": result.source_total_std,
        "source_total_interval": result.source_total_interval,
        "effective_dof": result.effective_dof,
        "sensor_count": result.sensor_count,
        "discretization": asdict(result.discretization),
    }


def estimated(result: Result) -> dict[str, Any]:
    """What was estimated beside the source's map. A missing unit or name stays, as null."""
    estimates, offsets = result.estimates, result.offsets
    return {
        "estimates": estimates and {name: asdict(one) for name, one in estimates.items()},
        "release": result.release and _present(asdict(result.release)),
        "noise": result.noise and asdict(result.noise),
        "offsets": offsets
        and [asdict(one) | {"name": one.name and plain_name(one.name)} for one in offsets],
    }


def fields_of(result: Result) -> dict[str, Floats]:
    """The result's arrays on the grid."""
    names = ("source", "state", "source_std", "seen")
    return _present({name: getattr(result, name) for name in names})


def records_of(items: Iterable[PointSource | ZoneTotal] | None) -> list[dict[str, Any]] | None:
    if items is None:
        return None
    return [asdict(item, dict_factory=lambda pairs: _present(dict(pairs))) for item in items]


def settings_of(problem: Problem) -> str:
    """The request without its arrays, as JSON."""
    return problem.settings.model_dump_json(by_alias=True, exclude_none=True)


def units_of(problem: Problem) -> dict[str, str]:
    """The units that the user named, or that a model filled in."""
    units = problem.settings.units
    return {name: unit for name, unit in (units.model_dump() if units else {}).items() if unit}


def result_units(problem: Problem, result: Result) -> dict[str, str]:
    """With that of a release's mass, which no request names."""
    return units_of(problem) | _present({"mass": result.units.get("mass")})


def _present(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _packed(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=float)
