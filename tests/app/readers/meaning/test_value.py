"""Which column is the value."""

import pytest

from tests.app.readers.meaning.test_laboratory import PLACES
from tests.app.readers.meaning.test_models import PLUME
from tests.support.uploads import columns_of, read, refusal

VALUES = [42, 7, 13, 250, 18]
DECIMALS = [20.5, 17.25, 9.8, 19.1, 21.2]


def table(**columns):
    return headed(columns.keys(), *columns.values())


def headed(headings, *columns):
    rows = (",".join(map(str, row)) for row in zip(PLACES, *columns, strict=True))
    return "\n".join([",".join(["x (m)", "y (m)", *headings]), *rows])


@pytest.mark.parametrize(
    "heading",
    [
        *("Cd (ug/l)", "Cd", "total Cd", "cd_ug_l", "As", "NO3", "NO (ppb)", "N (mg/L)", "137Cs"),
        *("head_year_2024", "Day 3 level", "Zone 2 temperature", "Sensor (°C)", "TOC (mg/L)"),
    ],
)
def test_a_unit_a_symbol_or_digits_make_no_label(heading):
    assert read(headed(["depth", heading], DECIMALS, VALUES)).measurements.tolist() == VALUES


def test_numbers_with_decimals_are_no_ids():
    assert read(table(site_no=VALUES, uv_index=DECIMALS)).measurements.tolist() == DECIMALS


@pytest.mark.parametrize(
    "heading",
    [
        *("depth", "Well depth (ft)", "well_depth_va", "screen_top", "Top of casing", "TOC (ft)"),
        *("Ground level", "land surface elevation", "Filteroberkante", "Endteufe", "profondeur"),
        *(
            "Detection limit",
            "MDL",
            "Record",
            "agency_cd",
            "result_id",
            "year drilled",
            "Std error",
        ),
    ],
)
def test_what_is_never_the_value_unless_it_is_chosen(heading):
    assert read(headed([heading, "u"], VALUES, DECIMALS)).measurements.tolist() == DECIMALS
    alone = headed([heading], VALUES)
    assert refusal(alone).startswith("/columns/value")
    assert read(alone, columns={"value": 3}).measurements.tolist() == VALUES


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Zn", [f"{value} mg/l" for value in VALUES]),
        ("q7", [f"{value}*" for value in DECIMALS]),
        ("q7", [">500", ">500", "12", ">500", "~3"]),
        ("q7", ["=?"] * 5),
        ("q7", ["#REF!"] * 5),
        ("head", [""] * 5),
    ],
)
@pytest.mark.parametrize("other", ["dip", "depth", "z"])
def test_no_other_column_stands_in_for_one_that_is_hard_to_read(heading, cells, other):
    assert f'column 4 "{heading}"' in refusal(headed([other, heading], DECIMALS, cells))


@pytest.mark.parametrize(
    "cells", [["12A"] * 5, ["10.5-20.5"] * 5, ["v1.2"] * 5, ["1.2.3"] * 5, ["500 mL"] * 5, [""] * 5]
)
def test_text_with_digits_is_no_rival(cells):
    assert read(table(misc=cells, u=VALUES)).measurements.tolist() == VALUES


def test_a_result_is_preferred_to_what_comes_with_it():
    data = headed(["Dilution", "Result (mg/L)", "Elevation"], [1] * 5, VALUES, DECIMALS)
    assert columns_of(read(data))["value"] == columns_of(read(data, model=PLUME))["value"] == 4


@pytest.mark.parametrize(
    ("cell", "words"),
    [(">500", "above a limit"), ("≥ 2419.6", "above a limit"), ("=?", "formula with no saved")],
)
def test_one_result_that_is_no_number_is_explained(cell, words):
    message = refusal(table(value=[1, 2, cell, 4, 5]))
    assert f'"{cell}" in row 4' in message and words in message


def test_record_numbers_are_neither_x_nor_the_value():
    rows = [f"{row + 1},03/14/24 0{row}:00:00,{DECIMALS[row]},5{row}" for row in range(5)]
    assert "coordinates are missing" in refusal("\n".join(rows))
    assert refusal(table(Messpunktfolge=range(1, 6))).startswith("/columns/value")
    grid = "\n".join(f"{x} {y} {x * y + 0.5}" for y in range(3) for x in range(6))
    assert read(grid).sensors.shape == (18, 2)


@pytest.mark.parametrize(
    "spelling",
    ["&lt;0.5", "0.5<", "<0.5*", "0.5 U J", "kleiner 0.5", "<LQ (0.5)", "not detected at 0.5"],
)
def test_further_spellings_of_a_non_detect(spelling):
    problem = read(table(TCE=[1, spelling, 3, 4, 5]))
    assert (problem.measurements[1], problem.censored.tolist()) == (0.5, [0, 1, 0, 0, 0])
    assert "1 non-detect was" in problem.input["steps"][0]


@pytest.mark.parametrize(
    ("cells", "is_flag"),
    [
        (["", "U", "J", "U", ""], True),
        (["Detected", "Not Detected", "Detected", "Not Detected", "Detected"], True),
        (["D", "U", "D", "U", "D"], False),
        (["L", "U", "L", "U", "L"], False),
    ],
)
def test_flags_under_any_heading(cells, is_flag):
    problem = read(table(Kennung=cells, depth=DECIMALS, TCE=[3, 0.5, 9, 0.5, 4]))
    assert problem.censored.tolist() == [0, 1, 0, 1, 0]
    problem = read(table(Kennung=cells, depth=DECIMALS, TCE=[3, 5, 9, 2, 1]))
    assert problem.censored is None
    assert any("may be non-detects" in notice.message for notice in problem.notices) == is_flag
