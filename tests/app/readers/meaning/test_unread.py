"""Columns without a role that change what a model's readings mean."""

import numpy as np
import pytest

from solver._models import elapsed, trend_in_steady_readings
from tests.app.readers.meaning.test_models import AQUIFER, PLATE, PLUME, PUMPED, read, refusal

RANDOM = np.random.default_rng(0)
WELLS = RANDOM.uniform(0, 100, (12, 2)).round(1)
LEVELS = RANDOM.uniform(1, 9, 12).round(2)


def table(header, *rounds):
    """Each of `rounds` gives a row for every well: its readings, and then cells with {} for it."""
    lines = [
        ",".join([*map(str, WELLS[well]), f"{value:.6g}", *(cell.format(well) for cell in cells)])
        for values, *cells in rounds
        for well, value in enumerate(values)
    ]
    return "\n".join([f"x (m),y (m),{header}", *lines])


def test_a_column_of_units_gives_the_unit_and_must_agree_with_the_others():
    data = table("Result,Units", (LEVELS, "ug/L"))
    assert read(data, model=PLUME).settings.units.measurement == "ug/L"
    assert '"Units" holds "ug/L"' in refusal(data, model=PLUME, units={"measurement": "mg/L"})
    assert '"Units" holds "ug/L"' in refusal(data.replace("Result", "TCE (mg/L)"), model=PLUME)


def test_mixed_units_are_converted_by_row_or_refused():
    data = table("Result,As", (LEVELS, "mg/L"), (1000 * LEVELS, "µg/L")).replace(
        "\n", "\n5,5,n/a,ng/L\n", 1
    )
    problem = read(data, model=PLUME, units={"measurement": "mg/L"})
    assert problem.measurements == pytest.approx(np.tile(LEVELS, 2))
    assert "converted to mg/L" in problem.assumptions[0]
    for other in ("", "mmol/L", "pH units"):
        data = table("Result,Units", (LEVELS, "mg/L"), (LEVELS, "ug/L"), (LEVELS, other))
        assert f'has "{other}" in rows 26' in refusal(data, model=PLUME)


@pytest.mark.parametrize(
    ("header", "cells", "model"),
    [
        ("head (m),Depth,Depth unit", ("3", "ft"), AQUIFER),
        ("head (m),XY units", ("ft",), AQUIFER),
        ("T (°C),Grade", ("F",), PLATE),
    ],
)
def test_units_of_something_else_are_passed_over(header, cells, model):
    problem = read(table(header, (LEVELS, *cells)), model=model, columns={"value": 3})
    assert problem.measurements.tolist() == LEVELS.tolist()


@pytest.mark.parametrize(
    ("heading", "other"),
    [("Analyte", LEVELS + 0.01), ("What", 0.8 * LEVELS), ("What", LEVELS[::-1])],
)
def test_two_quantities_are_no_replicates(heading, other):
    data = table(f"Result (mg/L),Id,{heading}", (LEVELS, "a{}", "EDB"), (other, "b{}", "HMX"))
    message = refusal(data, model=PLUME)
    assert '"EDB", "HMX"' in message and f'{{"{heading}": "EDB"}}' in message


@pytest.mark.parametrize(
    ("first", "second", "other"),
    [
        ("N", "FD", 0.7 * LEVELS),
        ("MW{}-a", "MW{}-b", 0.7 * LEVELS),
        ("2021-03-01", "2021-09-01", 0.7 * LEVELS),
        ("2021-Q1", "2021-Q3", 0.7 * LEVELS),
        ("Ann", "Bob", LEVELS * RANDOM.normal(1, 0.1, 12)),
    ],
)
def test_duplicates_ids_and_rounds_are_replicates(first, second, other):
    data = table("Result (mg/L),Sample", (LEVELS, first), (other, second))
    assert len(read(data, model=PLUME).measurements) == 24


@pytest.mark.parametrize(
    "times",
    [("1", "2", "3"), ("01/02/2021", "01/03/2021", "01/04/2021"), ("9:00", "9:30", "10:00")],
)
def test_a_steady_model_sees_a_trend_in_the_times_of_a_table(times):
    rounds = [(LEVELS * (1 + index), time) for index, time in enumerate(times)]
    problem = read(table("Result (mg/L),Time", *rounds), model=PLUME)
    assert problem.times is None
    assert '"start"' in trend_in_steady_readings(problem)[0].message


def test_a_loggers_date_and_time_of_day_are_joined_for_that():
    rounds = [(20 + LEVELS * hour, "2021-03-01", f"{hour}:00") for hour in (1, 2, 3)]
    assert trend_in_steady_readings(read(table("T (°C),Date,Time", *rounds), model=PLATE))


def test_a_layer_leaves_the_heights_out_unless_they_are_chosen():
    data = table("Head (m),Z (m)", (LEVELS, "6{}"))
    problem = read(data, model=AQUIFER)
    assert problem.sensors.shape == (12, 2)
    assert '"Z (m)" were not used' in problem.assumptions[0]
    assert "belongs to a layer" in refusal(data, model=AQUIFER, columns={"z": 4})
    solid = {"type": "groundwater", "conductivity": "5 m/d"}
    assert read(data, model=solid).sensors.shape == (12, 3)


@pytest.mark.parametrize("heading", ["s (m)", "s_m", "DD [m]", "s1 (ft)", "Descenso (m)"])
def test_the_symbols_of_drawdown_are_not_read_as_heads(heading):
    assert '"reading": "drawdown"' in refusal(table(heading, (LEVELS,)), model=AQUIFER)


def test_a_start_with_its_unit_is_on_the_clock_of_the_table():
    data, model = table("Head (m),t (min)", (LEVELS, "90")), PUMPED | {"start": "1 h"}
    assert elapsed(read(data, model=model)) == pytest.approx(30)
    assert "its start, 1 h" in refusal(data, model=model, file={"time_origin": 1})
