"""What a field does within a cell, where it jumps or has detail that the nodes do not show."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from solver._contract.arrays import AXES, Floats, Integers
from solver._fields.functions import Field
from solver._mesh import Mesh
from solver._mesh.interpolation import CHUNK, spread_weights

# Values taken over all cells to find the rough ones, and then over those to integrate them.
_SEARCH, _INTEGRATION = 200_000, 400_000
_FEWEST_IN_A_CELL = 4
# A wave strays from its linear interpolant by this share of its range at about five cells a
# wavelength. Anything smoother is integrated well by the elements' own rule.
_ROUGH = 0.1
# Bounds over small boxes are tighter than over one, and so many cost no more.
_TILES = 256


@dataclass(frozen=True, eq=False)
class Probes:
    """The `values` (cells, points) of a field in its rough `cells`, at barycentric `weights`."""

    cells: Integers
    weights: Floats
    values: Floats


def probe(mesh: Mesh, field: Field, *, by_ratio: bool = False) -> Probes:
    """`by_ratio` is for a diffusivity, whose small values matter as much as its large ones."""
    known: WeakKeyDictionary[Field, Probes] = mesh.kept((Probes, by_ratio), WeakKeyDictionary)
    if (probes := known.get(field)) is None:
        if field.smooth or _is_gentle(mesh, field, by_ratio):
            probes = Probes(np.arange(0), np.zeros((0, mesh.dimension + 1)), np.zeros((0, 1)))
        else:
            probes = _searched(mesh, field, by_ratio)
        known[field] = probes
    return probes


def _is_gentle(mesh: Mesh, field: Field, by_ratio: bool) -> bool:
    """Whether its formula proves that no cell is rough.

    A function strays from its interpolant by at most half its second derivative times the square
    of the radius of a ball that holds the cell.
    """
    if field.formula is None:
        return False
    nodal = field(mesh.points + mesh.origin)
    tiles, squared_radius = mesh.kept(_extents, lambda: _extents(mesh))
    bend = field.formula.bend(dict(zip(AXES, tiles, strict=False)), of_logarithm=by_ratio)
    return bool(bend * squared_radius / 2 <= _ROUGH * (1 if by_ratio else np.ptp(nodal)))


def _extents(mesh: Mesh) -> tuple[Floats, float]:
    """(d, 2, n) boxes that cover the mesh, and the squared radius of a ball that holds any cell."""
    across = round(_TILES ** (1 / mesh.dimension))
    steps = np.indices((across,) * mesh.dimension).reshape(mesh.dimension, 1, -1)
    steps = np.concatenate([steps, steps + 1], axis=1)
    low = mesh.origin + mesh.coordinates.min(axis=1)
    corners = mesh.coordinates.take(mesh.cells.T, axis=1)
    squares = (corners.max(axis=1) - corners.min(axis=1)) ** 2
    tiles = low[:, None, None] + steps * mesh.sides[:, None, None] / across
    return tiles, float(squares.sum(axis=0).max()) / 4


def _searched(mesh: Mesh, field: Field, by_ratio: bool) -> Probes:
    def scaled(values: Floats) -> Floats:
        return np.log(np.maximum(values, 1e-300)) if by_ratio else values

    weights = _weights(mesh, len(mesh.cells), _SEARCH)
    nodal = scaled(field(mesh.points + mesh.origin))
    strays, ends = [], []
    for corners, values in _values(mesh, field, mesh.cells, weights):
        values = scaled(values)
        ends += [] if by_ratio else [values.min(), values.max()]
        strays.append(np.abs(values - weights @ nodal.take(corners)).max(axis=0))
    reach = 1 if by_ratio else max(np.ptp(ends), np.ptp(nodal), 1e-9 * np.abs(nodal).max())
    cells = np.flatnonzero(np.concatenate(strays) > _ROUGH * reach)
    if not len(cells):
        return Probes(cells, weights, np.zeros((0, len(weights))))
    weights = _weights(mesh, len(cells), _INTEGRATION)
    parts = [values for _, values in _values(mesh, field, mesh.cells[cells], weights)]
    return Probes(cells, weights, np.hstack(parts).T)


def conserving(mesh: Mesh, field: Field) -> Floats:
    """The field at the nodes, corrected in rough cells so as to keep its integral there."""
    nodal = field(mesh.points + mesh.origin)
    if field.constant is not None or not len((rough := probe(mesh, field)).cells):
        return nodal
    corners, volumes = mesh.cells[rough.cells], mesh.volumes
    missed = rough.values - nodal[corners] @ rough.weights.T
    moments = volumes[rough.cells, None] * (missed @ rough.weights) / len(rough.weights)
    shares = np.bincount(mesh.cells.ravel(), np.repeat(volumes, corners.shape[1]))
    gained = np.bincount(corners.ravel(), moments.ravel(), len(nodal))
    return np.asarray(nodal + corners.shape[1] * gained / shares)


def _weights(mesh: Mesh, cells: int, budget: int) -> Floats:
    return spread_weights(mesh.dimension, max(budget // cells, _FEWEST_IN_A_CELL))


def _values(
    mesh: Mesh, field: Field, cells: Integers, weights: Floats
) -> Iterator[tuple[Integers, Floats]]:
    """For some cells at a time: their (corners, cells) nodes and the (points, cells) values."""
    step = max(2 * CHUNK // len(weights), 1)
    for start in range(0, len(cells), step):
        corners = cells[start : start + step].T
        places = (weights @ mesh.coordinates.take(corners, axis=1)).reshape(mesh.dimension, -1)
        places += mesh.origin[:, None]
        yield corners, field(places.T).reshape(len(weights), -1)
