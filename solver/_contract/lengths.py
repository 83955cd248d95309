"""The unit of the coordinates, which `units.length` and `crs` both name, and not always alike."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solver._contract.distortion import degrees_outside
from solver._contract.errors import refuse
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.units import read_unit
from solver._contract.wording import clip

_CODE = "length_unit_differs"
# Systems are used some way beyond their area: one UTM zone serves all of Germany.
_DEGREES_BEYOND_AREA = 4


def reconcile_length(problem: Problem) -> Problem:
    """The problem with a warning if the two differ, and without a label that is taken as wrong."""
    settings = problem.settings
    label = settings.units.length
    if not label or settings.crs is None or any(item.code == _CODE for item in problem.notices):
        return problem
    import pyproj

    crs = pyproj.CRS(settings.crs)
    own, unit, ratio = crs.axis_info[0].unit_name, read_unit(label), _ratio(label, crs)
    if ratio == 1:
        return problem
    is_believed = scale_to_crs(problem, crs) != 1
    if settings.model is not None and not is_believed:
        # The two feet differ by two millionths, which moves a map but no rate.
        if ratio and math.isclose(ratio, 1, rel_tol=1e-4):
            return problem
        raise refuse(
            "/units/length",
            f'is "{clip(label)}", but the unit of the crs is the {clip(own)}, and the answer '
            f'depends on which is true; set it to "{clip(own)}", or correct or remove the crs',
        )
    if is_believed:
        outcome = (
            f"Only in {unit} do the sensors lie where the crs is used, so the coordinates were "
            "taken as labelled. NetCDF and the GIS files have them converted; no other has."
        )
    else:
        outcome = (
            "The coordinates were taken to be in the unit of the crs. If they are not, convert "
            "them or remove the crs; if they are, see that the coefficients use that unit too."
        )
        if unit is not None:
            # Degrees would be no true label of a height, or of the size of a cell.
            true_label = None if crs.is_geographic else str(read_unit(own) or own)
            units = settings.units.model_copy(update={"length": true_label})
            settings = settings.model_copy(update={"units": units})
    message = (
        f'units.length is "{clip(label, 100)}", but the unit of the crs is the {clip(own)}. '
        + outcome
    )
    return replace(problem, settings=settings, notices=(Notice(_CODE, message), *problem.notices))


def with_length_of_crs(problem: Problem) -> Problem:
    """For a model, whose `crs` is sound: the problem with that system's unit if it names none."""
    settings = problem.settings
    if settings.crs is None:
        return problem
    import pyproj

    crs = pyproj.CRS(settings.crs)
    if crs.is_geographic:
        raise refuse(
            "/crs",
            "is in degrees, but a model needs lengths; give projected coordinates and their "
            'system, such as "EPSG:25832", or upload a table with columns lon and lat',
        )
    if settings.units.length:
        return problem
    name = crs.axis_info[0].unit_name
    units = settings.units.model_copy(update={"length": str(read_unit(name) or name)})
    return replace(
        problem,
        settings=settings.model_copy(update={"units": units}),
        assumptions=(
            *problem.assumptions,
            f"The coordinates are in the unit of the crs, the {name}.",
        ),
    )


def scale_to_crs(problem: Problem, crs: Any) -> float:
    """The factor that brings x and y into the unit of `crs`, which is the problem's own.

    The label is believed only if it puts the sensors where the system is used, and the system's
    own unit does not.
    """
    ratio = _ratio(problem.settings.units.length or "", crs)
    if ratio is None or ratio == 1 or crs.area_of_use is None:
        return 1
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return 1
    x, y = np.median(problem.sensors[:, :2], axis=0).tolist()
    as_given, as_labelled = (
        degrees_outside(crs.area_of_use, *to_degrees.transform(x * scale, y * scale))
        for scale in (1, ratio)
    )
    return ratio if as_labelled < min(as_given / 2, _DEGREES_BEYOND_AREA) else 1


def _ratio(label: str, crs: Any) -> float | None:
    """The label's unit in those of the system, if they are of one kind."""
    unit, size = read_unit(label), crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return 1 if str(unit) == "degree" and math.isclose(size, math.radians(1)) else None
    if unit is None or unit.metres is None or not size:
        return None
    # A plain "foot" is whichever foot the system has.
    tolerance = 1e-4 if str(unit) == "ft" else 1e-9
    return 1 if math.isclose(unit.metres, size, rel_tol=tolerance) else unit.metres / float(size)
