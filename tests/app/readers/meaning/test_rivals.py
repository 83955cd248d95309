"""Columns that compete for a role, or that change what another's numbers mean."""

import pytest

from tests.app.readers.meaning.test_models import (
    AQUIFER,
    DATES,
    LEAK,
    PLACES,
    PLUME,
    PUMPED,
    VALUES,
    table,
)
from tests.app.readers.table.test_tables import suggested_setting
from tests.support.uploads import columns_of, read, refusal, warning

XY = "x (m),y (m)"
LATER = ["2020-03-01", "2020-03-02", "2020-03-03", "2020-03-04"]
DAYS = [10, 10, 20, 31]
IN_MINUTES = {"equation": {"type": "transient"}, "units": {"time": "min"}}


@pytest.mark.parametrize(
    "headings",
    ["Date Analyzed,Collected", "Analysedatum,Probenahme", "Installed,Date", "Date,Sampled on"],
)
def test_of_two_dates_that_of_the_sampling_is_the_time(headings):
    text = table(f"{XY},{headings},TCE (µg/L)", LATER, DATES)
    assert read(text, model=LEAK).times.tolist() == DAYS


def test_dates_under_an_unknown_heading_are_a_rival():
    text = table(f"{XY},Date,Visit,TCE (µg/L)", LATER, DATES)
    assert refusal(text, model=LEAK).startswith("/columns/time")
    assert read(text, model=LEAK, columns={"time": "Visit"}).times.tolist() == DAYS


@pytest.mark.parametrize(
    ("clock", "columns"),
    [("18h00", {}), ("18:00 Uhr", {}), ("18.00 uur", {}), ("1800", {}), ("0.75", {"time": 3})],
)
def test_a_time_of_day_is_joined_however_it_is_written(clock, columns):
    text = table(f"{XY},Date,Time,TCE (µg/L)", DATES, [clock] * 4)
    problem = read(text, model=LEAK, columns=columns)
    assert problem.times.tolist() == [day + 0.75 for day in DAYS]
    assert "joined" in problem.input["steps"][0]


def test_a_time_of_day_that_is_not_understood_is_named():
    problem = read(table(f"{XY},Date,Heure,TCE (µg/L)", DATES, ["midi"] * 4), model=LEAK)
    assert "Heure" in warning(problem, "time_assumed")


@pytest.mark.parametrize("heading", ["Zeit (Std.)", "Time (hrs.)", "tiempo_horas", "Tijd [uur]"])
def test_hours_in_other_words(heading):
    problem = read(table(f"x,y,{heading},u", [1, 2, 3, 4]), **IN_MINUTES)
    assert problem.times.tolist() == [60, 120, 180, 240]


def test_an_unknown_unit_of_time_is_asked_for():
    text = table("x,y,Temps (j),u", [1, 2, 3, 4])
    assert refusal(text, **IN_MINUTES).startswith("/file/time_unit")
    assert read(text, file={"time_unit": "d"}, **IN_MINUTES).times.max() == 4 * 1440
    assert read(text.replace("(j)", "(elapsed)"), **IN_MINUTES).times.max() == 4


def test_a_column_of_time_units():
    text = table(f"{XY},Time,Time unit,head (m)", [90, 2, 3, 1], ["s", "min", "min", "h"])
    assert read(text, **IN_MINUTES).times == pytest.approx([1.5, 2, 3, 60])
    assert read(text, model=PUMPED).times == pytest.approx([1.5, 2, 3, 60])
    assert "row 5" in refusal(text.replace(",h,", ",moons,"), **IN_MINUTES)


def test_times_under_an_unknown_heading_are_asked_for():
    text = table(f"{XY},ET (sec),head (m)", [60, 60, 120, 120], places=PLACES[:2] * 2)
    message = refusal(text, **IN_MINUTES)
    assert read(text, **IN_MINUTES, **suggested_setting(message)).times.tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("headings", "label", "pointer"),
    [
        ("Parameter,Result (m)", "Depth to water", "/columns/value"),
        ("Type,Value (m)", "Drawdown", "/model/reading"),
        ("Units,Water level", "m bgs", "/columns/value"),
        ("Note,Wasserstand (m u. GOK)", "ok", "/columns/value"),
        ("Note,Grondwaterstand (m-mv)", "ok", "/columns/value"),
    ],
)
def test_what_has_the_other_sign_is_no_head(headings, label, pointer):
    assert refusal(table(f"{XY},{headings}", [label] * 4), model=AQUIFER).startswith(pointer)


@pytest.mark.parametrize(
    ("headings", "label"),
    [
        ("Parameter,Result (m)", "Water level"),
        ("Remark,head (m)", "below water"),
        ("Note,Wasserstand (m ü. NN)", "ok"),
    ],
)
def test_other_labels_leave_a_head_alone(headings, label):
    problem = read(table(f"{XY},{headings}", [label] * 4), model=AQUIFER)
    assert problem.measurements.tolist() == VALUES
    assert not warning(problem, "columns_assumed")


def test_a_length_of_unknown_meaning_is_doubted_as_a_head():
    assert "Lid" in warning(read(table(f"{XY},Lid (m)"), model=AQUIFER), "columns_assumed")


@pytest.mark.parametrize(
    ("headings", "decoy"),
    [
        ("Reading,Temp (°C)", [1, 2, 1, 2]),
        ("Value,TCE (µg/L)", [6.1, 6.3, 6.2, 7]),
        ("Result,Final result", [6.1, 6.3, 6.2, 7]),
        ("PID Reading (ppm),TCE (µg/L)", [6.1, 6.3, 6.2, 7]),
        ("Permitted (µg/L),TCE (µg/L)", [5] * 4),
    ],
)
def test_the_setting_that_is_offered_names_the_likelier_value(headings, decoy):
    text = table(f"x,y,{headings}", decoy)
    assert read(text, **suggested_setting(refusal(text))).measurements.tolist() == VALUES


def test_a_field_parameter_is_no_rival_to_the_value():
    assert columns_of(read(table("x,y,DO (mg/L),value", [6.1, 6.3, 6.2, 7])))["value"] == 4


@pytest.mark.parametrize(
    ("heading", "cells"), [("Sheen", ["ND"] * 4), ("Turbidity", ["clear", "<1"] * 2)]
)
def test_remarks_are_no_rivals(heading, cells):
    text = table(f"{XY},{heading},Well,TCE (µg/L)", cells, "ABCD")
    assert read(text, model=PLUME).measurements.tolist() == VALUES


def test_a_sites_own_zones_move_no_well():
    places = [[412_000 + x, 5_712_000 + y] for x, y in PLACES]
    problem = read(table(f"{XY},Zone,u", [10, 11, 12, 10], places=places))
    assert problem.sensors.tolist() == places


def test_a_column_of_units_for_the_places():
    places = [(10 / 0.3048, 10 / 0.3048), *PLACES[1:]]
    text = table("X,Y,XY units,head (m)", ["ft", "m", "m", "m"], places=places)
    assert read(text, model=AQUIFER).sensors[0] == pytest.approx([10, 10])


def test_two_systems_of_coordinates_are_refused():
    assert "EPSG" in refusal(table(f"{XY},EPSG,u", [23032, 25832, 25832, 25832]))


@pytest.mark.parametrize("headings", ["X (Norte),Y (Este)", "X_North,Y_East", "Nord,Est"])
def test_the_direction_in_a_heading_gives_the_axis(headings):
    assert read(table(f"{headings},u")).sensors.tolist() == [[y, x] for x, y in PLACES]
