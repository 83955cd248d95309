"""Units, halves of the day, time zones, short years and day numbers, with and without a model."""

import pytest

from solver._models import elapsed
from tests.support import uploads
from tests.support.uploads import warning

PUMPED = {"type": "groundwater", "transmissivity": "400 m^2/d", "storativity": 0.001}


def table(heading, cells):
    rows = [f"{10 * k},{k * k},{cell},{k}" for k, cell in enumerate(cells, 1)]
    return "\n".join([f"x (m),y (m),{heading},head (m)", *rows])


class Reader:
    """Counts hours from an origin, which under a model is its start."""

    def __init__(self, is_model):
        self.is_model = is_model

    def settings(self, origin, unit, file):
        if self.is_model:
            model = PUMPED | ({"start": origin} if origin else {})
            return {"model": model, "domain": None, "units": {"time": unit}, "file": file}
        file = file | ({"time_origin": origin} if origin else {})
        return {"equation": {"type": "transient"}, "units": {"time": unit}, "file": file}

    def read(self, heading, cells, origin="2024-02-14", unit="h", **file):
        return uploads.read(table(heading, cells), **self.settings(origin, unit, file))

    def times(self, *given, **settings):
        problem = self.read(*given, **settings)
        assert not warning(problem, "time_assumed")
        return pytest.approx(list(elapsed(problem) if self.is_model else problem.times))

    def refusal(self, heading, cells, origin="2024-02-14", **file):
        return uploads.refusal(table(heading, cells), **self.settings(origin, "h", file))


@pytest.fixture(params=["equation", "model"])
def reader(request):
    return Reader(request.param == "model")


@pytest.mark.parametrize("heading", ["time (min)", "t [minutes]", "elapsed_min", "Minutes"])
def test_the_unit_in_the_heading_is_converted(reader, heading):
    assert reader.times(heading, [30, 90, 600], None) == [0.5, 1.5, 10]
    assert "converted from min" in reader.read(heading, [30, 90, 600], None).input["steps"][0]


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("Elapsed (mm:ss)", ["01:30", "02:00", "125:05"], [90, 120, 7505]),
        ("Time mm:ss", ["01:30", "02:00", "0:03:00"], [90, 120, 180]),
        ("t (min)", ["01:30", "02:00", "03:00"], [90, 120, 180]),
        ("time", ["01:30.5", "02:00.0", "03:00.25"], [90.5, 120, 180.25]),
        ("Elapsed (hh:mm)", ["01:30", "02:00", "30:00"], [5400, 7200, 108_000]),
        ("time (hh:mm:ss)", ["01:30", "02:00", "03:00:01"], [5400, 7200, 10_801]),
    ],
)
def test_minutes_and_seconds(reader, heading, cells, seconds):
    assert reader.times(heading, cells, None, "s", time_origin="00:00") == seconds


def test_a_stopwatch_with_no_format_gets_a_warning(reader):
    problem = reader.read("Elapsed", ["01:30", "02:00", "03:00"], None, time_origin="00:00")
    assert "mm:ss" in warning(problem, "time_assumed")


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("date", "2024-02-14 {} {}"),
        ("date,AM/PM", "2024-02-14 {},{}"),
        ("date,time,period", "2024-02-14,{},{}"),
    ],
)
def test_halves_of_the_day(reader, heading, form):
    clocks = [("12:30", "AM"), ("9:00", "a.m."), ("12:15", "PM"), ("2:30", "pm")]
    assert reader.times(heading, [form.format(*each) for each in clocks]) == [0.5, 9, 12.25, 14.5]
    assert "row 6" in reader.refusal(heading, [form.format(*c) for c in [*clocks, ("3:00", "?")]])


def test_other_ways_to_write_the_afternoon(reader):
    days = ["2024-02-14", "2024-02-15", "2024-02-16"]
    assert reader.times("date,time (PM)", [f"{day},2:30" for day in days]) == [14.5, 38.5, 62.5]
    assert reader.times("date", [f"{day} 2 PM" for day in days]) == [14, 38, 62]
    assert reader.times("date,round", [f"{day} 13:00,AM" for day in days]) == [13, 37, 61]
    assert "row 4" in reader.refusal("date", [*days[:2], "2024-02-16 14:30 AM"])


@pytest.mark.parametrize(
    ("heading", "form"),
    [("date", "{} {}"), ("date,tz", "{},{}"), ("date,datum_cd", "{},{}")],
)
def test_time_zones(reader, heading, form):
    zones = ["UTC", "EST", "CEST", "GMT+05:30", "America/Denver", "-03:00"]
    cells = [form.format("2024-02-14 12:00", zone) for zone in zones]
    assert reader.times(heading, cells, "2024-02-14T00:00Z") == [12, 17, 10, 6.5, 19, 15]
    assert "differ by 12.5 hours" in warning(reader.read(heading, cells), "time_assumed")


def test_a_zone_in_the_heading_or_the_settings(reader):
    cells = ["2024-02-14 12:00", "2024-02-15 12:00", "2024-03-14 12:00"]
    assert reader.times('"Date Time, GMT-05:00"', cells, "2024-02-14T00:00Z") == [17, 41, 713]
    assert reader.times("date,utc_offset", [f"{c},-5" for c in cells], "2024-02-14T00:00Z") == [
        17,
        41,
        713,
    ]
    # Summer time began on 10 March.
    assert reader.times("date", cells, time_zone="America/Chicago") == [12, 36, 707]
    twice = reader.read("date", [*cells, "2024-11-03 01:30"], time_zone="America/Chicago")
    assert "row 5" in warning(twice, "time_assumed")
    assert reader.refusal("date", cells, time_zone="../zone").startswith("/file/time_zone")


@pytest.mark.parametrize(
    ("name", "zone", "hours"),
    [
        ("CST", "America/Chicago", 18),
        ("CST", "Asia/Shanghai", 4),
        ("IST", "Europe/Dublin", 11),
        ("IST", "+05:30", 6.5),
        ("BST", "Asia/Dhaka", 6),
    ],
)
def test_an_abbreviation_with_two_meanings_gets_a_question(reader, name, zone, hours):
    cells = [f"2024-02-14 12:00 {name}", "2024-02-15 00:00 UTC", "2024-02-16 00:00 UTC"]
    message = reader.refusal("date", cells, "2024-02-14T00:00Z")
    assert all(part in message for part in (name, "row 2", '{"file": {"time_zone"'))
    assert reader.times("date", cells, "2024-02-14T00:00Z", time_zone=zone) == [hours, 24, 48]
    assert name in reader.refusal("date", cells, time_zone="Pacific/Auckland")


def test_columns_that_cannot_change_the_times_ask_nothing(reader):
    cells = ["2024-02-14 12:00", "2024-02-15 12:00", "2024-02-16 12:00"]
    assert reader.times("date,tz", [f"{cell},CST" for cell in cells]) == [12, 36, 60]
    areas = [f"{cell},{area}" for cell, area in zip(cells, ["WEST", "WET", "WEST"], strict=True)]
    assert reader.times("date,area", areas) == [12, 36, 60]


@pytest.mark.parametrize(
    ("order", "form"),
    [
        ("year-first", "24/{m}/{d}"),
        ("year-first", "24.{m}.{d}"),
        ("year-first", "24{m}{d}"),
        ("year-first", "24-Mar-{d}"),
        ("day-first", "{d}-{m}-24"),
        ("month-first", "{m}/{d}/24"),
    ],
)
def test_short_years_in_any_order(reader, order, form):
    cells = [form.format(m="03", d=day) for day in ("02", "05", "11")]
    assert f'"{order}"' in reader.refusal("date", cells, "2024-03-01")
    assert reader.times("date", cells, "2024-03-01", "d", date_order=order) == [1, 4, 10]


@pytest.mark.parametrize("form", ["{}/03/24", "{}.03.24", "{}-Mar-24", "03/{}/24"])
def test_short_years_that_leave_no_doubt(reader, form):
    cells = [form.format(day) for day in ("13", "20", "27")]
    assert reader.times("date", cells, "2024-03-01", "d") == [12, 19, 26]
    assert "row 5" in reader.refusal("date", [*cells, form.format(32)])


@pytest.mark.parametrize("heading", ["Date", "Collection date", "Probenahmedatum"])
def test_a_spreadsheets_day_numbers_are_dates(reader, heading):
    cells = ["45336.395833", *["45337"] * 4, "2024-02-16 06:00", "45338.75"]
    assert reader.times(heading, cells) == [9.5, 24, 24, 24, 24, 54, 66]
    assert "2024-02-14 09:30:00" in reader.read(heading, cells).input["steps"][0]


def test_day_numbers_stay_numbers_beside_an_origin_that_is_one(reader):
    assert reader.times("Date", [45336, 45337, 45340], None, "d", time_origin=45330) == [6, 7, 10]


def test_a_heading_may_say_from_when_its_numbers_count():
    assert Reader(True).times("time (days since 2024-02-15)", [0, 1, 2]) == [24, 48, 72]
