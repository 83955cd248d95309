"""Sites about 2 km wide in map coordinates, each as its list of rings, and readings on them."""

import math

import numpy as np
import shapely

MAP = np.array([500_000.0, 5_400_000.0])


def _around(radii):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def smooth(vertices):
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    return [MAP + _around(1000 + 100 * np.sin(7 * angles))]


def fractal(vertices):
    """A coast of dimension 1.2, as real ones have."""
    waves = np.arange(1, vertices // 2)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(waves)))
    bays = np.fft.irfft(np.append(0, phases / waves**1.3), vertices)
    return [MAP + _around(1000 + 100 * bays / bays.std())]


def jagged(vertices, depth=10):
    """A circle with independent errors in its radius, so that its teeth get thinner with more."""
    return [MAP + _around(1000 - depth * np.random.default_rng(0).random(vertices))]


def lakes(vertices):
    """Half of the vertices on the coast, and half on octagonal holes."""
    count = math.isqrt(vertices // 16)
    steps, lake = np.linspace(-600, 600, count), _around(np.full(8, 300 / count))
    return smooth(vertices // 2) + [MAP + lake + (x, y) for x in steps for y in steps]


def needle(tip, base=200):
    """Six vertices, of which the third is at `tip`."""
    outline = MAP + np.array([[-500, 0], [-base, 0], [0, 0], [0, 0], [500, 900], [-500, 900]])
    outline[2] = tip
    return [outline]


def request_on(rings, within=None, **settings):
    """A steady problem, with its sensors all over the polygon or over the ring `within`."""
    shape = shapely.Polygon(rings[0], rings[1:])
    random = np.random.default_rng(0)
    low, high = np.reshape(shapely.Polygon(rings[0] if within is None else within).bounds, (2, 2))
    sensors = random.uniform(low, high, (600, 2))
    sensors = sensors[shapely.contains_xy(shape, sensors)]
    heads = shapely.distance(shape.boundary, shapely.points(sensors))
    return {
        "sensors": sensors.tolist(),
        "measurements": (heads / heads.max() + random.normal(0, 0.02, len(heads))).tolist(),
        "domain": {"outline": rings[0].tolist(), "holes": [hole.tolist() for hole in rings[1:]]},
        "equation": {"type": "steady"},
        **settings,
    }


def request_with_needle(tip, base=200, **settings):
    rings = needle(tip, base)
    return request_on(rings, np.delete(rings[0], 2, axis=0), **settings)
