"""A job of a release that kept no files, stated again from its problem alone.

A change that would have made the reader act otherwise is refused.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from app._readers._bytes.json_request import member
from app._readers._meaning.columns.model import Demands
from app._readers._meaning.places.degrees import project_settings
from app._readers._meaning.places.projection import transform
from app._readers._meaning.places.site import Site
from app._readers._meaning.units.real_units import alike
from solver import _validate
from solver._contract.dates import first_date, is_date
from solver._contract.errors import InputError, refuse
from solver._contract.limits import Limits
from solver._contract.parsing.settings import ARRAYS, read_settings
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between
from solver._contract.settings import Settings

# The warnings that the readers of those releases gave. Validation gives its own again.
_OF_THE_READER = {
    "ambient_not_subtracted",
    "columns_assumed",
    "coordinates_assumed",
    "equation_assumed",
    "mesh_changed",
    "missing_readings",
    "outline_chosen",
    "possible_marker",
    "projection_distorts",
    "rows_skipped",
    "sensors_outside",
    "survey_taken_as_transient",
    "time_assumed",
    "time_ignored",
    "units_unconverted",
}


def restated(old: Problem, changes: Mapping[str, Any], limits: Limits) -> Problem:
    settings = {**_as_given(old.settings), **changes}
    physics = read_settings({key: settings.get(key) for key in ("model", "equation")})
    is_same_kind = _kind(physics) == _kind(old.settings)
    if not is_same_kind and "units" not in changes:
        settings["units"] |= {"source": None, "total": None}
    if old.input:
        if not is_same_kind or physics.transient != old.settings.transient:
            raise _needs_file("/equation" if physics.model is None else "/model")
        settings = _with_what_was_read(settings, old)
    arrays = {name: getattr(old, name) for name in ARRAYS} | {"times": _times(old, physics)}
    problem = _validate(settings | arrays, limits, rows=old.rows)
    codes = _OF_THE_READER - ({"equation_assumed"} if changes.get("equation") else set())
    return replace(
        problem,
        input=old.input,
        notices=(*(notice for notice in old.notices if notice.code in codes), *problem.notices),
        assumptions=(*filter(_is_of_the_reader, old.assumptions), *problem.assumptions),
    )


def _as_given(settings: Settings) -> dict[str, Any]:
    """Without the defaults, which another kind of physics has otherwise."""
    given, usual = (
        each.model_dump(mode="json", by_alias=True, exclude_none=True)
        for each in (
            settings,
            read_settings({"model": settings.model and {"type": _kind(settings)}}),
        )
    )
    if settings.model is None:
        equation = given["equation"].items()
        given["equation"] = {k: v for k, v in equation if v != usual["equation"].get(k)}
    same = [key for key in ("regularization", "noise", "uncertainty") if given[key] == usual[key]]
    return {key: value for key, value in given.items() if key not in same}


def _kind(settings: Settings) -> str | None:
    return None if settings.model is None else settings.model.type


def _with_what_was_read(settings: dict[str, Any], old: Problem) -> dict[str, Any]:
    """The units, the map's system and the water levels that the file may have supplied."""
    source = member(old.input, "projection", "from")
    is_converted = {"length": source, "time": member(old.input, "time", "unit")}
    units = read_settings({"units": settings.get("units")}).units.model_dump()
    for name in ("length", "time", "measurement"):
        if (unit := getattr(old.settings.units, name)) and (
            old.settings.model or is_converted.get(name)
        ):
            if not alike(units[name] or unit, unit):
                raise _needs_file(f"/units/{name}")
            units[name] = unit
    settings = settings | {"units": units}
    if source and (crs := old.settings.crs):
        if settings.get("crs") not in (None, crs):
            raise _needs_file("/crs")
        degrees = transform(old.sensors, crs, source, "/crs")
        site = Site(sensors=old.sensors, crs=crs, degrees=source, unprojected=degrees)
        site.account["projection"] = {"description": ""}
        settings = project_settings(settings, site) | {"crs": crs}
    else:
        site = Site(sensors=old.sensors, crs=settings.get("crs"))
    settings["domain"] = site.place_domain(settings.get("domain"))
    demands = Demands.of(settings)
    if demands and demands.lacks_heads and member(old.input, "columns", "head"):
        settings["model"] = settings["model"] | {"heads": _as_given(old.settings)["model"]["heads"]}
    return settings


def _times(old: Problem, physics: Settings) -> Any:
    """As dates where they were dates, since the new start may be another."""
    if old.times is None:
        if old.time_labels is not None and physics.transient:
            raise _needs_file("/equation" if physics.model is None else "/model")
        return None if physics.model is None else old.time_labels
    origin = None
    if old.settings.model and not any("The times are numbers" in s for s in old.assumptions):
        origin = first_date(old.settings.model.start)
    is_wanted = physics.model and is_date(physics.model.start)
    if origin is None and is_wanted and member(old.input, "time", "unit"):
        # The origin may be a time of day.
        with suppress(ValueError):
            origin = datetime.fromisoformat(str(member(old.input, "time", "origin")))
    if origin is None:
        return old.times
    seconds = factor_between(old.settings.units.time or "d", "s") or 1
    distinct, index = np.unique(old.times, return_inverse=True)
    dates = [(origin + timedelta(seconds=time * seconds)).isoformat() for time in distinct]
    return np.array(dates, object)[index].tolist()


def _is_of_the_reader(sentence: str) -> bool:
    return "column " in sentence or "grid north" in sentence


def _needs_file(pointer: str) -> InputError:
    return refuse(
        pointer,
        "changes how the readings are read, and the earlier release that stored this job did not "
        "keep them as they came; submit the data anew with these settings",
    )
