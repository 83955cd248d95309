"""The grid and the readings as tables. Their only text of a user's is the readings' names."""

import re
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app._writers._json import fields_of
from app._writers._text import plain_name
from solver._contract.arrays import AXES
from solver._contract.problem import Problem
from solver._contract.result import Result

_ROWS_AT_ONCE = 20_000
# Where a spreadsheet would begin a formula. Many split a row at its semicolons, even in quotes.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])')
_GUARDED = re.compile(_FORMULA.pattern.replace("(^|;)", "(^|;)'"))


def write_grid(problem: Problem, result: Result, file: IO[bytes]) -> None:
    axes = list(result.grid)
    places = np.meshgrid(*(result.grid[axis] for axis in reversed(axes)), indexing="ij", copy=False)
    _write_table(dict(zip(axes, reversed(places), strict=True)) | fields_of(result), file)


def write_readings(problem: Problem, result: Result, file: IO[bytes]) -> None:
    count = len(problem.measurements)
    final_time = problem.settings.final_time or np.nan
    censored = np.zeros(count, bool) if problem.censored is None else problem.censored
    columns = {
        "row": problem.row_numbers(np.arange(count)),
        **dict(zip(AXES, problem.sensors.T, strict=False)),
        "time": np.full(count, final_time) if problem.times is None else problem.times,
        "measured": problem.measurements,
        "fitted": result.fitted,
        "residual": problem.measurements - result.fitted,
        "standardized_residual": result.standardized_residuals,
        "suspect": result.suspect.astype(np.uint8),
        "name": np.array(problem.names or ("",) * count, object),
        "censored": censored.astype(np.uint8),
    }
    _write_table(columns, file)


def _write_table(columns: Mapping[str, NDArray[Any]], file: IO[bytes]) -> None:
    """Numbers that read back exactly, and empty cells for NaN."""
    file.write(",".join(columns).encode() + b"\n")
    for start in range(0, next(iter(columns.values())).size, _ROWS_AT_ONCE):
        cells = [_cells(values.flat[start : start + _ROWS_AT_ONCE]) for values in columns.values()]
        file.write(b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n")


def _cells(values: NDArray[Any]) -> list[bytes]:
    if values.dtype == object:
        cells = {name: _text_cell(name) for name in set(values)}
        return [cells[name] for name in values]
    # orjson prints shortest round-trip floats some twenty times faster than Python or pandas.
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[1:-1].replace(b"null", b"").split(b",")


def name_in_cell(text: str) -> str:
    """A name without the apostrophes that guard it here."""
    return _GUARDED.sub(r"\1", text)


def _text_cell(name: str) -> bytes:
    """An apostrophe keeps a spreadsheet from running what follows it."""
    text = _FORMULA.sub(r"\1'", plain_name(name))
    if any(sign in text for sign in ',;"'):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode()
