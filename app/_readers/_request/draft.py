"""An upload on its way to a request: all that the steps have found so far."""

from typing import Any

from app._readers._bytes.json import decode
from app._readers._bytes.json_request import as_request, member, plain
from app._readers._bytes.upload import Upload
from app._readers._cells.times import Counting, counting_of
from app._readers._meaning.columns.model import Demands
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.domain.domain_file import DomainFile
from app._readers._meaning.kinds.selection import Selection
from app._readers._meaning.places.site import Site
from app._readers._meaning.readings.arrays import Readings
from app._readers._meaning.times.clock import counting_for
from app._readers._meaning.units.detection_limits import account_of_censored
from app._readers._options import FileOptions, read_choices, read_section
from app._readers._table.formats.geojson import is_geojson, read_points
from app._readers._table.layouts.choosing import arrange
from app._readers._table.opening import Reader
from app._readers._table.table import Table
from solver._contract.errors import InputError, refuse
from solver._contract.limits import Limits
from solver._contract.parsing.settings import ARRAYS, read_settings
from solver._contract.result import Notice
from solver._contract.wording import clip


class Draft:
    """Opening it finds the columns; `complete` reads them, and `problem_of` validates the whole."""

    def __init__(
        self,
        data: Upload,
        settings: bytes | None,
        domain: Upload | None,
        wells: Upload | None,
        limits: Limits,
        max_unpacked_bytes: int,
        max_depth: int,
    ) -> None:
        self.settings = _read_settings(settings, limits, max_depth)
        self.choices = read_choices(self.settings.pop("columns", None))
        self.options = read_section(FileOptions, self.settings.pop("file", None), "/file")
        length_unit = member(self.settings, "units", "length")
        self.reader = Reader(
            options=self.options,
            limits=limits,
            max_unpacked_bytes=max_unpacked_bytes,
            max_depth=max_depth,
            length_unit=length_unit if isinstance(length_unit, str) else None,
        )
        self.data, self.domain_upload, self.wells_upload = data, domain, wells
        self.domain_file: DomainFile | None = None
        self.selection = Selection()
        self.roles = Roles()
        self.readings: Readings | None = None
        self.site: Site | None = None
        self.table: Table | None = None
        self.request: dict[str, Any] = {}
        self.demands: Demands | None = None
        self.assumptions: list[str] = []
        wanted = [choice for choice in self.choices.values() if isinstance(choice, str)]
        self.wells: Table | None = None
        self.wells_error: InputError | None = None
        found = self.reader.open(data.content, "/data", wanted)
        try:
            self.wells = self._open_wells(wells, wanted) if wells else None
        except InputError as error:
            # The readings' columns are still worth showing.
            self.wells_error = error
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
        if self.table:
            is_chosen = self.options.sheet is not None
            self.table, self.wells = arrange(
                self.table, self.wells, self.choices, is_sheet_chosen=is_chosen
            )

    def _open_wells(self, upload: Upload, wanted: list[str]) -> Table:
        found = self.reader.open(upload.content, "/wells", wanted)
        if not isinstance(found, Table):
            if not is_geojson(found):
                raise refuse("/wells", "must be a table of names and places, or GeoJSON points")
            try:
                found = read_points(found, self.reader.limits)
            except InputError as error:
                raise refuse("/wells", error.errors[0].detail) from None
        for table in found.all():
            table.file = f'"{clip(upload.name)}"' if upload.name else "the table of wells"
        return found

    @property
    def steady(self) -> bool:
        if self.demands:
            return not self.demands.model.transient
        return bool(member(self.settings, "equation", "type") == "steady")

    def counting(self) -> Counting:
        column = self.roles.chosen.get("time")
        if column and self.demands:
            unit = read_settings({"units": self.settings.get("units")}).units.time
            return counting_for(self.demands.model, column, self.options, unit)
        if column and column.kind in ("date", "clock"):
            return counting_of(self.options, member(self.settings, "units", "time"))
        return Counting(origin=self.options.time_origin)

    def dimension(self) -> int | None:
        if self.domain_file and self.domain_file.polygons:
            return 2
        domain = self.settings.get("domain")
        if member(domain, "outline") is not None:
            return 2
        bounds, points = member(domain, "bounds"), member(domain, "points")
        axes = points[0] if isinstance(points, list) and points else bounds
        return len(axes) if isinstance(axes, list) and 1 <= len(axes) <= 3 else None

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
        upload, file, wells = self.domain_upload, self.domain_file, self.wells_upload
        account = {
            "file": self.data.name and clip(self.data.name, 200),
            "format": (table.converted_from or table.format) if table else "request",
            "sheet": table and table.sheet,
            "rows": readings and len(readings.rows),
            "columns": {role: {"number": c.number, "name": c.name} for role, c in chosen.items()},
            "steps": table and table.steps,
            "time": readings and readings.time,
            "censored": readings and account_of_censored(readings),
            "wells_file": wells and wells.name and clip(wells.name, 200),
            "domain_file": upload and file and upload.name and clip(upload.name, 200),
            **(self.site.account if self.site else {}),
        }
        return {key: value for key, value in account.items() if value}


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
