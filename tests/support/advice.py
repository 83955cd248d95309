"""Steady sites with 25 sensors and a zone, where any further place can be read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headwater import reconstruct
from tests.support import open_sites
from tests.support.series import Series, paper_source

SENSORS, ADDED = 25, 8


@dataclass
class Survey:
    """`read(places)` gives noisy readings, and `anywhere(count)` random places on the site."""

    request: dict
    read: Callable
    anywhere: Callable

    def solved(self, added=None, **settings):
        request = self.request | settings
        if added is not None:
            request["sensors"] = np.vstack([request["sensors"], added])
            request["measurements"] = np.append(request["measurements"], self.read(added))
        return reconstruct(**request)

    def shares_left(self, tries=3):
        """Of the zone's interval: as foretold, with the advised sensors, and with random ones."""
        first = self.solved(next_sensors={"count": ADDED, "target": "yard"})
        advised = np.array([each.position for each in first.next_sensors])
        results = [self.solved(advised), *(self.solved(self.anywhere(ADDED)) for _ in range(tries))]
        widths = [
            np.ptp(each.zones[0].interval) / np.ptp(first.zones[0].interval) for each in results
        ]
        return first.next_sensors[-1].remaining, widths[0], np.median(widths[1:])


def square(seed):
    """The paper's source, with noise of 1% of the largest state."""
    random, series = np.random.default_rng([16, seed]), Series(paper_source)

    def read(places):
        return series.state(places, np.inf) + 4e-4 * random.standard_normal(len(places))

    def anywhere(count):
        return random.uniform(0.02, 0.98, (count, 2))

    sensors, corner = anywhere(SENSORS), random.uniform(0.15, 0.6, 2)
    request = {
        "sensors": sensors,
        "measurements": read(sensors),
        "equation": {"type": "steady"},
        "regularization": {"rule": "evidence"},
        "uncertainty": True,
        "zones": [{"name": "yard", "bounds": np.add.outer(corner, [0, 0.25])}],
    }
    return Survey(request, read, anywhere)


def open_site(kind, seed):
    """With a spread-out source, in the zone."""
    site = open_sites.site(kind, seed, spread=True, count=2000, sources=1)
    random, request = np.random.default_rng([17, seed]), site.request
    places, noise = request["sensors"], 0.01 * np.ptp(request["measurements"])
    if kind == "heads":
        # Not a share of the regional trend, which is no signal.
        noise /= 5

    def read(places):
        return site.state(places, [0])[0] + noise * random.standard_normal(len(places))

    def anywhere(count):
        return random.choice(places, count, replace=False)

    sensors = anywhere(SENSORS)
    zone = {
        "name": "yard",
        "bounds": np.add.outer(site.places[0], site.widths[0] * np.array([-1, 1.5])),
    }
    request = request | {
        "sensors": sensors,
        "measurements": read(sensors),
        "zones": [zone],
        "regularization": {"penalty": "auto", "nonnegative": False},
    }
    return Survey(request, read, anywhere)
