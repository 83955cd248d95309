"""Small results, and their downloads as bytes."""

import io
from dataclasses import replace

import numpy as np
import xarray as xr

from app._writers import FORMATS
from solver._api import solve
from solver._contract.result import PointSource
from solver._validation import validate

UNITS = {"length": "m", "time": "s", "measurement": "°C", "source": "K s-1"}


def writer_of(name):
    def write(problem, result):
        FORMATS[name].write(problem, result, file := io.BytesIO())
        return file.getvalue()

    return write


write_json, write_netcdf, write_csv, write_png, write_residuals = map(
    writer_of, ["result.json", "result.nc", "result.csv", "result.png", "residuals.csv"]
)


def solved(dimension, **settings):
    random = np.random.default_rng(dimension)
    sensors = random.random((150, dimension))
    readings = np.sin(np.pi * sensors).prod(axis=1) * np.cos(3 * sensors[:, 0])
    readings += 0.01 * random.standard_normal(150)
    readings[7] = np.nan
    request = {
        "sensors": sensors,
        "measurements": readings,
        "grid": {"shape": [13, 9, 5][:dimension]},
        "discretization": {"mesh_size": 0.2},
        "regularization": {"rule": "fixed", "lambda": 1e-6},
    }
    problem = validate(request | settings)
    return problem, solve(problem)


def in_doubt(result):
    """With a point source, all the intervals, and nothing seen beyond x = 0.7."""
    dimension = len(result.grid)
    covariance = 1e-3 * np.array([[4, 1.5, -1], [1.5, 2, 0], [-1, 0, 1]])[:dimension, :dimension]
    point = PointSource((0.25,) * dimension, 3.0, (2.5, 4.0), tuple(map(tuple, covariance)))
    return replace(
        result,
        source_total=3.0,
        source_total_interval=(2.0, 4.5),
        point_sources=(point,),
        seen=np.broadcast_to(1 - result.grid["x"] / 1.4, result.source.shape),
    )


def with_settings(problem, **changes):
    settings = problem.settings.model_dump(by_alias=True) | changes
    return replace(problem, settings=type(problem.settings).model_validate(settings))


def open_netcdf(problem, result):
    return xr.load_dataset(io.BytesIO(write_netcdf(problem, result)), engine="h5netcdf")
