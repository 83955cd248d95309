"""Which part of the boundary a condition applies to."""

import re
from itertools import product

import numpy as np

from solver._contract.arrays import AXES, Flags, Floats
from solver._contract.errors import refuse
from solver._contract.wording import box, clip, suggestion
from solver._fields.formula import parse
from solver._mesh.base import Mesh


def select_facets(mesh: Mesh, on: str | None, pointer: str) -> Flags:
    """A mask over `mesh.facets`: all of them, a named group, or those that meet a condition."""
    if on is None:
        return np.ones(len(mesh.facets), dtype=bool)
    for name in (on, on.strip()):
        if name in mesh.groups and mesh.groups[name].any():
            return mesh.groups[name].copy()
    if on in mesh.groups or not re.search("[<>=≤≥]", on):
        names = [name for name, members in mesh.groups.items() if members.any()]
        # A side that this domain lacks is no misspelling of one that it has.
        hint = suggestion("" if re.fullmatch("[xyz](min|max)", on) else on, names)
        raise refuse(
            pointer,
            f'no part of this domain\'s boundary is called "{clip(on)}", and it is not a '
            f'condition such as "x < 0.5"; {hint}',
        )
    return _meeting(mesh, on, pointer)


def _meeting(mesh: Mesh, text: str, pointer: str) -> Flags:
    """The facets whose centre meets the condition.

    A part narrower than a facet may hold no centre. It then gets the facets that it overlaps,
    so that a condition which is right on a fine mesh is not an error on a coarse one.
    """
    corners = mesh.points[mesh.facets]
    # Axis by axis, which is many times faster than reducing over all the facets' rows at once.
    low, high = np.array([(along.min(), along.max()) for along in corners.T]).T
    condition = parse(text, AXES, pointer, slack=1e-9 * float((high - low).max()))
    if not condition.is_condition:
        raise refuse(pointer, 'is a value, not a condition; write a comparison such as "x < 0.5"')

    def holds(weights: Floats) -> Flags:
        points = mesh.origin + weights @ corners
        return np.asarray(condition(dict(zip(AXES, points.T, strict=False))).any(axis=0))

    chosen = holds(np.full((1, mesh.dimension), 1 / mesh.dimension))
    if not chosen.any():
        inner = _inner_weights(mesh.dimension)
        for weights in np.array_split(inner, min(len(inner), 1 + len(corners) // 2000)):
            chosen |= holds(weights)
    if not chosen.any():
        extent = box(np.column_stack([low, high]) + mesh.origin[:, None])
        raise refuse(
            pointer, f"matches no part of the boundary, which spans {extent}; widen the condition"
        )
    return chosen


def _inner_weights(corner_count: int) -> Floats:
    """Barycentric weights of points spread evenly within a facet."""
    steps = 64 if corner_count == 2 else 10
    shares = [row for row in product(range(steps + 1), repeat=corner_count) if sum(row) == steps]
    return np.asarray((np.array(shares) + 0.5) / (steps + 0.5 * corner_count))
