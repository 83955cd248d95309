"""Which cells the readings' error comes from, by dual-weighted residuals (Becker and Rannacher).

A cell matters where both the state and the sensors' adjoint state bend: so near sources, sensors,
small holes and the ends of boundary patches, along a plume, and little far away.
"""

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._forward.operator import Forward
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._mesh.interpolation import sparse_rows
from solver._mesh.topology import facet_numbers

_SNAPSHOTS = 64
_HELD_AT_ONCE = 4_000_000


def cell_errors(forward: Forward, moments: Floats, boundary: Floats, sensors: Floats) -> Floats:
    """Each cell's share of the error.

    `moments` has a column for each source, and `boundary` holds an unknown boundary's values.
    `sensors` has columns of nodal loads, which say how much each place's readings count.
    """
    forward = _through_time(forward)
    system, mesh = forward.system, forward.system.mesh
    states = np.hstack([forward.states(each, boundary).T for each in moments.T])
    adjoints = np.hstack([forward.adjoint_states(each).T for each in sensors.T])

    fluxes = system.fluxes
    errors = _from_bending(system, fluxes, states, adjoints)

    # What averaging the diffusivity over a cell takes from its resistance.
    for axis, lost in enumerate(system.lost_resistance):
        if len(cells := np.flatnonzero(lost)):
            flux = sparse_rows(fluxes[:, axis, cells].T, mesh.cells[cells], len(mesh.points))
            product = _norms(flux, states) * _norms(flux, adjoints)
            errors[cells] += mesh.volumes[cells] * lost[cells] * product
    return np.asarray(errors / errors.sum() if errors.any() else errors + 1 / len(errors))


def _through_time(forward: Forward) -> Forward:
    """An error can arise at any time before a reading, and is carried to it."""
    final, sensors = forward.equation.final_time, forward.sensors
    if final is None:
        return forward
    times = np.linspace(0, final, _SNAPSHOTS + 1)[1:]
    if sensors.times is not None:
        times = np.append(times, np.quantile(sensors.times, times / final, method="lower"))
    return forward.at(Sensors(sensors.positions[:1].repeat(len(times), axis=0), times))


def _from_bending(system: System, fluxes: Floats, states: Floats, adjoints: Floats) -> Floats:
    """From the jumps of the two states' fluxes across the inner facets."""
    mesh, corners = system.mesh, system.mesh.dimension + 1
    # Row j of a cell's own stiffness matrix is the flux through the facet opposite node j.
    local = np.einsum("iac,jac->ijc", fluxes * mesh.volumes, mesh.gradients)
    facets = facet_numbers(mesh.cells)
    sides = np.bincount(facets.ravel())
    through = sparse_rows(
        local.transpose(0, 2, 1).reshape(-1, corners),
        np.tile(mesh.cells, (corners, 1)),
        len(mesh.points),
    )
    inner = np.asarray(sides.take(facets) > 1, dtype=float).reshape(-1, 1)
    jumps = sparse_rows(inner, facets, len(sides)).T.tocsr() @ through

    diagonal = local.diagonal().T.ravel()
    errors = _norms(jumps, states) * _norms(jumps, adjoints) / np.bincount(facets.ravel(), diagonal)
    # Flow and decay add to what a bend costs, in the ratio that they add to the stiffness.
    diffusive = np.bincount(mesh.cells.T.ravel(), diagonal)
    ratios = abs(system.stiffness).sum(axis=1) / (2 * diffusive)
    return np.asarray(errors.take(facets).sum(axis=0) * ratios.take(mesh.cells.T).mean(axis=0))


def _norms(matrix: Sparse, columns: Floats) -> Floats:
    """Of each row of their product."""
    squares, width = np.zeros(matrix.shape[0]), max(1, _HELD_AT_ONCE // matrix.shape[0])
    for start in range(0, columns.shape[1], width):
        block = matrix @ columns[:, start : start + width]
        squares += np.einsum("rc,rc->r", block, block)
    return np.sqrt(squares)
