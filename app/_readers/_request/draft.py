"""An upload on its way to a request, step by step, so that a preview can stop at any step."""

from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from app._readers._bytes.json import decode
from app._readers._bytes.json_request import as_request, member, plain
from app._readers._bytes.upload import Upload
from app._readers._cells.dates import Counting, counting_of
from app._readers._meaning.checks import (
    apply_hemispheres,
    check_places,
    drop_level_z,
    warn_of_default_equation,
    warn_of_line,
    warn_of_unused_dates,
)
from app._readers._meaning.clock import as_dates, counting_for
from app._readers._meaning.degrees import note_grid_north, project_settings
from app._readers._meaning.detection_limits import account_of_censored, take_limits
from app._readers._meaning.domain_file import DomainFile, read_domain_file
from app._readers._meaning.mismatch import warn_of_mismatches
from app._readers._meaning.model import Demands
from app._readers._meaning.outlines import place_outline
from app._readers._meaning.projection import WGS84, parse_crs
from app._readers._meaning.readings import Readings, read_readings
from app._readers._meaning.real_units import RealUnits
from app._readers._meaning.roles import Roles, assign_roles
from app._readers._meaning.site import Site
from app._readers._meaning.survey import heads_of
from app._readers._meaning.unit_column import find_units
from app._readers._meaning.unread import check_one_quantity, time_labels
from app._readers._options import FileOptions, read_choices, read_section
from app._readers._request.pointers import ROLE_OF_ARRAY, in_terms_of_file
from app._readers._table.formats.geojson import is_geojson, read_points
from app._readers._table.opening import Reader
from app._readers._table.table import Table
from solver import _region_of, _validate
from solver._contract.errors import InputError, refuse
from solver._contract.limits import Limits
from solver._contract.parsing.arrays import read_numbers
from solver._contract.parsing.arrays import read_points as read_places
from solver._contract.parsing.marks import read_censored, read_names
from solver._contract.parsing.settings import ARRAYS, read_settings
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.wording import clip

# A real outline misses a few sensors on its coast; more mean that it is the wrong one.
_SHARE_OUTSIDE = 0.1


class Draft:
    """Opening it finds the columns; `complete` reads them, and `problem` validates the whole."""

    def __init__(
        self,
        data: Upload,
        settings: bytes | None,
        domain: Upload | None,
        limits: Limits,
        max_unpacked_bytes: int,
        max_depth: int,
    ) -> None:
        self.settings = _read_settings(settings, limits, max_depth)
        self.choices = read_choices(self.settings.pop("columns", None))
        self.options = read_section(FileOptions, self.settings.pop("file", None), "/file")
        self.reader = Reader(
            options=self.options,
            limits=limits,
            max_unpacked_bytes=max_unpacked_bytes,
            max_depth=max_depth,
        )
        self.data, self.domain_upload = data, domain
        self.domain_file: DomainFile | None = None
        self.roles = Roles()
        self.readings: Readings | None = None
        self.site: Site | None = None
        self.table: Table | None = None
        self.request: dict[str, Any] = {}
        self.demands: Demands | None = None
        self.assumptions: list[str] = []
        wanted = [choice for choice in self.choices.values() if isinstance(choice, str)]
        found = self.reader.open(data.content, "/data", wanted)
        if isinstance(found, Table):
            self.table = found
        elif is_geojson(found):
            self.table = read_points(found, limits)
        else:
            self.request = as_request(found, limits)
            if not any(name in self.request for name in ARRAYS):
                raise refuse(
                    "/data",
                    'this JSON has no "sensors" and "measurements"; save a table as CSV instead, '
                    "and give settings as `settings`",
                )

    def complete(self) -> None:
        domain_error = None
        try:
            self._open_domain()
        except InputError as error:
            # The columns are still worth showing.
            domain_error = error
        own = {key: value for key, value in self.request.items() if key not in ARRAYS}
        self.settings = own | self.settings
        self.demands = Demands.of(self.settings)
        if self.table is None:
            self._take_request()
        else:
            self._read_table(self.table)
        if domain_error:
            raise domain_error
        if self.site and self.site.degrees:
            self.settings = project_settings(self.settings, self.site)
        if self.demands:
            self._complete_model(self.demands)
        if self.table and self.readings:
            unit = member(self.settings, "units", "measurement")
            take_limits(
                self.readings, self.roles, self.table, unit if isinstance(unit, str) else None
            )
        self._place_domain()

    def problem(self) -> Problem:
        assert self.site and self.readings
        if self.table and not self.demands and self.settings.get("domain") is None:
            self.site.check_unit_box()
        arrays = {name: self.readings.arrays.get(role) for name, role in ROLE_OF_ARRAY.items()}
        arrays |= {name: self.readings.notes.get(name) for name in ("censored", "names")}
        request = self.settings | arrays | {"sensors": self.site.sensors}
        if self.demands and _is_dated(dates := self.request.get("times")):
            request["times"] = [dates[row - 1] for row in self.readings.rows]
        elif (counting := self._counting()).by_model and counting.unit:
            request["times"] = as_dates(self.readings.arrays["time"], counting)
        elif column := self.roles.time_label:
            cells = self.readings.cells_of(column)
            request["times"] = time_labels(cells, column, self.readings.rows, self.options)
        rows = self.readings.rows if self.table or self.readings.notices else None
        try:
            problem = _validate(request, self.reader.limits, rows=rows)
        except InputError as error:
            errors = [in_terms_of_file(one, self.table, self.roles.chosen) for one in error.errors]
            raise type(error)(errors) from None
        if self.table and not self.demands:
            if self.settings.get("equation") is None:
                warn_of_default_equation(self.readings, self.site.sensors)
            self.readings.notices += warn_of_mismatches(
                self.table,
                self.roles.chosen,
                problem,
                self.settings.get("equation"),
                self.options,
                self.site,
            )
        return replace(
            problem,
            notices=(*self.notices(), *problem.notices),
            input=self.account(),
            assumptions=(*self.assumptions, *problem.assumptions),
        )

    def notices(self) -> list[Notice]:
        parts = (self.table, self.roles, self.readings, self.site, self.domain_file)
        return [notice for part in parts if part for notice in part.notices]

    def account(self) -> dict[str, Any]:
        """How the files were read."""
        table, readings, chosen = self.table, self.readings, dict(self.roles.chosen)
        if self.roles.clock:
            chosen["time_of_day"] = self.roles.clock
        if readings and "time" not in readings.arrays:
            chosen = {role: column for role, column in chosen.items() if "time" not in role}
        upload, file = self.domain_upload, self.domain_file
        account = {
            "file": self.data.name and clip(self.data.name, 200),
            "format": table.format if table else "request",
            "sheet": table and table.sheet,
            "rows": readings and len(readings.rows),
            "columns": {role: {"number": c.number, "name": c.name} for role, c in chosen.items()},
            "steps": table and table.steps,
            "time": readings and readings.time,
            "censored": readings and account_of_censored(readings),
            "domain_file": upload and file and upload.name and clip(upload.name, 200),
            **(self.site.account if self.site else {}),
        }
        return {key: value for key, value in account.items() if value}

    def _open_domain(self) -> None:
        if self.domain_upload is None:
            return
        if self.settings.get("domain") is not None:
            raise refuse("/domain", "is given twice, in the settings and as a file; keep one")
        self.domain_file = read_domain_file(self.domain_upload.content, self.reader)
        self.settings["domain"] = self.domain_file.domain

    def _take_request(self) -> None:
        if any(choice is not None for choice in self.choices.values()):
            raise refuse("/columns", "chooses columns of a table, but this is a JSON request")
        given = {name: self.request.get(name) for name in ARRAYS}
        if given["sensors"] is not None and given["measurements"] is not None:
            sensors = read_places(given["sensors"], "/sensors")
            # Dates are left to validation, which counts them from the model's start.
            dated = self.demands is not None and _is_dated(given["times"])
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
            lengths |= {len(self.request["times"])} if dated else set()
            if len(lengths) == 1 and len(sensors) > 1 and (np.abs(sensors) < 1e100).all():
                self.readings = Readings(
                    arrays=arrays, notes=notes, rows=np.arange(1, len(sensors) + 1)
                )
                self.site = Site(sensors=sensors, crs=self.settings.get("crs"))
                if self.options.coordinates == "degrees":
                    self.site.project(WGS84)
                return
        _validate(self.settings | given, self.reader.limits)
        raise refuse("/sensors", "are too far out to compute with; use other units")

    def _read_table(self, table: Table) -> None:
        steady = member(self.settings, "equation", "type") == "steady"
        if demands := self.demands:
            steady = not demands.model.transient
        elif self.choices.get("head") is not None:
            raise refuse("/columns/head", 'gives the flow of a "model" of the type "plume"')
        self.roles = assign_roles(
            table, self.choices, self._dimension(), steady=steady, demands=demands
        )
        if self.roles.errors:
            raise InputError(self.roles.errors)
        if demands:
            demands.check_levels(self.roles.chosen, table)
        counting = self._counting()
        try:
            readings = read_readings(table, self.roles, self.options, self.reader.limits, counting)
        except InputError as error:
            if (doubt := error.errors[0]).pointer in ("/file/decimal", "/file/date_order"):
                raise refuse(doubt.pointer, f"{doubt.detail}. {table.listing()}") from None
            raise
        self.readings = readings
        check_places(readings)
        apply_hemispheres(readings, self.roles)
        if "y" not in self.choices and self._dimension() is None:
            warn_of_line(readings, self.roles, table)
        if "z" not in self.choices and self._dimension() is None:
            drop_level_z(readings, self.roles)
        if not (steady or "time" in self.roles.chosen or "time" in self.choices):
            warn_of_unused_dates(readings, table)
        site = Site(sensors=readings.sensors, crs=self.settings.get("crs"))
        if source := site.geographic_system(table, self.options.coordinates, self.roles.degrees):
            site.project(source)
        self.site = site

    def _complete_model(self, demands: Demands) -> None:
        """With what the table supplies: its units, and any water levels."""
        assert self.site and self.readings
        stated = read_settings({"units": self.settings.get("units")}).units
        units = RealUnits(self.table, self.roles.chosen, {k: text for k, text in stated if text})
        if self.table:
            value = self.roles.chosen["value"]
            units.by_row = find_units(self.table, value, self.readings, demands.kind)
        self.assumptions += self.roles.assumptions
        self.assumptions += units.read(demands.kind, self.site, self.readings)
        check_one_quantity(self.readings, self.roles, units.by_row)
        self.settings["units"] = units.known
        if self.table:
            demands.check_rise(self.roles.chosen["value"], units.known["measurement"])
        self.assumptions += note_grid_north(demands.model, self.site)
        if self.table and (levels := self.readings.levels):
            heads, sentence = heads_of(levels, self.site, self.roles.chosen["head"], self.table)
            self.settings["model"] = self.settings["model"] | {"heads": heads}
            self.assumptions.append(sentence)

    def _counting(self) -> Counting:
        column = self.roles.chosen.get("time")
        if column and self.demands:
            unit = read_settings({"units": self.settings.get("units")}).units.time
            return counting_for(self.demands.model, column, self.options, unit)
        if column and column.kind in ("date", "clock"):
            return counting_of(self.options, member(self.settings, "units", "time"))
        return Counting(origin=self.options.time_origin)

    def _dimension(self) -> int | None:
        if self.domain_file and self.domain_file.polygons:
            return 2
        domain = self.settings.get("domain")
        if member(domain, "outline") is not None:
            return 2
        bounds, points = member(domain, "bounds"), member(domain, "points")
        axes = points[0] if isinstance(points, list) and points else bounds
        return len(axes) if isinstance(axes, list) and 1 <= len(axes) <= 3 else None

    def _place_domain(self) -> None:
        assert self.site and self.readings
        site, file = self.site, self.domain_file
        if file and file.polygons:
            self.settings["domain"] = place_outline(site, file, self.options)
        else:
            self.settings["domain"] = site.place_domain(self.settings.get("domain"))
        self.settings["crs"] = site.crs
        if (
            site.degrees
            and not self.demands
            and parse_crs(site.crs).axis_info[0].unit_conversion_factor == 1
        ):
            said = member(self.settings, "units", "length")
            if said not in (None, "", "m", "metre", "metres", "meter", "meters"):
                detail = "must be m: degrees are projected to metres, and labels convert nothing"
                raise refuse("/units/length", detail)
            self._label("length", "m")
        if self.readings.time and "unit" in self.readings.time:
            self._label("time", self.readings.time["unit"])
        outside = self.options.outside
        is_open = self.demands and self.settings["domain"] is None
        if not is_open and (outside == "drop" or (outside is None and file and file.polygons)):
            self._drop_outside(1 if outside else _SHARE_OUTSIDE)

    def _label(self, quantity: str, unit: str) -> None:
        units = self.settings.get("units") or {}
        if isinstance(units, dict):
            self.settings["units"] = units | {quantity: unit}

    def _drop_outside(self, share: float) -> None:
        assert self.site and self.readings
        sensors = self.site.sensors
        domain = read_settings({"domain": self.settings["domain"]}).domain
        region = _region_of(domain, sensors.shape[1])
        if len(region.bounds) != sensors.shape[1]:
            return
        outside = ~region.contains(sensors)
        if outside.mean() <= share and (~outside).sum() >= 2:
            cause = f"{outside.sum():,} of {len(outside):,} readings lie outside the domain"
            self.readings.drop(outside, "sensors_outside", cause, "Widen it to use them.")
            self.site.sensors = sensors[~outside]


def _is_dated(times: Any) -> TypeGuard[list[Any]]:
    return isinstance(times, list) and any(isinstance(time, str) for time in times)


def _read_settings(content: bytes | None, limits: Limits, max_depth: int) -> dict[str, Any]:
    if not content or content.isspace():
        return {}
    settings = plain(decode(content, "/settings", max_depth), "/settings", limits)
    if not isinstance(settings, dict):
        raise refuse("/settings", 'must be a JSON object, such as {"equation": {"type": "steady"}}')
    for name in ARRAYS:
        if settings.pop(name, None) is not None:
            raise refuse(f"/{name}", "comes from the data file; remove it from the settings")
    return settings
