"""Variables and their attributes, as the CF conventions have them."""

from collections.abc import Iterable, Sequence
from typing import Any

import h5py
import numpy as np
import orjson

from app._writers._placement import Placement
from app._writers._text import plain_name
from solver._contract.arrays import AXES, Floats
from solver._contract.units import udunits_of

# NetCDF's own default, which every reader knows.
FILL = 9.969209968386869e36


def add_with_interval(
    file: Any,
    name: str,
    along: tuple[str, ...],
    long_name: str,
    values: Any,
    intervals: Any,
    shared: dict[str, str],
) -> None:
    """Values, and the ends of any intervals. They all have the attributes `shared`."""
    attributes = {"long_name": long_name, **shared}
    if intervals is not None:
        both = np.moveaxis(np.array(intervals, float), -1, 0)
        for end, ends in zip(("low", "high"), both, strict=True):
            meaning = f"{end} end of the 95% interval of the {long_name}"
            add(file, f"{name}_{end}", along, ends, {"long_name": meaning, **shared})
        attributes["ancillary_variables"] = f"{name}_low {name}_high"
    add(file, name, along, np.array(values, float), attributes)


def add_names(file: Any, dimension: str, names: Iterable[str], long_name: str) -> None:
    texts = np.array(list(map(plain_name, names)), h5py.string_dtype())
    add(file, f"{dimension}_name", (dimension,), texts, {"long_name": long_name})


def add_places(
    file: Any,
    dimension: str,
    places: Sequence[Sequence[float]],
    whose: str,
    units: dict[str, str],
    placement: Placement,
) -> None:
    """The dimension, and a variable for each coordinate."""
    file.dimensions[dimension] = len(places)
    for axis, values in zip(AXES, np.array(places, float).T, strict=False):
        values, attributes = along_axis(axis, values, f"{axis} of the {whose}", units, placement)
        add(file, f"{dimension}_{axis}", (dimension,), values, attributes)


def along_axis(
    axis: str, values: Floats, long_name: str, units: dict[str, str], placement: Placement
) -> tuple[Floats, dict[str, str]]:
    """Coordinates and their attributes, in the unit of the map where there is one."""
    if axis not in placement.units:
        return values, described(long_name, units.get("length"))
    label = units.get("length") if placement.scale == 1 else None
    return values * placement.scale, _labelled(long_name, placement.units[axis], label)


def described(long_name: str, label: str | None, *, difference: bool = False) -> dict[str, str]:
    if label is None:
        return {"long_name": long_name}
    if (units := udunits_of(label, difference=difference)) is None:
        return {"long_name": f"{long_name} ({label})", "units_label": label}
    return _labelled(long_name, units, label)


def unit_attributes(label: str | None, *, difference: bool = False) -> dict[str, str]:
    attributes = described("", label, difference=difference)
    return {name: text for name, text in attributes.items() if name != "long_name"}


def _labelled(long_name: str, units: str, label: str | None) -> dict[str, str]:
    own = {"units_label": label} if label and label != units else {}
    return {"long_name": long_name, "units": units, **own}


def add(
    file: Any, name: str, axes: tuple[str, ...], values: Any, attributes: Any, **options: Any
) -> None:
    annotate(file.create_variable(name, axes, data=values, **options), attributes)


def annotate(owner: Any, attributes: dict[str, Any]) -> None:
    """Numbers and text are stored as they are, and anything nested as JSON."""
    for name, value in attributes.items():
        if isinstance(value, int | np.integer):
            owner.attrs[name] = np.int32(value)
        elif isinstance(value, str):
            # HDF5 ends a string at its first NUL.
            owner.attrs[name] = value.replace("\0", " ")
        elif isinstance(value, float) or (value and _are_numbers(value)):
            owner.attrs[name] = np.array(value, float)
        elif value is not None:
            owner.attrs[name] = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, float | int) for item in value)
