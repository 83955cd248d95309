from datetime import datetime

import pytest

from tests.support.uploads import read, refusal, warning

MOMENTS = [datetime(2024, 2, 28, 6), datetime(2024, 3, 1, 18), datetime(2024, 3, 2, 0)]
DAYS = {"time_origin": "2024-02-28", "time_unit": "d"}


def series(times, header="x,y,time,value", mark=","):
    rows = [
        mark.join([f"0.{k}", f"0.{k * k}", str(time), str(k)]) for k, time in enumerate(times, 1)
    ]
    return "\n".join([header.replace(",", mark), *rows])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M UTC",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M",
        '"%B %d, %Y %H:%M"',
        "%Y%m%d%H%M",
    ],
)
def test_dates_count_from_the_origin(form):
    problem = read(series(moment.strftime(form) for moment in MOMENTS), file=DAYS)
    assert problem.times.tolist() == [0.25, 2.75, 3]
    assert (problem.settings.units.time, problem.notices) == ("d", ())


@pytest.mark.parametrize(
    ("header", "form", "mark"),
    [
        ("x,y,Date,Time,value", "%Y-%m-%d;%H:%M", ";"),
        ("x,y,date,time,value", "%Y-%m-%d %H:%M", " "),
        ("x,y,time,value", "%Y-%m-%d %H:%M", " "),
    ],
)
def test_the_time_of_day_may_be_a_cell_of_its_own(header, form, mark):
    text = series([moment.strftime(form) for moment in MOMENTS], header, mark)
    problem = read(text, file=DAYS)
    assert (problem.times.tolist(), problem.measurements.tolist()) == ([0.25, 2.75, 3], [1, 2, 3])


def test_the_default_origin_and_unit_are_stated():
    problem = read(series(MOMENTS))
    assert problem.times.tolist() == [0, 216_000, 237_600]
    assert "seconds from 2024-02-28T06:00:00" in warning(problem, "time_assumed")
    assert read(series(MOMENTS), units={"time": "hours"}).times.tolist() == [0, 60, 66]


def test_day_or_month_first_is_not_guessed():
    text = series(["01/01/2024", "01/02/2024", "01/03/2024"])
    message = refusal(text)
    assert all(part in message for part in ['"01/02/2024" in row 3', '"date_order"', '4 "value"'])
    for order, days in {"day-first": [0, 31, 60], "month-first": [0, 1, 2]}.items():
        assert read(text, file={"date_order": order, "time_unit": "d"}).times.tolist() == days


def test_a_short_year_may_be_first_or_last():
    assert "year first or last" in refusal(series(["24-03-01", "24-03-02"]))


def test_zones_are_heeded():
    summer_time = ["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00", "2024-03-31T02:00Z"]
    assert read(series(summer_time), file={"time_unit": "h"}).times.tolist() == [0, 1, 2]
    assert "time zone" in refusal(series([*summer_time, "2024-03-31T05:00"]))


def test_clock_times_and_numbers():
    clocks = series(["00:10:00", "01:00:30", "25:00:00"])
    assert read(clocks, file={"time_origin": "00:00"}).times.tolist() == [600, 3630, 90_000]
    serial = series([45352, 45353.5, 45360])
    assert "time_origin" in warning(read(serial), "time_assumed")
    assert read(serial, file={"time_origin": 45350}).times.tolist() == [2, 3.5, 10]


def test_bad_and_missing_dates():
    assert '"2024-02-30" in row 5' in refusal(series([*MOMENTS, "2024-02-30"]))
    assert "row 5" in warning(read(series([*MOMENTS, ""])), "missing_readings")
    assert "negative in row 2" in refusal(series(MOMENTS), file={"time_origin": "2024-03-01"})
    assert "/file/time_origin" in refusal(series(MOMENTS), file={"time_origin": "soon"})


def test_times_that_play_no_part_are_left_out_with_a_warning():
    for problem in (
        read(series(MOMENTS), equation={"type": "steady"}),
        read(series(MOMENTS[:1] * 3)),
    ):
        assert problem.times is None
        assert warning(problem, "time_ignored")
    assert read(series(MOMENTS), columns={"time": None}).times is None
    unnamed = series(MOMENTS, "x,y,taken,value")
    unnamed += "\n0.1,0.1,2024-04-01,7"
    assert "taken" in warning(read(unnamed), "time_ignored")
