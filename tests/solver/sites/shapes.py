"""Domains and closed-form truths shared by the tests of real sites."""

import numpy as np
from scipy.spatial import Delaunay

from tests.support.series import Series

MAP = np.array([512_000.0, 5_612_000.0])
SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
TURN = np.array([[np.cos(0.5), np.sin(0.5)], [-np.sin(0.5), np.cos(0.5)]])


def on_the_map(points, side):
    """Points of the unit square, in a turned square at map coordinates."""
    return MAP + side * points @ TURN


def off_the_map(points, side):
    return (points - MAP) @ TURN.T / side


def grid_points(result):
    """The result's grid as points, in the order of `result.source.ravel()`."""
    axes = np.meshgrid(*reversed(result.grid.values()), indexing="ij")
    return np.column_stack([axis.ravel() for axis in reversed(axes)])


def midpoints(count, dimension):
    return (np.indices((count,) * dimension).reshape(dimension, -1).T + 0.5) / count


def cube_mesh(dimension):
    """The unit square or cube, cut unevenly around one inner node, with the side x = 1 named."""
    corners = np.indices((2,) * dimension).reshape(dimension, -1).T
    points = np.vstack([corners, [0.45, 0.55, 0.5][:dimension]])
    hull = Delaunay(points).convex_hull
    cells = np.column_stack([hull, np.full(len(hull), len(corners))])
    outlet = hull[(points[hull, 0] == 1).all(axis=1)]
    return {"type": "mesh", "points": points, "cells": cells, "groups": {"outlet": outlet}}


def two_hills(points):
    x, y = points.T
    return np.exp(-((x - 0.35) ** 2 + (y - 0.4) ** 2) / 0.02) + 0.7 * np.exp(
        -((x - 0.68) ** 2 + (y - 0.62) ** 2) / 0.03
    )


def two_hills_state(points):
    """The solution of −Δu = two_hills on the unit square, with u = 0 around it."""
    series = Series(lambda x, y: two_hills(np.array([x, y]).T), modes=48)
    return series.state(points, time=np.inf)


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def hills_error(result, places=None, margin=0.0):
    """The error in the source, at the grid points further than `margin` inside the square."""
    places = grid_points(result) if places is None else places
    within = np.abs(places - 0.5).max(axis=1) < 0.5 - margin
    return relative_error(result.source.ravel()[within], two_hills(places[within]))


def order(errors, steps):
    """The slope of the errors against the steps, in logarithms."""
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
