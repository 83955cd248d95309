"""Made-up open sites for each model, whose truth is a sum of Gaussian puffs. Metres and days."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

KINDS = ("heads", "pumping", "leaky", "plume", "steady plume", "plate", "warming")
_FOR_EVER = 1e7


@dataclass
class Site:
    """`request` is for `reconstruct`. Each source has a place, a rate in its units, and a width.

    `state(places, times, stop)` is the truth, if the sources are removed at `stop`.
    """

    request: dict
    places: np.ndarray
    rates: np.ndarray
    widths: np.ndarray
    state: Callable


def puffs(offsets, times, width, diffusivities, speed=0.0, decay=0.0):
    """The state of a unit source since time 0, in axes of which the first follows the flow."""
    logarithms = np.linspace(-22, 0, 1500)
    ages = np.multiply.outer(times, np.exp(logarithms))[..., None]
    variances = width**2 + 2 * ages * diffusivities
    drift = ages * speed * np.eye(len(diffusivities))[0]
    shapes = np.exp(-((offsets[:, None] - drift) ** 2) / (2 * variances))
    shapes = np.prod(shapes / np.sqrt(2 * np.pi * variances), axis=2)
    return np.trapezoid(shapes * (ages * np.exp(-decay * ages))[..., 0], logarithms, axis=1)


def turning(bearing, dimension=2):
    """Its rows are the directions along a bearing, to its left, and up."""
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    axes = np.array([[east, north, 0], [-north, east, 0], [0, 0, 1]])
    return axes[:dimension, :dimension] if dimension > 1 else np.eye(1)


def site(kind, seed, *, spread, count=None, sources=None, dimension=2, noise=0.01):
    """One or two sources among the sensors: points, or if `spread`, patches."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    flows, timed = "plume" in kind, kind in ("pumping", "leaky", "plume", "warming")
    size = 0.1 if kind in ("plate", "warming") else 300.0
    count, sources = count or random.choice([30, 50, 80]), sources or random.integers(1, 3)
    sides = size * np.array([1, 0.4 if flows else 0.8, 0.15 if flows else 0.6])[:dimension]
    wells = sides * random.random((count, dimension))
    places = sides * random.uniform(0.25, 0.75, (sources, dimension))
    places[:, 0] -= 0.15 * size * flows
    widths = spread * random.uniform(0.08, 0.15, sources) * sides[:2].prod() ** (1 / len(sides[:2]))
    bearing = float(random.uniform(0, 360)) if dimension > 1 else 90.0
    model, units, (rate, gain, end, level), medium = _PHYSICS[kind](dimension, bearing)
    rates = rate * random.uniform(0.5, 1, sources)

    positions = np.repeat(wells, 6 if timed else 1, axis=0)
    times = np.tile(np.linspace(0.3, 1, 6) if timed else 1.0, count) * end

    def effect(at, times):
        return sum(
            gain * each * puffs(at - place, times, width, *medium)
            for place, each, width in zip(places, rates, widths, strict=True)
        )

    state = effect(positions, times)
    # A laboratory errs by a share of the value.
    deviations = noise * (np.hypot(2 * state, state.max() / 20) if flows else np.ptp(state))
    state = level + state + deviations * random.normal(size=len(state))
    slope = random.uniform(-2e-3, 2e-3, dimension) * (kind == "heads")
    state += positions @ slope
    axes, corner = turning(bearing, dimension), size * np.array([1700, 18000, 0])[:dimension]
    request = {
        "sensors": corner + positions @ axes,
        "measurements": state,
        "model": model,
        "units": {"length": "m", **units},
    }
    if timed:
        request |= {"times": times, "units": request["units"] | {"time": "d"}}

    def truth(at, times, stop=np.inf):
        local = (np.asarray(at) - corner) @ axes.T
        times = np.asarray(times) if timed else np.full(len(times), end)
        return level + local @ slope + through_time(effect, local, times, stop)

    return Site(request, corner + places @ axes, rates, widths, truth)


def ahead(site, *, removed=False):
    """A forecast for places among and beyond the sensors, until three times the record's length."""
    sensors, times = site.request["sensors"], site.request.get("times")
    centre, end = sensors.mean(axis=0), 1 if times is None else times.max()
    outwards = np.random.default_rng(0).choice(sensors, 8) - centre
    forecast = {
        "times": end * np.array([1, 1.5, 2, 3]),
        "places": centre + outwards * np.linspace(1.1, 2.2, 8)[:, None],
    }
    return forecast | ({"stop": 1.4 * end} if removed and times is not None else {})


def through_time(effect, places, ages, stop):
    """[time][place], from the `effect` of a source that is never removed."""

    def since(age):
        return effect(places, np.full(len(places), max(age, 1e-9)))

    return np.array([since(age) - since(age - stop) for age in ages])


def _aquifer(dimension, storativity=None, resistance=None):
    layer = {"transmissivity": "200 m2/d"} if dimension < 3 else {"conductivity": "200 m/d"}
    model = {"type": "groundwater", **layer}
    units = {"measurement": "m", "total": "m3/d" if dimension > 1 else "m2/d"}
    if storativity is None:
        return model, units, (500, 1, _FOR_EVER, 80), (np.full(dimension, 200.0),)
    model |= {"storativity": storativity if dimension < 3 else f"{storativity} 1/m"}
    model |= {"reading": "drawdown"} | ({"resistance": f"{resistance} d"} if resistance else {})
    medium = np.full(dimension, 200 / storativity), 0, 1 / (storativity * (resistance or np.inf))
    return model, units, (-800, -1 / storativity, 2, 0), medium


def _plume(dimension, bearing, *, timed):
    dispersivities = np.array([10, 2, 0.5])[:dimension]
    model = {"type": "plume", "porosity": 0.25, "speed": "0.2 m/d", "bearing": f"{bearing} deg"}
    model |= {"retardation": 1.6, "half_life": "1500 d"} | ({"start": 0} if timed else {})
    model |= {"thickness": "8 m"} if dimension < 3 else {}
    for name, length in zip(("longitudinal", "transverse", "vertical"), dispersivities):  # noqa: B905
        model[f"{name}_dispersivity"] = f"{length} m"
    units = {"measurement": "ug/L", "total": "g/d" if dimension > 1 else "g/m/d"}
    gain = 1e3 / (0.25 * 1.6 * (8 if dimension < 3 else 1))
    medium = dispersivities * 0.125, 0.125, np.log(2) / 1500
    return model, units, (100, gain, 1800 if timed else 3e4, 0), medium


def _plate(dimension, *, timed):
    model = {"type": "heat", "conductivity": "50 W/m/K", "ambient": "20 degC"}
    model |= {"heat_capacity": "4 J/cm3/K"} if timed else {}
    thickness, loss = (0.002, 100) if dimension < 3 else (1, 0)
    if dimension < 3:
        model |= {"thickness": "2 mm", "transfer_coefficient": "100 W/m2/K"}
    units = {"measurement": "degC", "total": "W" if dimension > 1 else "W/m"}
    per_day = 86400 / (4e6 * thickness)
    medium = np.full(dimension, 50 * thickness * per_day), 0, loss * per_day
    return model, units, (10, per_day, 1e-3 if timed else 1e3 if loss == 0 else 0.1, 20), medium


_PHYSICS = {
    "heads": lambda dimension, _: _aquifer(dimension),
    "pumping": lambda dimension, _: _aquifer(dimension, 0.005),
    "leaky": lambda dimension, _: _aquifer(dimension, 0.005, 200),
    "plume": lambda dimension, bearing: _plume(dimension, bearing, timed=True),
    "steady plume": lambda dimension, bearing: _plume(dimension, bearing, timed=False),
    "plate": lambda dimension, _: _plate(dimension, timed=False),
    "warming": lambda dimension, _: _plate(dimension, timed=True),
}
