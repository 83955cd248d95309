"""What a draft has found so far, for the page to show."""

from dataclasses import asdict
from typing import Any

import numpy as np

from app._outline import rings_of
from app._readers._meaning.places.projection import extent_of
from app._readers._request.draft import Draft
from app._readers._request.steps import complete
from solver import _region_of
from solver._contract.errors import InputError, LimitError
from solver._contract.parsing.settings import ARRAYS, read_settings
from solver._contract.settings import Mesh

_KINDS = {"clock": "date", "empty": "text"}


def describe(draft: Draft, max_sensors: int) -> dict[str, Any]:
    found: dict[str, Any] = {"outline": None, "groups": [], "errors": []}
    try:
        complete(draft)
        found |= _domain(draft)
    except LimitError:
        raise
    except InputError as error:
        found["errors"] = [asdict(item) for item in error.errors]
    table = draft.table
    own = {key: value for key, value in draft.request.items() if key not in ARRAYS}
    chosen = {"time": draft.roles.time_label, **draft.roles.chosen}
    return {
        "format": (table.converted_from or table.format) if table else "request",
        "columns": [
            {"number": column.number, "name": column.name}
            | {"kind": _KINDS.get(column.kind, column.kind), "samples": list(column.samples)}
            for column in (table.columns if table else ())
        ],
        "chosen": {role: column.number for role, column in chosen.items() if column},
        "choices": [choice.shown(table) for choice in draft.selection.choices()] if table else [],
        **_readings(draft, max_sensors),
        "settings": None if table else own,
        "units": _units(draft),
        "input": draft.account(),
        "warnings": [asdict(notice) for notice in draft.notices()],
        **found,
    }


def _units(draft: Draft) -> dict[str, str]:
    """The settings have not been validated."""
    units = draft.settings.get("units")
    pairs = units.items() if isinstance(units, dict) else ()
    return {quantity: unit for quantity, unit in pairs if isinstance(unit, str)}


def _readings(draft: Draft, max_sensors: int) -> dict[str, Any]:
    if draft.site is None or draft.readings is None:
        unknown = dict.fromkeys(["row_count", "extent", "time_range", "censored", "names"])
        return {**unknown, "sensors": [], "values": []}
    sensors, arrays, notes = draft.site.sensors, draft.readings.arrays, draft.readings.notes
    shown = np.arange(len(sensors))
    if len(shown) > max_sensors:
        # Every k-th row of a regular grid would show as stripes.
        shown = np.sort(np.random.default_rng(0).choice(shown, max_sensors, replace=False))
    times = arrays.get("time", np.empty(0))
    times = times[np.isfinite(times)]
    return {
        "row_count": len(sensors),
        "extent": extent_of(sensors).tolist(),
        "time_range": [float(times.min()), float(times.max())] if times.size else None,
        "sensors": sensors[shown].tolist(),
        "values": [
            value if np.isfinite(value) else None for value in arrays["value"][shown].tolist()
        ],
        **{
            key: notes[key][shown].tolist() if key in notes else None
            for key in ("censored", "names")
        },
    }


def _domain(draft: Draft) -> dict[str, Any]:
    domain = read_settings({"domain": draft.settings["domain"]}).domain
    if domain is None or not (draft.domain_file or draft.request.get("domain")):
        return {}
    plane = len(_region_of(domain, 2).bounds) == 2
    return {
        "outline": [ring.tolist() for ring in rings_of(domain)] if plane else None,
        "groups": list(domain.groups) if isinstance(domain, Mesh) else [],
    }
