"""A made-up leak with its result, for what puts results into words. Nothing is solved."""

from dataclasses import replace

import numpy as np

from solver._contract.problem import Problem
from solver._contract.result import DiscretizationUsed, Estimate, PointSource, Result
from solver._contract.settings import Settings

RANGE = ("2015-01-01", "2020-01-01")


def point(position=(110.0, 110.0), strength=146.2, interval=(120.3, 174.6), deviation=1.0):
    covariance = deviation and tuple(map(tuple, deviation**2 * np.eye(len(position))))
    return PointSource(position, strength, interval, covariance)


def start(value="2019-03-12", interval=("2019-01-20", "2019-05-02"), informed=True):
    found = Estimate(value=value, interval=interval, unit=None, informed=informed, between=RANGE)
    return {"start": found}


def leak(names=("MW-7", "MW-1", "MW-10", "MW-2"), dimension=2, **changes):
    """Four wells that were read twice. The source is 10 m beyond the first along each axis."""
    settings = {
        "model": {"type": "plume", "porosity": 0.25, "start": {"between": RANGE}},
        "units": {"length": "m", "time": "d", "measurement": "µg/L", "total": "kg/yr"},
    }
    wells = np.array([[100.0, 100, 100], [20, 250, 0], [250, 30, 0], [280, 270, 0]])
    problem = Problem(
        sensors=np.tile(wells[:, :dimension], (2, 1)),
        measurements=np.arange(10.0, 90, 10),
        times=np.repeat([2192.0, 2557], 4),
        names=names and tuple(names) * 2,
        settings=Settings.model_validate(settings | changes),
    )
    grid = dict.fromkeys("xyz"[:dimension], np.linspace(0, 300, 31))
    spot = np.exp(-sum((axis - 110) ** 2 for axis in np.meshgrid(*grid.values())) / 200)
    result = Result(
        grid=grid,
        source=spot,
        state=80 * spot**0.01,
        source_std=None,
        source_total=146.2,
        source_total_std=14.0,
        source_total_interval=(120.3, 174.6),
        point_sources=(point((110.0,) * dimension),),
        estimates=start(),
        noise_level=1.0,
        residual_rms=1.0,
        lambda_=1.0,
        rule="evidence",
        penalty="sparse",
        prior=None,
        converged=True,
        history=(),
        source_norm=1.0,
        effective_dof=3.0,
        sensor_count=8,
        discretization=DiscretizationUsed(mesh_size=10.0, nodes=961, time_step=None),
        timings={},
        version="9.9",
        warnings=(),
        fitted=problem.measurements + 1,
        standardized_residuals=-np.ones(8),
        suspect=np.zeros(8, bool),
    )
    model = problem.settings.model
    return problem, result if model and model.start else replace(result, estimates=None)
