"""A problem and its result → the bytes of a download.

`FORMATS` maps each download's name to its media type and writer. The writers are safe to call
from several threads, and each imports its libraries on first use.
"""

from collections.abc import Callable
from dataclasses import dataclass

from solver._contract.problem import Problem
from solver._contract.result import Result


def write_json(problem: Problem, result: Result) -> bytes:
    """The result, with null outside the domain, and the `label`, `units`, `crs` and `input`."""
    from app._writers._json import write

    return write(problem, result)


def write_netcdf(problem: Problem, result: Result) -> bytes:
    """The same under the same names as CF NetCDF-4, with the settings that made it."""
    from app._writers._netcdf import write

    return write(problem, result)


def write_csv(problem: Problem, result: Result) -> bytes:
    """One row a grid point; the cells are empty outside the domain."""
    from app._writers._csv import write_grid

    return write_grid(result)


def write_residuals(problem: Problem, result: Result) -> bytes:
    """One row a reading: input row, place, time, measured, fitted and how well they agree."""
    from app._writers._csv import write_readings

    return write_readings(problem, result)


def write_png(problem: Problem, result: Result) -> bytes:
    """A figure of the source, the sensors and the search for λ."""
    from app._writers._figure import write

    return write(problem, result)


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[Problem, Result], bytes]


FORMATS = {
    "result.json": Format("application/json", write_json),
    "result.nc": Format("application/x-netcdf", write_netcdf),
    "result.csv": Format("text/csv; charset=utf-8", write_csv),
    "result.png": Format("image/png", write_png),
    "residuals.csv": Format("text/csv; charset=utf-8", write_residuals),
}
