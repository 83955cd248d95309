"""The domain: read from its file, placed among the sensors, and what lies outside it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from app._readers._bytes.json_request import member
from app._readers._meaning.domain.domain_file import read_domain_file
from app._readers._meaning.domain.outlines import place_outline
from app._readers._meaning.places.projection import parse_crs
from app._readers._meaning.places.strays import STRAY_VERTEX
from app._readers._meaning.units.real_units import alike
from app._readers._request.draft import Draft
from solver import _region_of
from solver._contract.errors import InputError, refuse
from solver._contract.parsing.settings import read_settings
from solver._contract.units import read_unit
from solver._contract.wording import clip

# A real outline misses a few sensors on its coast; more mean that it is the wrong one.
_SHARE_OUTSIDE = 0.1


def open_domain(draft: Draft) -> None:
    if draft.domain_upload is None:
        return
    if draft.settings.get("domain") is not None:
        raise refuse("/domain", "is given twice, in the settings and as a file; keep one")
    draft.domain_file = read_domain_file(draft.domain_upload.content, draft.reader)
    draft.settings["domain"] = draft.domain_file.domain


def place_domain(draft: Draft) -> None:
    assert draft.site and draft.readings
    site, file = draft.site, draft.domain_file
    if file and file.polygons:
        draft.settings["domain"] = place_outline(site, file, draft.options)
    else:
        draft.settings["domain"] = site.place_domain(draft.settings.get("domain"))
    draft.settings["crs"] = site.crs
    if site.degrees and not draft.demands:
        _label_projected(draft, parse_crs(site.crs).axis_info[0].unit_name)
    if draft.readings.time and "unit" in draft.readings.time:
        _label(draft, "time", draft.readings.time["unit"])
    outside = draft.options.outside
    is_open = draft.demands and draft.settings["domain"] is None
    if not is_open and (outside == "drop" or (outside is None and file and file.polygons)):
        _drop_outside(draft, 1 if outside else _SHARE_OUTSIDE)


@contextmanager
def naming_slips(draft: Draft) -> Iterator[None]:
    """A mistyped vertex is the likely cause of a fault of the outline, or of sensors outside."""
    try:
        yield
    except InputError as error:
        slips = [each.message for each in draft.notices() if each.message.startswith(STRAY_VERTEX)]
        errors = [
            replace(each, detail=". ".join([each.detail, *slips]))
            if each.pointer.startswith(("/domain", "/sensors"))
            else each
            for each in error.errors
        ]
        raise type(error)(errors) from None


def _label_projected(draft: Draft, name: str) -> None:
    own, said = str(read_unit(name) or name), member(draft.settings, "units", "length")
    if said and not (isinstance(said, str) and alike(said, own)):
        raise refuse(
            "/units/length",
            f'is "{clip(said)}", but the degrees are projected to the unit of the crs, the '
            f'{clip(name)}, and labels convert nothing; set it to "{own}" and give the '
            'coefficients in that, or choose another "crs"',
        )
    _label(draft, "length", own)


def _label(draft: Draft, quantity: str, unit: str) -> None:
    units = draft.settings.get("units") or {}
    if isinstance(units, dict):
        draft.settings["units"] = units | {quantity: unit}


def _drop_outside(draft: Draft, share: float) -> None:
    assert draft.site and draft.readings
    sensors = draft.site.sensors
    domain = read_settings({"domain": draft.settings["domain"]}).domain
    region = _region_of(domain, sensors.shape[1])
    if len(region.bounds) != sensors.shape[1]:
        return
    outside = ~region.contains(sensors)
    if outside.mean() <= share and (~outside).sum() >= 2:
        cause = f"{outside.sum():,} of {len(outside):,} readings lie outside the domain"
        draft.readings.drop(outside, "sensors_outside", cause, "Widen it to use them.")
        draft.site.sensors = sensors[~outside]
