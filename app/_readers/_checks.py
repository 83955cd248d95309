"""What the readings themselves show about the choice of columns."""

import numpy as np

from app._readers._readings import Readings
from app._readers._roles import Roles
from app._readers._table import Table
from solver._errors import refuse
from solver._result import Notice
from solver._wording import place


def check_places(readings: Readings) -> None:
    sensors = readings.sensors
    if (wild := ~(np.abs(sensors) < 1e100).all(axis=1)).any():
        raise refuse("/data", f"a coordinate in row {readings.rows[wild][0]} is infinite")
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


def warn_of_unused_dates(readings: Readings, table: Table) -> None:
    dates = [column for column in table.columns if column.kind == "date"]
    if dates and len(np.unique(first := readings.sensors[:10_000], axis=0)) < len(first):
        message = (
            f"Places repeat, but the dates in {dates[0].title} were not used. If they are the "
            f'times of the readings, set {{"columns": {{"time": {dates[0].number}}}}}.'
        )
        readings.notices.append(Notice("time_ignored", message))
