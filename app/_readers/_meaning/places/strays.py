"""Rows that have no place, and rows and vertices whose place is likely mistyped."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app._readers._meaning.places.projection import extent_of
from app._readers._meaning.places.slips import find_strays
from app._readers._meaning.readings.arrays import Readings
from solver._contract.arrays import Flags, Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import box

_STRAYS_NAMED = 5
STRAY_VERTEX = "Far from the rest of the outline"


def drop_origin(readings: Readings) -> None:
    """Databases write 0, 0 for a place that they lack, but a local grid may have a sensor there."""
    at_origin = _at(readings, [np.zeros(2)])
    others = readings.sensors[~at_origin, :2]
    if not at_origin.any() or len(others) < 2:
        return
    low, high = extent_of(others).T
    # A few places show little of how far a site reaches.
    spans = 2 if len(_distinct(others)) >= 5 else 20
    if np.linalg.norm(np.clip(0, low, high)) > spans * np.linalg.norm(high - low) > 0:
        cause = f"0, 0 is no place among readings that span {box(extent_of(others))}"
        mend = 'If it is a real one, set {"file": {"missing": []}}.'
        for each in readings.with_levels:
            each.drop(_at(each, [np.zeros(2)]), "missing_readings", cause, mend)


def check_rows(
    readings: Readings, sure: Literal["refuse", "drop", "warn"], *, degrees: bool
) -> None:
    """`sure` is what becomes of the rows that can only be slips. Others are kept, and named."""
    places = np.vstack([each.sensors[:, :2] for each in readings.with_levels])
    if not (strays := find_strays(_distinct(places), degrees=degrees)):
        return
    slips = [stray for stray in strays if stray.is_sure]
    shown = []
    for stray in (slips + [stray for stray in strays if not stray.is_sure])[:_STRAYS_NAMED]:
        rows = ((each, _at(each, [stray.point])) for each in readings.with_levels)
        shown.append(f"{next(each.named(at, 5) for each, at in rows if at.any())} at {stray}")
    listing = "; ".join(shown) + f"; and {len(strays) - len(shown)} more" * (
        len(shown) < len(strays)
    )
    points = [stray.point for stray in slips]
    if slips and sure == "drop":
        for each in readings.with_levels:
            each.drop(_at(each, points), "sensors_outside", f"far from all the others, {listing}")
    elif slips and sure == "refuse":
        raise refuse(
            "/data",
            f"far from all the other readings: {listing}. Correct such rows, or leave them out "
            'with {"file": {"outside": "drop"}}. To keep them, give a domain that holds them',
        )
    else:
        message = (
            f"Far from all the other readings: {listing}. Such rows were kept. A mistyped one "
            "stretches the map and misplaces its reading: correct it, or leave it out with a "
            '"domain" and {"file": {"outside": "drop"}}.'
        )
        readings.notices.append(Notice("distant_place", message))


def check_vertices(ring: Floats, sensors: Floats, *, degrees: bool) -> list[Notice]:
    """`sensors` give the site's size, if they are in the ring's coordinates.

    Validation refuses a vertex that is surely astray, and the preview can still draw it. Only one
    in degrees is refused here, since it may have no projection.
    """
    (low, high), (first, last) = extent_of(sensors[:, :2]).T, extent_of(ring).T
    is_among = ((low <= last) & (first <= high)).all()
    span = float(np.linalg.norm(high - low)) if is_among else 0
    is_global = np.median(np.abs(ring[:, 0])) > 170 and (np.abs(ring) <= [360, 90]).all()
    if not (strays := find_strays(_distinct(ring), degrees=bool(is_global), least_span=span)):
        return []
    listing = "; ".join(
        f"vertex {(ring == stray.point).all(axis=1).argmax() + 1} at {stray}"
        for stray in strays[:_STRAYS_NAMED]
    )
    if degrees and any(stray.is_sure for stray in strays):
        raise refuse("/domain", f"far from the rest of the outline: {listing}. Correct it")
    message = f"{STRAY_VERTEX}: {listing}. If mistyped, it distorts the domain."
    return [Notice("distant_place", message)]


def _keys(points: Floats) -> NDArray[np.complex128]:
    return np.asarray(points[:, 0] + 1j * points[:, -1])


def _distinct(points: Floats) -> Floats:
    # np.unique hashes, which is several times slower than this for a million different places.
    keys = np.sort(_keys(points))
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.column_stack([keys.real, keys.imag])[:, : points.shape[1]]


def _at(readings: Readings, points: list[Floats]) -> Flags:
    return np.isin(_keys(readings.sensors[:, :2]), _keys(np.array(points)))
