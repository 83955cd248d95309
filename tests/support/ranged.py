"""Leaks whose properties are known only as ranges."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tests.support import published
from tests.support.aquifer import PatchyAquifer
from tests.support.open_sites import puffs, through_time, turning

POROSITY, THICKNESS, LAST = 0.25, 8.0, 3000.0
UNITS = {"length": "m", "time": "d", "measurement": "ug/L", "total": "g/d"}


@dataclass
class Leak:
    """`truth` has the properties, in the units of the request's ranges. See `Site` for `state`."""

    request: dict
    place: np.ndarray
    rate: float
    truth: dict
    state: Callable | None = None


def about(value, factor, share, unit=""):
    """A range whose ends differ by `factor`, with the value at this share of it."""
    ends = value * factor ** np.array([-share, 1 - share])
    return {"between": [f"{end} {unit}" if unit else end for end in ends.tolist()]}


def leak(seed, *, count=30, dates=6, noise=0.01, relative=False, known=()):
    """The truth lies anywhere in ranges that are tenfold wide, or 60° for the bearing.

    The wells stand where its plume runs. The noise is a share of the peak, or else of each value.
    """
    random = np.random.default_rng([13, seed])
    age, length = random.uniform(900, 2500), random.uniform(200, 400)
    along = 5 * 4 ** random.random()
    truth = {
        "speed": length / age * random.uniform(0.8, 1.5),
        "bearing": random.uniform(0, 360),
        "longitudinal_dispersivity": along,
        "transverse_dispersivity": along * 0.1 * 3 ** random.random(),
        "start": LAST - age,
    }
    speed, bearing, _, across, start = truth.values()
    half_width = 2.5 * np.sqrt(across * length)
    wells = random.uniform([-0.1 * length, -half_width], [length, half_width], (count, 2))
    offsets = np.repeat(wells, dates, axis=0)
    times = np.tile(LAST - age * np.linspace(0.6, 0, dates), count)
    rate, medium = random.uniform(50, 200), speed * np.array([along, across])

    def effect(at, ages):
        return 1e3 * rate / (POROSITY * THICKNESS) * puffs(at, ages, 0, medium, speed)

    def later(at, times, stop=np.inf):
        local = (np.asarray(at) - place) @ turning(bearing).T
        return through_time(effect, local, np.asarray(times) - start, stop - start)

    state = effect(offsets, times - start)
    state += noise * (state if relative else state.max()) * random.normal(size=len(state))

    shares = dict(zip(truth, random.random(len(truth)), strict=True))
    first = bearing - 60 * shares["bearing"]
    earliest = start - 0.4 * age * shares["start"] * 2
    model = {
        "speed": about(speed, 10, shares["speed"], "m/d"),
        "bearing": {"between": [f"{first % 360} deg", f"{(first + 60) % 360} deg"]},
        "start": {"between": [earliest, earliest + 0.8 * age]},
    }
    model |= {name: about(truth[name], 10, shares[name], "m") for name in truth if "ivity" in name}
    units = {"speed": "m/d", "bearing": "deg"}
    for name in known:
        model[name] = start if name == "start" else f"{truth[name]} {units.get(name, 'm')}"
    place = random.uniform(-1e3, 1e3, 2)
    request = {
        "sensors": place + offsets @ turning(bearing),
        "times": times,
        "measurements": state,
        "model": {"type": "plume", "porosity": POROSITY, "thickness": f"{THICKNESS} m", **model},
        "units": UNITS,
    }
    return Leak(request, place, rate, truth, later)


def ahead(leak, stop=None):
    """A forecast for places beyond the wells, until the leak is three times as old."""
    age = LAST - leak.truth["start"]
    axes = turning(leak.truth["bearing"])
    length, width = np.abs((leak.request["sensors"] - leak.place) @ axes.T).max(axis=0)
    offsets = [(1.2, 0), (1.5, 0.3), (2, 0), (2, -0.6), (2.7, 0.2)] * np.array([length, width])
    forecast = {"times": LAST + age * np.linspace(0, 2, 9), "places": leak.place + offsets @ axes}
    return forecast | ({} if stop is None else {"stop": LAST + stop * age})


def patchy_leak(seed, cells=200):
    """Steady, in an aquifer whose ln K has the variance 0.5. All 45 wells give heads too."""
    random, conductivity, rate = np.random.default_rng([14, seed]), 20.0, 100.0
    aquifer = PatchyAquifer(seed, half=400.0, cells=cells)
    place = random.uniform([-170, -30], [-130, 30])
    wells = random.uniform([-180, -90], [180, 90], (45, 2))
    truth = {"longitudinal_dispersivity": 10.0, "transverse_dispersivity": 2.0}
    state = aquifer.plume(place, *truth.values())(wells) * 1e3 * rate / (conductivity * THICKNESS)
    heads = 50 + aquifer.head(wells) + random.normal(0, 0.01, 45)
    model = {"type": "plume", "porosity": POROSITY, "thickness": f"{THICKNESS} m"}
    model |= {name: about(truth[name], 10, random.uniform(0.2, 0.8), "m") for name in truth}
    request = {
        "sensors": wells,
        "measurements": state.clip(0) * np.exp(random.normal(0, 0.15, 45)),
        "model": model
        | {"conductivity": f"{conductivity} m/d", "heads": {"points": wells, "values": heads}},
        "units": {name: unit for name, unit in UNITS.items() if name != "time"},
    }
    return Leak(request, place, rate, truth)


def published_plume(folder, seed):
    """MT3DMS's leak, seen by 60 wells outside its own cell. The ranges are off centre."""
    random = np.random.default_rng(seed)
    x, y, times, values = np.loadtxt(folder / "plume/field.csv", delimiter=",", skiprows=1).T
    cells = 1000 * x + y
    around = (abs(x - 220) < 140) & (abs(y - 155) < 65) & (cells != 155_155)
    read = np.isin(cells, random.choice(np.unique(cells[around]), 60, replace=False))
    request = {
        "sensors": np.column_stack([x, y])[read],
        "times": times[read],
        "measurements": values[read] + random.normal(0, 0.1, read.sum()),
        "model": {
            "type": "plume",
            "porosity": 0.3,
            "thickness": "10 m",
            "speed": {"between": ["0.2 m/d", "2 m/d"]},
            "bearing": {"between": ["70 deg", "140 deg"]},
            "longitudinal_dispersivity": {"between": ["6 m", "60 m"]},
            "transverse_dispersivity": {"between": ["0.5 m", "5 m"]},
            "start": {"between": [-300, 20]},
        },
        "units": {"length": "m", "time": "d", "measurement": "mg/L", "total": "g/d"},
    }
    return Leak(request, np.array([155.0, 155.0]), 1000.0, {"speed": 1 / 3, "start": 0.0})


def pumping_test(folder, well):
    """Measured drawdown, with T known to a factor of eight and S to thirty."""
    request, (place, rate) = published.pumping(folder, well), published.PUMPED[well]
    truth = {"transmissivity": 0.02457, "storativity": 0.0413}
    request["model"] |= {
        "transmissivity": about(truth["transmissivity"], 8, 0.35, "m2/s"),
        "storativity": about(truth["storativity"], 30, 0.6),
    }
    return Leak(request, np.array(place), rate, truth)
