"""The settings of a version 1 blob, which were bare JSON, in the form of version 2.

The tables describe what that version could hold, and so never change.
"""

from typing import Any

from worker._store.settings import MAPPING

_TYPE_BY_KEY = {
    "settings": "Settings",
    "equation": "Equation",
    "boundary": "Boundary",
    "regularization": "Regularization",
    "discretization": "Discretization",
    "grid": "Grid",
    "units": "Units",
    "time_profile": "TimeSamples",
}
_DOMAINS = {"box": "Box", "polygon": "Polygon", "mesh": "Mesh"}
_LISTS_OF_OBJECTS = ("boundary", "velocity")


def with_types(value: Any, key: str = "settings") -> Any:
    if isinstance(value, list) and key in _LISTS_OF_OBJECTS:
        return [with_types(item, key) for item in value]
    if not isinstance(value, dict):
        return value
    if key == "groups":
        return {"type": MAPPING, "fields": value}
    if key == "domain":
        kind = _DOMAINS[value["type"]]
    else:
        kind = _TYPE_BY_KEY.get(key) or ("PerAxis" if "x" in value else "Samples")
    return {"type": kind, "fields": {name: with_types(item, name) for name, item in value.items()}}
