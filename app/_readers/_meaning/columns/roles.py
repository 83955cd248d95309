"""Which column is read as what."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from app._readers._cells import names
from app._readers._cells.figures import UNSAVED, is_broken_formula
from app._readers._cells.subjects import is_well_data
from app._readers._meaning.columns import companions, rivals, time, value
from app._readers._meaning.columns.beside import find_beside
from app._readers._meaning.columns.companions import Companions, find_companions
from app._readers._meaning.columns.model import Demands, level_of
from app._readers._table.table import Column, Table
from solver._contract.errors import FieldError
from solver._contract.result import Notice
from solver._contract.wording import clip

_ALIASES = {"longitude": "x", "latitude": "y"}
_ORDER = ("x", "y", "z", "time", "value", "relative_noise", "head", *companions.ROLES)


@dataclass
class Roles:
    """The columns chosen so far, and what keeps the choice from being complete."""

    chosen: dict[str, Column] = field(default_factory=dict)
    # The time of day, where it has a column of its own beside the date.
    clock: Column | None = None
    # What else completes a time or a place, such as its "time_zone".
    beside: dict[str, Column] = field(default_factory=dict)
    # The times of a steady survey: labels to a model, and of no use to an equation.
    time_label: Column | None = None
    ignored_time: Column | None = None
    # All else that may say what a reading is.
    unread: list[Column] = field(default_factory=list)
    companions: Companions = field(default_factory=Companions)
    degrees: bool = False
    errors: list[FieldError] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def assign_roles(
    table: Table,
    choices: Mapping[str, str | int | None],
    dimension: int | None,
    *,
    steady: bool,
    demands: Demands | None = None,
) -> Roles:
    """Follows the user's choices, then the headings. `dimension` is the domain's, if known."""
    return _Assignment(table, dimension, steady, demands).run(choices)


class _Assignment:
    def __init__(
        self, table: Table, dimension: int | None, steady: bool, demands: Demands | None
    ) -> None:
        self.table, self.dimension, self.steady, self.demands = table, dimension, steady, demands
        self.roles = Roles()
        self.settled: set[str] = set()
        self.temperatures: list[Column] = []

    def run(self, choices: Mapping[str, str | int | None]) -> Roles:
        roles, chosen = self.roles, self.roles.chosen
        for role, choice in choices.items():
            self._follow(role, choice)
        if self.table.has_header:
            self._coordinates()
            self._pick("relative_noise", self._named("relative_noise"))
            self._time()
            roles.beside = find_beside(self._free(), chosen, chosen.get("time", roles.time_label))
            if self.demands and self.demands.lacks_heads:
                numbers = [column for column in self._free() if column.kind == "number"]
                self._pick("head", [c for c in numbers if level_of(c, self.table) == "head"])
            self._value()
        else:
            self._by_position()
        self._check_complete()
        # To a steady model, dates are only labels.
        if self.demands and self.steady:
            roles.time_label = chosen.pop("time", roles.time_label)
        is_layer = self.demands and self.demands.is_layer and self.dimension is None
        if is_layer and "z" in chosen and "z" not in choices:
            roles.assumptions.append(
                f"The model is a layer, so the heights in {chosen.pop('z').title} were not used."
            )
        if dates := chosen.get("time", roles.time_label):
            roles.clock = time.clock_beside(dates, self._free())
            if "time" in chosen:
                roles.notices += time.doubts_of(dates, roles.clock, self._free())
        if "value" in chosen:
            given = {role: chosen.get(role) for role in companions.ROLES if role in choices}
            free = [c for c in self._free() if c not in (roles.time_label, roles.clock)]
            free = [column for column in free if not column.of_wells]
            roles.companions = find_companions(
                self.table, chosen["value"], free, given, self.demands
            )
        roles.unread = [
            column
            for column in self._free()
            if column.kind != "number"
            or column in (roles.time_label, roles.ignored_time)
            or value.may_be_codes(column)
        ]
        self._check_degrees(choices)
        roles.chosen = {role: chosen[role] for role in _ORDER if role in chosen}
        return roles

    def _free(self) -> list[Column]:
        taken = {c.number for c in (*self.roles.chosen.values(), *self.roles.beside.values())}
        return [column for column in self.table.columns if column.number not in taken]

    def _named(self, role: str) -> list[Column]:
        return [column for column in self._free() if names.role_of(column.name or "") == role]

    def _fail(self, role: str, cause: str, example: Mapping[str, object] | None = None) -> None:
        self.settled.add(role)
        setting = json.dumps({"columns": example}, ensure_ascii=False)
        mend = f". Choose with a setting such as {setting}" if example else ""
        error = FieldError(f"/columns/{role}", f"{cause}. {self.table.listing()}{mend}")
        self.roles.errors.append(error)

    def _follow(self, given: str, choice: str | int | None) -> None:
        role, columns = _ALIASES.get(given, given), self.table.columns
        if choice is None:
            self.settled.update({role} & {"y", "z", "time", "relative_noise", "head"} & {given})
            return
        if isinstance(choice, int):
            found = columns[choice - 1 : choice]
        else:
            found = [columns[i] for i in names.called(choice, [c.name or "" for c in columns])]
        if len(found) != 1:
            many = f'{len(found)} columns are called "{clip(choice)}"; give the number of one'
            self._fail(given, many if found else f'there is no column "{clip(choice)}"')
        elif found[0] not in self._free() or role in self.roles.chosen:
            self._fail(given, f"{found[0].title} or its role is chosen twice")
        else:
            self.roles.chosen[role] = found[0]
        self.settled.add(role)

    def _pick(self, role: str, candidates: list[Column]) -> None:
        if role in self.settled or not candidates:
            return
        if role != "value" or self._named("value"):
            candidates = [column for column in candidates if column.kind != "empty"] or candidates
        if len(candidates) > 1:
            shown = " and ".join(column.title for column in candidates[:4])
            shown += " and others" if candidates[4:] else ""
            cause = f"{shown} could each be the {role}"
            if unsaved := [column for column in candidates if UNSAVED in column.samples]:
                cause += f", and {unsaved[0].title} holds formulas with no saved values"
            self._fail(role, cause, {role: self._key(candidates[0])})
        else:
            self.roles.chosen[role] = candidates[0]
            self.settled.add(role)

    def _key(self, column: Column) -> str | int:
        alike = [other for other in self.table.columns if other.name == column.name]
        usable = column.name and len(alike) == 1 and clip(column.name) == column.name
        return column.name if column.name and usable else column.number

    def _coordinates(self) -> None:
        planar = {role: self._named(role) for role in "xy"}
        degrees = {axis: self._named(role) for role, axis in _ALIASES.items()}
        letters = {
            role: [
                column for column in self._free() if names.compass_letter(column.name or "") == role
            ]
            for role in "xy"
        }
        if self._split_angles():
            degrees = {"x": [], "y": []}
        # GeoJSON's own points outrank properties that happen to be called x and y.
        if self.table.format == "geojson":
            planar = {"x": self.table.columns[:1], "y": self.table.columns[1:2]}
            planar = {
                role: [c for c in found if c in self._free()] for role, found in planar.items()
            }
        pair = next((pair for pair in (planar, degrees, letters) if all(pair.values())), None)
        for role in "xy":
            self._pick(role, pair[role] if pair else planar[role] or degrees[role])
        heights = self._named("z")
        if self.dimension == 3:
            free = [column for column in self._free() if names.is_height(column.name or "")]
            self._pick("z", heights or free)
        # In a bare XYZ file, z is what was measured.
        bare = "value" not in self.settled and set(self._readings()) <= set(heights)
        bare = bare and not any(is_well_data(column.name or "") for column in self._free())
        if self.dimension is None and "y" in self.roles.chosen and not bare:
            self._pick("z", heights)

    def _split_angles(self) -> bool:
        headings = [set(names.words(column.name or "")) for column in self.table.columns]
        return any(found & {"lat", "latitude"} and found & {"min", "minutes"} for found in headings)

    def _time(self) -> None:
        if "time" in self.settled:
            return
        is_needed = self.demands is not None and not self.steady
        found = time.possible_times(self._free(), is_needed=is_needed)
        # T is a temperature, unless another column is plainly the reading.
        capital = time.capital_t(found)
        shouted = "".join(column.name or "" for column in self.table.columns).isupper()
        others = "value" in self.settled or self._named("value") or (shouted and self._readings())
        if capital and (len(found) > 1 or not others):
            found = [column for column in found if column not in capital]
            self.temperatures = capital
        elif capital and not self.steady:
            message = (
                f"The numbers in {capital[0].title} were read as times. If they are something "
                'else, set {"columns": {"time": null}}.'
            )
            self.roles.notices.append(Notice("columns_assumed", message))
        if not self.steady:
            self._pick("time", found)
        elif self.demands:
            found = [column for column in found if column not in capital]
            self.roles.time_label = min(found, key=lambda c: c.kind != "date", default=None)
        elif found:
            self.roles.ignored_time = min(found, key=lambda c: c.kind != "date")
            self.roles.notices.append(
                Notice(
                    "time_ignored",
                    f"The equation is steady, so the times in {found[0].title} were not used. "
                    'For a series in time, set {"equation": {"type": "transient"}}.',
                )
            )

    def _readings(self) -> list[Column]:
        """The free columns that could hold what was measured."""
        own = [column for column in self._free() if not column.of_wells]
        return value.possible_values(own, self.table, self.demands)

    def _value(self) -> None:
        if "value" in self.settled:
            return
        if "x" not in self.roles.chosen:
            return self._pick("value", self._named("value")[:1])
        own = [column for column in self._free() if not column.of_wells]
        found = rivals.candidates(own, self.temperatures, self.table, self.demands)
        self._pick("value", found)
        if column := self.roles.chosen.get("value"):
            self.roles.notices += rivals.doubts_of(column, self.table, self.demands)

    def _by_position(self) -> None:
        chosen = self.roles.chosen
        before = dict(chosen)
        if not self.steady:
            self._pick("time", [column for column in self._free() if column.kind == "date"])
        numbers = [column for column in self._free() if column.kind == "number"]
        count = self.dimension or (2 if len(numbers) + len(self.settled & {"value"}) > 2 else 1)
        axes = [] if self.settled & {"x", "y", "z"} else list("xyz"[:count])
        wanted = axes + ["value"] * ("value" not in self.settled)
        if len(wanted) == len(numbers) and axes and self._is_one_logger(numbers):
            cause = (
                f"the sensors' coordinates are missing: {numbers[0].title} only counts the rows, "
                "as in the file of one logger. Join several, with the columns x and y"
            )
            self._fail("x", cause, dict(zip(wanted, (c.number for c in numbers), strict=True)))
        elif len(wanted) == len(numbers):
            chosen.update(zip(wanted, numbers, strict=True))
        elif wanted:
            example = dict(zip(("x", "y", "value"), (1, 2, len(self.table.columns)), strict=True))
            cause = f"there is no header to tell which of {len(numbers)} columns of numbers is what"
            mend = "add one, such as x,y,value, or read an image with file.pixel_size"
            self._fail(wanted[0], f"{cause}; {mend}", example)
        self.settled.update(wanted)
        if taken := [f"{c.title} as {role}" for role, c in chosen.items() if role not in before]:
            message = (
                f"The file has no header, so it was read with {', '.join(taken)}. "
                'If that is wrong, add a header or set "columns".'
            )
            self.roles.notices.append(Notice("columns_assumed", message))

    def _is_one_logger(self, numbers: list[Column]) -> bool:
        """Along a grid's row or a line, x counts too, but y and the time stand still."""
        dates = [column for column in self.table.columns if column.kind in ("date", "clock")]
        moving = any(len(set(column.samples)) > 1 for column in (*dates, *numbers[1:-1]))
        return value.counts_rows(numbers[0]) and moving

    def _check_complete(self) -> None:
        chosen = self.roles.chosen
        needed = max(self.dimension or 1, 3 if "z" in chosen else 2 if "y" in chosen else 1)
        # An easting or a longitude comes with a second coordinate; a plain x may be alone.
        heading = (chosen["x"].name or "") if "x" in chosen else ""
        if names.role_of(heading) and "x" not in heading.lower() and not self.dimension:
            needed = max(needed, 2)
        if lacking := [axis for axis in "xyz"[:needed] if axis not in self.settled]:
            if "x" in lacking and "y" not in self.settled and not self.dimension:
                lacking.append("y")
            cause = (
                f"the sensors' coordinates are missing: no column is called {' or '.join(lacking)}"
                + (
                    ", easting, northing, lon or lat"
                    if lacking != ["z"]
                    else ", depth or elevation"
                )
            )
            if pair := value.like_places(self._free()):
                cause += f", though {pair[0].title} and {pair[1].title} look like them"
            if self._split_angles():
                cause += " (degrees and minutes in separate columns must be joined first)"
            self._fail(lacking[0], cause, dict.fromkeys(lacking, "its name"))
        elif not self.roles.errors and "z" in chosen and "y" not in chosen:
            self._fail("y", "z needs a y; for a vertical section, choose the height as y")
        if "value" not in self.settled and not lacking:
            cause = "no column looks like the measured value"
            if depths := [c for c in self._free() if is_well_data(c.name or "")]:
                cause += f" ({depths[0].title} describes the well)"
            if empty := [c for c in self._free() if c.kind == "empty" and c.name]:
                broken = next(filter(is_broken_formula, empty[0].samples), None)
                cause += f", and {empty[0].title} "
                cause += f"holds errors such as {broken}" if broken else "is empty"
                if self.table.sheet and not broken:
                    cause += " (formulas have no values until a spreadsheet program saves them)"
            self._fail("value", cause, {"value": "its name"})

    def _check_degrees(self, choices: Mapping[str, object]) -> None:
        chosen = self.roles.chosen
        said = [names.role_of(chosen[axis].name or "") for axis in "xy" if axis in chosen]
        named = any(choices.get(role) is not None for role in _ALIASES)
        self.roles.degrees = len(said) == 2 and (named or said == ["longitude", "latitude"])
        if said == ["latitude", "longitude"]:
            self._fail("x", "x is east and y is north; choose the longitude as x")
