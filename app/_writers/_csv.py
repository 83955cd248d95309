"""The grid and the readings as tables.

They hold numbers and fixed headings only, so no text of a user's can become a spreadsheet formula.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app._writers._json import fields_of
from solver._contract.arrays import AXES
from solver._contract.problem import Problem
from solver._contract.result import Result

_ROWS_AT_ONCE = 20_000


def write_grid(result: Result) -> bytes:
    axes = list(result.grid)
    places = np.meshgrid(*(result.grid[axis] for axis in reversed(axes)), indexing="ij")
    columns = dict(zip(axes, reversed(places), strict=True)) | fields_of(result)
    return _table({name: values.ravel() for name, values in columns.items()})


def write_readings(problem: Problem, result: Result) -> bytes:
    count = len(problem.measurements)
    equation = problem.settings.equation
    final_time = np.nan if equation.type == "steady" else equation.final_time
    return _table(
        {
            "row": problem.row_numbers(np.arange(count)),
            **dict(zip(AXES, problem.sensors.T, strict=False)),
            "time": np.full(count, final_time) if problem.times is None else problem.times,
            "measured": problem.measurements,
            "fitted": result.fitted,
            "residual": problem.measurements - result.fitted,
            "standardized_residual": result.standardized_residuals,
            "suspect": result.suspect.astype(np.uint8),
        }
    )


def _table(columns: Mapping[str, NDArray[Any]]) -> bytes:
    """Numbers that read back exactly, and empty cells for NaN."""
    parts = [",".join(columns).encode()]
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        cells = [_cells(values[start : start + _ROWS_AT_ONCE]) for values in columns.values()]
        parts.append(b"\n".join(map(b",".join, zip(*cells, strict=True))))
    return b"\n".join([*parts, b""])


def _cells(values: NDArray[Any]) -> list[bytes]:
    # orjson prints shortest round-trip floats some twenty times faster than Python or pandas.
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[1:-1].replace(b"null", b"").split(b",")
