"""The check of the coordinate reference system."""

import numpy as np

from solver._contract.crs import names_a_file
from solver._contract.distortion import warn_of_distortion
from solver._contract.errors import refuse
from solver._contract.lengths import scale_to_crs
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.wording import box
from solver._mesh import Region

_EXAMPLE = 'give a code such as "EPSG:25832", or WKT'


def check_crs(text: str | None, region: Region) -> tuple[Notice, ...]:
    """Refuse a system that cannot place the result on a map; warn of one in degrees."""
    if text is None:
        return ()
    if len(region.bounds) == 1:
        raise refuse("/crs", "places x and y on a map, but the domain is 1D; remove it")
    if names_a_file(text):
        raise refuse("/crs", f'"+init=" and the paths of grids are not read; {_EXAMPLE}')

    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, ValueError, TypeError, AttributeError, RecursionError):
        raise refuse("/crs", f"is not a known coordinate reference system; {_EXAMPLE}") from None
    if crs.is_projected or crs.is_engineering:
        return ()
    if not crs.is_geographic:
        raise refuse("/crs", f"is not a system of map coordinates; {_EXAMPLE}")
    if (np.abs(region.bounds[:2]).max(axis=1) > [360, 90]).any():
        raise refuse(
            "/crs",
            f"is in degrees, but the domain {box(region.bounds)} is not longitude × latitude; "
            "name the projected system that the coordinates are in",
        )
    return (
        Notice(
            "geographic_crs",
            "The crs is in degrees, so x and y were used as they are, though a degree of longitude "
            "is shorter than one of latitude. Give projected coordinates, or upload a table with "
            "columns lon and lat, which is projected for you.",
        ),
    )


def check_scale(problem: Problem) -> tuple[Notice, ...]:
    """Warn of a sound system whose lengths, at the sensors, are not those on the ground."""
    if problem.settings.crs is None:
        return ()
    import pyproj

    crs = pyproj.CRS(problem.settings.crs)
    return tuple(warn_of_distortion(crs, problem.sensors * scale_to_crs(problem, crs)))
