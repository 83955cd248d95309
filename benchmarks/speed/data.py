"""Readings for the cases, from a sine series, or else from a mesh twice as fine."""

from dataclasses import replace

import numpy as np
import shapely

from benchmarks.speed.case import FREQUENCY, MEAN, OUTLINE, SWING, Case, Floats, Kind
from benchmarks.speed.contestants._elements import Discrete, mesh_of
from solver._mesh.interpolation import interpolation
from tests.support.series import Series, paper_source

SIGMA = 0.001
# The modes left out are far below the noise.
_MODES = {2: 48, 3: 24}
# Of the polygon's sensors, a tenth are spread evenly, and the others gather round a few centres.
_CLUSTERS, _CLUSTER_WIDTH, _SPREAD_EVENLY = 8, 0.06, 0.1


def make_case(count: int, cells: int, dimension: int = 2, kind: Kind = "paper") -> Case:
    random = np.random.default_rng(0)
    case = Case(
        sensors=_clustered(random, count)
        if kind == "polygon"
        else random.random((count, dimension)),
        measurements=SIGMA * random.standard_normal(count),
        cells=cells,
        kind=kind,
    )
    if kind == "polygon":
        mesh = mesh_of(case)
        case = replace(case, points=mesh.points + mesh.origin, triangles=mesh.cells)
    if kind in ("polygon", "flow"):
        finer = Discrete(replace(case, cells=2 * cells), settled=case.settles)
        load = finer.mass @ paper_source(*finer.basis.doflocs)
        case.measurements[:] += count**0.5 * finer.forward(load)
        return case

    def varying_gain(rates: Floats) -> Floats:
        """∫ g(t) exp(−rate (T − t)) dt, where the sine ends after an odd number of half turns."""
        speed, left = FREQUENCY / case.final_time, np.exp(-rates * case.final_time)
        return MEAN * (1 - left) / rates + SWING * speed * (1 + left) / (rates**2 + speed**2)

    series = Series(paper_source if dimension == 2 else _solid_source, dimension, _MODES[dimension])
    case.measurements[:] += series.state(case.sensors, gain=varying_gain if case.varying else None)
    return case


def on_grid(case: Case, nodal: Floats) -> Floats:
    """A peer's source where Headwater gives its own."""
    if case.kind != "polygon":
        return nodal
    x, y = np.meshgrid(*np.linspace(OUTLINE.min(axis=0), OUTLINE.max(axis=0), case.cells + 1).T)
    return np.asarray(interpolation(mesh_of(case), np.column_stack([x.ravel(), y.ravel()])) @ nodal)


def _clustered(random: np.random.Generator, count: int) -> Floats:
    def inside(points: Floats, wanted: int) -> Floats:
        return np.asarray(points[shapely.contains_xy(shapely.Polygon(OUTLINE), points)][:wanted])

    even = inside(random.uniform(0, OUTLINE.max(), (4 * count, 2)), 2 * count)
    near = even[random.integers(_CLUSTERS, size=len(even))]
    near += _CLUSTER_WIDTH * random.standard_normal(near.shape)
    return inside(np.where(random.random((len(even), 1)) < _SPREAD_EVENLY, even, near), count)


def _solid_source(x: Floats, y: Floats, z: Floats) -> Floats:
    """The paper's source, with the same norm."""
    return np.asarray(paper_source(x, y) * 2**0.5 * np.sin(np.pi * z))
