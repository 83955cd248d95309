"""Sizes and slopes of simplices in closed form. Cells run along the last axis of each array."""

import numpy as np

from solver._contract.arrays import Floats, Integers


def edges_of(coordinates: Floats, cells: Integers) -> Floats:
    """(axes, edges, cells): from each cell's first node to its others. `coordinates` are (d, n)."""
    corners = coordinates.take(cells.T, axis=1)
    return np.asarray(corners[:, 1:] - corners[:, :1])


def determinants(edges: Floats) -> Floats:
    if len(edges) == 1:
        return np.asarray(edges[0, 0])
    if len(edges) == 2:
        return np.asarray(edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0])
    return np.asarray((edges[:, 0] * cross(edges[:, 1], edges[:, 2])).sum(axis=0))


def gradients_of(edges: Floats) -> Floats:
    """(corners, axes, cells): of each corner's barycentric weight, by Cramer's rule."""
    dimension = len(edges)
    gradients = np.empty((dimension + 1, dimension, edges.shape[2]))
    if dimension == 1:
        gradients[1] = 1
    elif dimension == 2:
        gradients[1, 0], gradients[1, 1] = edges[1, 1], -edges[0, 1]
        gradients[2, 0], gradients[2, 1] = -edges[1, 0], edges[0, 0]
    else:
        for edge in range(3):
            gradients[edge + 1] = cross(edges[:, edge - 2], edges[:, edge - 1])
    # Summed before they are divided, so that what cancels in a right angle leaves an exact zero.
    np.negative(gradients[1:].sum(axis=0), out=gradients[0])
    gradients /= (edges[:, 0] * gradients[1]).sum(axis=0)
    return gradients


def cross(one: Floats, other: Floats) -> Floats:
    product = np.empty(one.shape)
    for axis in range(3):
        np.multiply(one[axis - 2], other[axis - 1], out=product[axis])
        product[axis] -= one[axis - 1] * other[axis - 2]
    return product
