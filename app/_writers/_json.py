"""The result as JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Result


def write(problem: Problem, result: Result) -> bytes:
    settings = problem.settings
    document = {
        **summary(result),
        "history": [step.to_dict() for step in result.history],
        "warnings": result.warnings,
        "point_sources": result.point_sources,
        "timings": result.timings,
        "version": result.version,
        "label": settings.label,
        "units": units_of(problem),
        "crs": settings.crs,
        "input": problem.input,
        "grid": {axis: _packed(values) for axis, values in result.grid.items()},
        **{name: _packed(values) for name, values in fields_of(result).items()},
    }
    # orjson writes NaN, which marks the outside, as null.
    return orjson.dumps(
        {name: value for name, value in document.items() if value is not None},
        option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE,
    )


def summary(result: Result) -> dict[str, Any]:
    """The result's single figures, under their JSON names."""
    return {
        "lambda": result.lambda_,
        "rule": result.rule,
        "penalty": result.penalty,
        "prior": result.prior and asdict(result.prior),
        "converged": bool(result.converged),
        "noise_level": result.noise_level,
        "residual_rms": result.residual_rms,
        "source_norm": result.source_norm,
        "source_total": result.source_total,
        "source_total_std": result.source_total_std,
        "effective_dof": result.effective_dof,
        "sensor_count": result.sensor_count,
        "discretization": asdict(result.discretization),
    }


def fields_of(result: Result) -> dict[str, Floats]:
    """The result's arrays on the grid."""
    fields = {"source": result.source, "state": result.state, "source_std": result.source_std}
    return {name: values for name, values in fields.items() if values is not None}


def units_of(problem: Problem) -> dict[str, str]:
    """The units that the user named."""
    units = problem.settings.units
    return {name: unit for name, unit in (units.model_dump() if units else {}).items() if unit}


def _packed(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=float)
