"""The readings of a JSON request that came as a file."""

from typing import Any, TypeGuard

import numpy as np

from app._readers._meaning.places.projection import WGS84
from app._readers._meaning.places.site import Site
from app._readers._meaning.readings.arrays import Readings
from app._readers._request.draft import Draft
from app._readers._request.pointers import ROLE_OF_ARRAY
from solver import _validate
from solver._contract.errors import refuse
from solver._contract.parsing.arrays import read_numbers
from solver._contract.parsing.arrays import read_points as read_places
from solver._contract.parsing.marks import read_censored, read_names
from solver._contract.parsing.settings import ARRAYS


def take_request(draft: Draft) -> None:
    if any(choice is not None for choice in draft.choices.values()):
        raise refuse("/columns", "chooses columns of a table, but this is a JSON request")
    if draft.options.where:
        raise refuse("/file/where", "chooses rows of a table, but this is a JSON request")
    given = {name: draft.request.get(name) for name in ARRAYS}
    if given["sensors"] is not None and given["measurements"] is not None:
        sensors = read_places(given["sensors"], "/sensors")
        # Dates are left to validation, which counts them from the model's start.
        dated = draft.demands is not None and is_dated(given["times"])
        arrays = {
            role: read_numbers(given[name], f"/{name}")
            for name, role in ROLE_OF_ARRAY.items()
            if given[name] is not None and not (dated and role == "time")
        }
        notes: dict[str, Any] = {}
        if given["censored"] is not None:
            notes["censored"] = read_censored(given["censored"])
        if given["names"] is not None:
            notes["names"] = np.array(read_names(given["names"]), object)
        lengths = {len(sensors), *map(len, arrays.values()), *map(len, notes.values())}
        lengths |= {len(draft.request["times"])} if dated else set()
        if len(lengths) == 1 and len(sensors) > 1 and (np.abs(sensors) < 1e100).all():
            draft.readings = Readings(
                arrays=arrays, notes=notes, rows=np.arange(1, len(sensors) + 1)
            )
            draft.site = Site(sensors=sensors, crs=draft.settings.get("crs"))
            if draft.options.coordinates == "degrees":
                draft.site.project(WGS84)
            return
    _validate(draft.settings | given, draft.reader.limits)
    raise refuse("/sensors", "are too far out to compute with; use other units")


def is_dated(times: Any) -> TypeGuard[list[Any]]:
    return isinstance(times, list) and any(isinstance(time, str) for time in times)
