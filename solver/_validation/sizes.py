"""Checks of counts against the limits, and of magnitudes against floating point."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from solver._contract.errors import refuse, too_large
from solver._contract.limits import Limits
from solver._contract.parsing.settings import ARRAYS
from solver._contract.settings import Mesh, Samples, Settings, TimeSamples
from solver._contract.settings.values import Section
from solver._mesh import Region

# The solver squares products of several of these, so each must stay far inside a float's range.
COEFFICIENT_RANGE = 1e30
VALUE_RANGE = 1e50
_LAMBDA_RANGE = 1e200


def check_scale(magnitude: float, pointer: str, reach: float = COEFFICIENT_RANGE) -> None:
    """Refuse a positive quantity that is further than the factor `reach` from 1."""
    if not 1 / reach <= magnitude <= reach:
        raise refuse(
            pointer,
            f"is too {'large' if magnitude > 1 else 'small'} to compute with; "
            f"use units that bring it between {1 / reach:g} and {reach:g}",
        )


def check_counts(request: Mapping[str, Any], limits: Limits) -> None:
    """Refuse overlong lists before any work is spent on their entries."""
    for name in ARRAYS:
        check_count(request.get(name), f"/{name}", limits.readings, "readings", "thin them out")
    if isinstance(domain := request.get("domain"), Mapping):
        for name, most, things in (
            ("points", limits.mesh_nodes, "mesh nodes"),
            ("outline", limits.mesh_nodes, "mesh nodes"),
            ("cells", 8 * limits.mesh_nodes, "cells"),
        ):
            check_count(domain.get(name), f"/domain/{name}", most, things, "coarsen the domain")


def check_count(entries: Any, pointer: str, most: int, things: str, mend: str) -> None:
    is_list = isinstance(entries, list | tuple | range) or getattr(entries, "ndim", 0) > 0
    if is_list and len(entries) > most:
        raise too_large(
            pointer, f"has {len(entries):,} entries, over the limit of {most:,} {things}; {mend}"
        )


def check_formulas_and_samples(settings: Settings, limits: Limits) -> None:
    parts = (
        _specs(getattr(settings, name), f"/{name}") for name in ("equation", "model", "boundary")
    )
    for pointer, spec in chain(*parts):
        if isinstance(spec, str) and len(spec) > limits.formula_length:
            raise too_large(
                pointer,
                f"has {len(spec):,} characters, over the limit of {limits.formula_length:,} for "
                "a formula; shorten it, or give samples",
            )
        if isinstance(spec, Samples):
            most = limits.mesh_nodes
            check_count(spec.points, f"{pointer}/points", most, "samples", "thin them out")


def _specs(value: Any, pointer: str) -> Iterator[tuple[str, object]]:
    yield pointer, value
    if isinstance(value, tuple | Section) and not isinstance(value, Samples | TimeSamples):
        for key, part in enumerate(value) if isinstance(value, tuple) else value:
            if key not in ("type", "reading", "unit"):
                yield from _specs(part, f"{pointer}/{key}")


def check_mesh_size(settings: Settings, region: Region) -> None:
    size, pointer = settings.discretization.mesh_size, "/discretization/mesh_size"
    if size is None:
        return
    width = float((region.bounds[:, 1] - region.bounds[:, 0]).max())
    # A user's own mesh is never coarsened, so any size is harmless there.
    if size >= width * (1 - 1e-9) and not isinstance(settings.domain, Mesh):
        raise refuse(
            pointer,
            f"is the side of one cell, and must be well below the domain's width of {width:.9g}; "
            f"try {width / 50:.2g}, or leave it out",
        )


def check_node_count(settings: Settings, region: Region, limits: Limits) -> None:
    size, pointer = settings.discretization.mesh_size, "/discretization/mesh_size"
    if size is None:
        return
    width = float((region.bounds[:, 1] - region.bounds[:, 0]).max())
    if region.node_count(max(size, width * 1e-18)) > limits.mesh_nodes:
        enough = max(size, width / limits.mesh_nodes)
        while enough < width and region.node_count(enough) > limits.mesh_nodes:
            enough *= 1.05
        raise too_large(
            pointer,
            f"needs more than the limit of {limits.mesh_nodes:,} mesh nodes; "
            f"use at least {enough * 1.01:.3g}, or leave it out",
        )


def check_grid(settings: Settings, region: Region, limits: Limits) -> None:
    shape, dimension = settings.grid.shape, len(region.bounds)
    if shape is None:
        return
    if len(shape) != dimension:
        raise refuse(
            "/grid/shape",
            f"the domain is {dimension}D; give one count for each axis, as {[101] * dimension}",
        )
    if math.prod(shape) > limits.grid_points:
        raise too_large(
            "/grid/shape",
            f"asks for more than the limit of {limits.grid_points:,} grid points; "
            "use fewer, or leave it out",
        )


def check_lambda(settings: Settings) -> None:
    options = settings.regularization
    for name, value, reach in (
        ("lambda", options.lambda_, _LAMBDA_RANGE),
        ("initial", options.initial, _LAMBDA_RANGE),
        ("noise_level", options.noise_level, VALUE_RANGE),
    ):
        if value is not None:
            check_scale(value, f"/regularization/{name}", reach)
