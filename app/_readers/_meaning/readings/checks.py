"""What the readings themselves show about the choice of columns."""

import math

import numpy as np

from app._readers._cells.names import is_label, words
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Table
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import place

_SPAN_IN_REACHES = 100


def check_places(readings: Readings) -> None:
    sensors = readings.sensors
    if (wild := ~(np.abs(sensors) < 1e100).all(axis=1)).any():
        raise refuse("/data", f"a coordinate in row {readings.rows[wild][0]} is infinite")
    if len(sensors) < 2:
        raise refuse("/data", f"under 2 readings are left. {readings.notices[-1].message}")
    if not np.ptp(sensors, axis=0).any():
        raise refuse(
            "/data",
            f"all {len(sensors):,} readings are from one station, at {place(sensors[0])}; "
            "locating a source takes readings from several places",
        )


def drop_level_z(readings: Readings, roles: Roles) -> None:
    """Plane data are often exported with a z of 0."""
    if "z" in readings.arrays and not np.ptp(readings.arrays["z"]):
        del readings.arrays["z"]
        message = (
            f"Every sensor has the same z in {roles.chosen.pop('z').title}, so the problem is "
            "solved in 2D. For 3D, give a domain with three axes."
        )
        readings.notices.append(Notice("columns_assumed", message))


def warn_of_line(readings: Readings, roles: Roles, table: Table) -> None:
    """A second coordinate under a name that is not known would be lost without a word."""
    unused = [
        column
        for column in table.columns
        if column.kind == "number"
        and column not in roles.chosen.values()
        and not is_label(column.name or "")
    ]
    if "y" not in roles.chosen and unused:
        message = (
            f"No column is called y, so the problem is solved in 1D. If {unused[0].title} is a "
            f'second coordinate, set {{"columns": {{"y": {unused[0].number}}}}}.'
        )
        readings.notices.append(Notice("columns_assumed", message))


def warn_of_default_equation(readings: Readings, sensors: Floats) -> None:
    """The default equation suits the unit box. On a large site it only repeats the readings."""
    times = readings.arrays.get("time")
    reach = math.sqrt(1 if times is None else times.max())
    if (span := np.ptp(sensors, axis=0).max()) > _SPAN_IN_REACHES * reach:
        message = (
            "No equation was given, so the diffusivity is 1 and the source has spread only about "
            f"{reach:.3g} among sensors that span {span:.3g}: the map repeats the readings. Give "
            'the site\'s "equation", such as {"equation": {"type": "steady", "diffusivity": 250}}.'
        )
        readings.notices.append(Notice("equation_assumed", message))


def warn_of_unused_dates(readings: Readings, table: Table) -> None:
    dates = [
        column
        for column in table.columns
        if column.kind == "date" or {"year", "day", "hour"}.intersection(words(column.name or ""))
    ]
    if dates and len(np.unique(first := readings.sensors[:10_000], axis=0)) < len(first):
        message = (
            f"Places repeat, but {dates[0].title} was not used. If it holds the "
            f'times of the readings, set {{"columns": {{"time": {dates[0].number}}}}}.'
        )
        readings.notices.append(Notice("time_ignored", message))
