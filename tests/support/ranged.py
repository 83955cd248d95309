"""Closed-form leaks whose properties are known only as ranges. Metres and days."""

from dataclasses import dataclass

import numpy as np

from tests.support.aquifer import PatchyAquifer
from tests.support.open_sites import puffs, turning

POROSITY, THICKNESS, LAST = 0.25, 8.0, 3000.0
UNITS = {"length": "m", "time": "d", "measurement": "ug/L", "total": "g/d"}


@dataclass
class Leak:
    """`truth` has the properties, in the units of the request's ranges."""

    request: dict
    place: np.ndarray
    rate: float
    truth: dict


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
    state = 1e3 * rate / (POROSITY * THICKNESS) * puffs(offsets, times - start, 0, medium, speed)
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
    return Leak(request, place, rate, truth)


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
