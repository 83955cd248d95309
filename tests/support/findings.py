"""A made-up leak with its result, for what puts results into words. Nothing is solved."""

from dataclasses import replace

import numpy as np

from solver._contract.problem import Problem
from solver._contract.result import DiscretizationUsed, Estimate, PointSource, Result
from solver._contract.settings import Settings
from tests.support.estimates import with_outlook

RANGE = ("2015-01-01", "2020-01-01")
TOWN = "=Town <i>well</i>"
# As the solver words it, and as a client reads it.
PLAIN_WORDS = {
    "There is no half_life. Give search_area to change it.": (
        "There is no half-life. Give the search area to change it."
    ),
    'Check the zero, or set "noise": {"offsets": true}.': (
        "Check the zero, or turn on the estimate of each sensor’s offset."
    ),
    'Set {"equation": {"type": "steady", "diffusivity": 2.5}}. Say so in "units.length".': (
        'Set the equation to "steady" and set the diffusivity to 2.5. Say so in the unit of length.'
    ),
    'Give a property as {"between": […]}. forecast.stop is early; give a `search_area`.': (
        "Give a property as a range. The removal of the source is early; give a search area."
    ),
    'Or set {"columns": {"time": null}}.': "Or set the time column to none.",
    "MW_1 and my_half_life are in half_life.csv.": "MW_1 and my_half_life are in half_life.csv.",
}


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


def pumped(**model):
    """Heads far above their datum, which are lowest at the second of three times."""
    asked = {"times": [0], "places": [[210, 210], [270, 270]], "names": [TOWN, ""]}
    problem, result = leak(
        model={"type": "groundwater", "transmissivity": "200 m2/d", "storativity": 1e-3} | model,
        units={"length": "m", "time": "d", "measurement": "m", "total": "m³/d"},
        forecast=asked | {"threshold": "1648.625 m"},
    )
    result = with_outlook(replace(result, source_total=-500.0, noise_level=0.004))
    values = np.array([[1649.747, 1648.754], [1648.588, 1648.44], [1649.5, 1648.9]])
    forecast = replace(
        result.forecast,
        times=result.forecast.times[:3],
        dates=result.forecast.dates[:3],
        state=result.forecast.state[:3],
        values=values,
        low=values - 0.0045,
        high=values + 0.0045,
        exceedance=np.array([[1, 0.3], [0.2, 0], [1, 1]]),
        threshold=1648.625,
    )
    return problem, replace(result, forecast=forecast)
