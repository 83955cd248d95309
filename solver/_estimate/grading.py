"""How often to cut each cell."""

import numpy as np
from scipy.spatial.distance import cdist

from solver._contract.arrays import Flags, Floats, Integers
from solver._estimate.error_shares import error_shares
from solver._estimate.setup import Setup
from solver._forward.sensors import distinct
from solver._mesh import Mesh
from solver._mesh.bisection import bisected
from solver._misfit.network import Network
from solver._posterior import Posterior

# Of a mesh that is only compared with: it takes one solve, where a fit takes hundreds.
MOST_COMPARED_NODES = {1: 100_000, 2: 110_000, 3: 20_000}
# What a cell's error would be after more halvings than these is a guess.
_MOST_HALVINGS = 2
# Points on a patch's rim are cheap to close in on; lines are not.
_HALVINGS_AT_PATCH_ENDS = {1: 0, 2: 3, 3: 1}
# Smaller cells, next to the domain, would lose their coordinates' digits.
_SMALLEST = 1e-7
_CLUSTER, _CENTRES, _PLACES = 1 / 8, 32, 512


def around_clusters(mesh: Mesh, network: Network, most_nodes: int) -> Mesh:
    """Graded towards any eighth of the places that lies within a cell's width.

    The mesh could not tell such sensors apart, and the first fit would say nothing of the source.
    """
    places = distinct(network.sensors.positions[network.sample(_PLACES)])[0] - mesh.origin
    rank = min(max(mesh.dimension + 1, int(_CLUSTER * len(places))), len(places) - 1)
    centres = places[:: len(places) // _CENTRES + 1]
    radii = np.partition(cdist(centres, places), rank, axis=1)[:, rank]
    tight = (radii > 0) & (radii < mesh.size)
    centres, radii = centres[tight], radii[tight].clip(_SMALLEST * np.ptp(mesh.points))
    while len(centres):
        distances = cdist(mesh.centres, centres)
        coarse = mesh.sizes() > np.maximum(distances, radii).min(axis=1) / 2
        if not coarse.any():
            break
        finer = bisected(mesh, coarse.astype(int))
        if len(finer.points) > most_nodes / 2:
            break
        mesh = finer
    return mesh


def finer_everywhere(setup: Setup, posterior: Posterior) -> tuple[Mesh, float]:
    """With half the cell size, as far as that is affordable, and the share of the error left."""
    mesh = posterior.misfit.forward.system.mesh
    dimension = mesh.dimension
    most = max(MOST_COMPARED_NODES[dimension], 1.5 * len(mesh.points))
    if 2**dimension * len(mesh.points) > most:
        shares = error_shares(posterior)
        finer = graded(setup, mesh, shares, 0, int(most), halvings=1)
        # Never so near 1 that the extrapolation is all guess.
        return finer, min(error_left(mesh, shares, finer), 0.8)
    if mesh.lattice is not None:
        finer = setup.mesh(mesh.size / 2)
    else:
        finer = bisected(mesh, np.full(len(mesh.cells), dimension))
    return _closing_in(setup, finer), 0.25


def graded(
    setup: Setup,
    mesh: Mesh,
    shares: Floats,
    left: float,
    most_nodes: int,
    halvings: int = _MOST_HALVINGS,
) -> Mesh:
    """With the fewest nodes that leave this share of the error, or else with `most_nodes`."""
    nodes = len(mesh.points)
    aim = float(most_nodes - nodes)
    while aim > 0.02 * nodes:
        finer = bisected(mesh, _cuts(mesh, shares, left, nodes + aim, halvings))
        finer = _closing_in(setup, finer)
        if len(finer.points) <= most_nodes:
            return finer
        # Neighbours were cut too, which the count had left out.
        added = len(finer.points) - nodes
        aim = 0.9 * min(aim, added) * (most_nodes - nodes) / added
    return mesh


def error_left(mesh: Mesh, shares: Floats, finer: Mesh) -> float:
    """The share of the error that is expected to remain on `finer`."""
    centres = mesh.centres + mesh.origin
    ratios = finer.sizes(finer.locate(centres).nodes) / mesh.sizes()
    return float(shares @ ratios**2)


def _closing_in(setup: Setup, mesh: Mesh) -> Mesh:
    """On the ends of boundary patches. No state can show those of a patch that the mesh misses."""
    for _ in range(_HALVINGS_AT_PATCH_ENDS[mesh.dimension]):
        ends = np.zeros(len(mesh.points), dtype=bool)
        ends[mesh.facets[setup.patch_ends(mesh)]] = True
        if not ends.any():
            break
        chosen = (ends[mesh.cells].sum(axis=1) >= mesh.dimension) & _divisible(mesh)
        mesh = bisected(mesh, mesh.dimension * chosen)
    return mesh


def _cuts(mesh: Mesh, shares: Floats, left: float, most_nodes: float, halvings: int) -> Integers:
    """Equal errors in all cells take the fewest, and a cut divides a cell's by 2^(1 + 2/d)."""
    dimension = mesh.dimension
    levels = np.log2(shares.clip(1e-30) * _divisible(mesh) + 1e-300) / (1 + 2 / dimension)
    # Rounded, so that cells which are alike are cut alike in any units.
    levels = levels.round(4)

    most = halvings * dimension
    growth, shrinking = 2.0 ** np.arange(most + 1), 2.0 ** (-2 * np.arange(most + 1) / dimension)

    def cuts(level: float) -> Integers:
        return np.asarray(np.ceil(levels - level).clip(0, most).astype(int))

    def nodes(times: Integers) -> float:
        return len(mesh.points) * float(growth.take(times).mean())

    low, high = -60.0, 0.0
    for _ in range(20):
        times = cuts(middle := (low + high) / 2)
        if nodes(times) > most_nodes or shares @ shrinking.take(times) < left:
            low = middle
        else:
            high = middle
    return cuts(low if nodes(cuts(low)) <= most_nodes else high)


def _divisible(mesh: Mesh) -> Flags:
    return mesh.sizes() > _SMALLEST * float(mesh.sides.max())
