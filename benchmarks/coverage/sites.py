"""Random domains, equations, sources and sensors, without units: the box's volume is 1."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from benchmarks.coverage.box import DIRICHLET, NEUMANN, Axis, Box
from benchmarks.coverage.profiles import Bell, Block, Line, Spike, Term
from benchmarks.coverage.regions import SMOOTH, Outline, Window

OUTLINES = ("triangle", "L-shape", "lake", "island")
FIELDS = {"hills": 3, "slope": 1, "source-and-sink": 1.5, "blocks": 1.5, "spots": 1.5, "uniform": 1}


@dataclass(frozen=True)
class Site:
    shape: str
    boundary: str
    timing: str
    box: Box
    region: Window | Outline

    @property
    def dimension(self) -> int:
        return len(self.box.axes)


def pick(random: Generator, odds: dict):
    weights = np.array(list(odds.values()))
    return list(odds)[random.choice(len(odds), p=weights / weights.sum())]


def log_uniform(random: Generator, low: float, high: float, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def draw_site(random: Generator) -> Site:
    dimension = pick(random, {1: 25, 2: 60, 3: 15})
    shapes = {"box": 55, "rotated": 13, "mesh": 8, **dict.fromkeys(OUTLINES, 6)}
    shape = pick(random, shapes) if dimension == 2 else "box"
    if shape in OUTLINES:
        timing, boundary = "steady", pick(random, {"dirichlet": 4, "unknown": 1})
    else:
        timing = pick(random, {"steady": 45, "transient": 30, "series": 25})
        boundaries = {"dirichlet": 35, "neumann": 12, "mixed": 28, "robin": 15}
        boundary = pick(random, boundaries | ({"unknown": 18} if timing == "steady" else {}))
    # An unknown boundary is a line drawn on a larger site, whose state runs across it.
    margin = 0.15 * (boundary == "unknown")
    region = _outline(random, shape) if shape in OUTLINES else Window(margin)
    return Site(shape, boundary, timing, _box(random, dimension, shape, boundary, timing), region)


def _outline(random: Generator, shape: str) -> Outline:
    if shape == "triangle":
        return Outline((np.array([[0.05, 0.05], [0.95, 0.05], [random.uniform(0.05, 0.6), 0.95]]),))
    if shape == "L-shape":
        x, y = random.uniform(0.45, 0.7, 2)
        corners = [[0.05, 0.05], [0.95, 0.05], [0.95, y], [x, y], [x, 0.95], [0.05, 0.95]]
        return Outline((np.array(corners),))
    angles = np.arange(SMOOTH) * 2 * np.pi / SMOOTH
    circle = np.c_[np.cos(angles), np.sin(angles)]
    bays = sum(random.uniform(0, 0.03) * np.cos(k * angles + 7 * random.random()) for k in (2, 3))
    shore = 0.5 + (0.42 + bays[:, None]) * circle
    island = random.uniform(0.45, 0.55, 2) + random.uniform(0.04, 0.12) * circle[::-1]
    return Outline((shore, island) if shape == "island" else (shore,))


def _box(random: Generator, dimension: int, shape: str, boundary: str, timing: str) -> Box:
    lengths = log_uniform(random, 1, 1.6 if shape in OUTLINES else 6, dimension)
    lengths /= lengths.prod() ** (1 / dimension)
    diffusivities, velocities = np.ones(dimension), np.zeros(dimension)
    if shape == "box" and random.random() < 0.3:
        diffusivities[1:] = log_uniform(random, 0.05, 1, dimension - 1)
    if boundary != "neumann" and random.random() < 0.4:
        velocities[0] = log_uniform(random, 1, 10 if shape in OUTLINES else 300) / lengths[0]
        if dimension > 1 and random.random() < 0.3:
            room = diffusivities[1] * min(1, lengths[0] / lengths[1])
            velocities[1] = velocities[0] * random.uniform(-0.7, 0.7) * room
    biot = log_uniform(random, 0.5, 30)
    ends = np.full((dimension, 2), {"neumann": NEUMANN, "robin": biot}.get(boundary, DIRICHLET))
    if boundary == "mixed":
        ends = random.choice([DIRICHLET, NEUMANN, biot], (dimension, 2), p=[0.35, 0.5, 0.15])
        ends[0] = DIRICHLET, NEUMANN
    # Clean water flows in.
    ends[velocities > 0, 0] = ends[velocities < 0, 1] = DIRICHLET
    decays = random.random() < 0.3 or (boundary == "neumann" and timing == "steady")
    decay = decays * log_uniform(random, 0.5, 50)
    return Box(tuple(map(Axis, lengths, diffusivities, velocities, map(tuple, ends))), decay)


def scatter(random: Generator, site: Site, count: int, clearance: float = 0.0) -> np.ndarray:
    """Independent places, at least `clearance` inside the domain."""
    return _inside(site, lambda n: random.random((n, site.dimension)), count, clearance)


def _inside(site: Site, propose, count: int, clearance: float) -> np.ndarray:
    kept = np.empty((0, site.dimension))
    while len(kept) < count:
        places = propose(count)
        kept = np.vstack([kept, places[site.region.clearance(places) > clearance]])
    return kept[:count]


def draw_sensors(random: Generator, site: Site, count: int, layout: str) -> np.ndarray:
    if layout == "clustered":
        centres, width = scatter(random, site, random.integers(2, 6)), random.uniform(0.04, 0.12)
        return _inside(
            site, lambda n: random.normal(random.choice(centres, n), width), count, 0.005
        )
    if random.random() < 0.5:
        return scatter(random, site, count, 0.005)
    planned = qmc.Halton(site.dimension, seed=random.integers(2**31))
    return _inside(site, planned.random, count, 0.005)


def draw_points(random: Generator, site: Site) -> list[Term]:
    count = pick(random, {1: 5, 2: 3, 3: 2})
    signs = pick(random, {(1, 1, 1): 7, (-1, -1, -1): 1.5, (1, -1, 1): 1.5})
    return [
        Term(sign * random.uniform(0.3, 1), tuple(map(Spike, place)))
        for sign, place in zip(signs[:count], _apart(random, site, count), strict=True)
    ]


def draw_field(random: Generator, site: Site, kind: str) -> list[Term]:
    dimension = site.dimension
    level = Term(1.0, (Line(),) * dimension)
    if kind == "uniform":
        return [level]
    if kind == "slope":
        return [Term(1.0, tuple(map(Line, random.uniform(-2, 2, dimension))))]
    terms = []
    for place in _apart(random, site, 2 if kind == "source-and-sink" else random.integers(1, 4)):
        if kind == "blocks":
            room = (site.region.clearance(place[None])[0] - 0.04) / np.sqrt(2)
            halves = np.minimum(random.uniform(0.06, 0.2, dimension), room)
            sides = np.clip(np.c_[place - halves, place + halves], 0.08, 0.92)
            profiles = map(Block, map(tuple, sides))
        else:
            width = random.uniform(0.02, 0.05) if kind == "spots" else random.uniform(0.08, 0.22)
            profiles = map(Bell, place, width * random.uniform(0.8, 1.25, dimension))
        sign = -1 if kind == "source-and-sink" and terms else 1
        terms.append(Term(sign * random.uniform(2, 6), tuple(profiles)))
    return [*terms, level] if kind in ("hills", "blocks") and random.random() < 0.4 else terms


def _apart(random: Generator, site: Site, count: int) -> np.ndarray:
    while True:
        places = scatter(random, site, count, 0.1)
        if pdist(places).min(initial=1) > 0.15:
            return places
