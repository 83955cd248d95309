"""Under a `model`: the request's `units`, from the table's headings and its map system."""

import json
import math
from dataclasses import dataclass
from typing import Any

from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.kinds.labels import Labels
from app._readers._meaning.places.projection import parse_crs
from app._readers._meaning.places.site import Site
from app._readers._meaning.readings.arrays import Readings
from app._readers._meaning.units.unit_column import convert, unit_among
from app._readers._table.table import Column, Table
from solver._contract.errors import FieldError, InputError, refuse
from solver._contract.quantities import Kind, factor_between, kind_of
from solver._contract.units import meanings, read_unit
from solver._contract.wording import clip

_EXAMPLES: dict[Kind, str] = {
    "length": "m",
    "time": "d",
    "temperature": "°C",
    "concentration": "µg/L",
}
# The two feet differ by two parts in a million, and people call either "ft".
_ALIKE = 1e-5


@dataclass
class RealUnits:
    """`known` begins as the user's own `units`, and gains what the table adds."""

    table: Table | None
    chosen: dict[str, Column]
    known: dict[str, str]
    by_row: Labels | None = None

    def read(self, kind: Kind, site: Site, readings: Readings) -> list[str]:
        """For readings of this `kind`. Returns a sentence for anything that it converts."""
        wanted: dict[str, tuple[str, Kind]] = {"measurement": ("value", kind)}
        if "time" in self.chosen and not (readings.time and "unit" in readings.time):
            wanted["time"] = ("time", "time")
        self._read_length(site)
        for quantity, (role, measured) in wanted.items():
            if unit := self._headed(role, measured):
                self._settle(quantity, unit, f"{self.chosen[role].title} is in {unit}")
        if self.table is None:
            return []
        converted = self._read_rows(self.by_row, kind, readings) if self.by_row else []
        self._check_complete({"length": ("x", "length"), **wanted})
        return converted + self._convert_heights(site)

    def _read_rows(self, labels: Labels, kind: Kind, readings: Readings) -> list[str]:
        assert self.table
        unit = unit_among(labels, kind, self.known.get("measurement"))
        converted = convert(labels, unit, readings, self.chosen["value"], self.table)
        fact = f"{labels.column.title} holds {labels.listing()}"
        if (headed := self._headed("value", kind)) and (converted or not alike(headed, unit)):
            raise refuse(
                "/columns/value",
                f"{self.chosen['value'].title} is in {headed}, but {fact}; remove the wrong one",
            )
        self._settle("measurement", unit, fact)
        return converted

    def _read_length(self, site: Site) -> None:
        if site.degrees:
            own = _length_of(site.crs)
            self._settle("length", own, f"the degrees are projected to {own}")
            return
        headed = {
            self.chosen[axis]: unit for axis in "xy" if (unit := self._headed(axis, "length"))
        }
        if len(headed) == 2 and not alike(*headed.values()):
            raise refuse(
                "/columns/y",
                " and ".join(f"{column.title} is in {unit}" for column, unit in headed.items())
                + "; give x and y in one unit",
            )
        for column, unit in headed.items():
            self._settle("length", unit, f"{column.title} is in {unit}")
        if "length" not in self.known and site.crs and parse_crs(site.crs).is_projected:
            self.known["length"] = _length_of(site.crs)

    def _convert_heights(self, site: Site) -> list[str]:
        """Depths in feet often go with a map in metres."""
        unit, length = self._headed("z", "length"), self.known["length"]
        if unit is None or alike(unit, length):
            return []
        title = self.chosen["z"].title
        if (factor := factor_between(unit, length)) is None:
            raise refuse("/columns/z", f"{title} is in {unit}, but x and y are in {clip(length)}")
        site.sensors = site.sensors * [1, 1, factor]
        return [f"The numbers in {title} were converted to {length}, like every other place."]

    def _check_complete(self, wanted: dict[str, tuple[str, Kind]]) -> None:
        """`wanted` gives the role of each quantity's column, and what it measures."""
        errors = []
        for quantity, (role, kind) in wanted.items():
            if quantity not in self.known:
                column, example = self.chosen[role], _EXAMPLES[kind]
                setting = json.dumps({"units": {quantity: example}}, ensure_ascii=False)
                detail = (
                    f"is needed, since {column.title} names no known unit; head it as in "
                    f'"{role} ({example})", or set {setting}'
                )
                errors.append(FieldError(f"/units/{quantity}", detail))
        if errors:
            raise InputError(errors)

    def _headed(self, role: str, kind: Kind) -> str | None:
        if self.table is None or role not in self.chosen:
            return None
        unit = unit_of(self.chosen[role], kind, self.table)
        # The N of "Y (N)" is no newton.
        is_stray = unit and role != "value" and len(unit) == 1 and kind_of(unit) != kind
        return None if is_stray else unit

    def _settle(self, quantity: str, unit: str, fact: str) -> None:
        stated = self.known.setdefault(quantity, unit)
        if not alike(stated, unit):
            raise refuse(
                f"/units/{quantity}",
                f'is "{clip(stated)}", but {fact}; it says what the numbers are in, so remove it '
                "or make the two agree",
            )
        if list(map(str, meanings(stated))) == ["ft"] != list(map(str, meanings(unit))):
            self.known[quantity] = unit


def alike(first: str, second: str) -> bool:
    """Whether two labels name one unit, or one only sharpens the other."""
    factor = factor_between(first, second)
    return first == second or math.isclose(factor or 0, 1, rel_tol=_ALIKE)


def _length_of(crs: Any) -> str:
    name = parse_crs(crs).axis_info[0].unit_name
    return str(read_unit(name) or name)
