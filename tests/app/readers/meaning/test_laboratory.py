"""A laboratory's table: its wells' names and its non-detects. And tables beside ranges."""

import json

import numpy as np
import pytest

from app._readers import Upload, preview, read_json
from solver._contract.errors import InputError
from solver._models import ranges_of
from tests.app.readers.meaning.test_models import LEAK, PLATE, PLUME
from tests.support.uploads import EXTENT, columns_of, read, refusal, warning

PLACES = ["10,10", "30,15", "20,40", "45,35", "5,30"]
VALUES = [4.2, 0.5, 0.5, 0.5, 1.7]
CENSORED = [False, True, True, True, False]


def table(header, *cells, places="x (m),y (m)"):
    """`cells` are those of a first detect, of three non-detects and of a last detect."""
    cells = cells if len(cells) == 5 else (cells[0], *[cells[1]] * 3, cells[2])
    return "\n".join([f"{places},{header}", *map(",".join, zip(PLACES, cells, strict=True))])


def results(problem):
    censored = problem.censored is not None and problem.censored.tolist()
    return pytest.approx(problem.measurements.tolist()), censored


@pytest.mark.parametrize(
    "spelling",
    [
        *("<0.5", "< .5", "<=0.5", "≤5e-1", "＜0.5", '"<0,5"', "less than 0.5", "<0.5 U"),
        *("0.5 U", "0.5UJ", "0.5 (ND)", "ND<0.5", "nd (0.5)", "ND(<0.5)", "ND@0.5", "<LOD (0.5)"),
    ],
)
def test_a_non_detect_that_holds_its_limit(spelling):
    problem = read(table("screen_top,TCE", "3,4.2", f"7,{spelling}", "5,1.7 J"))
    assert results(problem) == (VALUES, CENSORED)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("TCE", ("4.2", "<0.5", "1.7")),
        ("Qualifier,TCE", (",4.2", "<,0.5", "J,1.7")),
        ("TCE,lab_flag", ("4.2,", "0.5,UJ", "1.7,B")),
        ("zz,TCE", ("=,4.2", "<,0.5", "=,1.7")),
        ("TCE,detect_flag", ("4.2,Y", "0.5,N", "1.7,Y")),
        ("TCE,censored", ("4.2,0", "0.5,1", "1.7,0")),
        ("TCE,lab qual,validator qual", ("4.2,,", "0.5,U,", "0.5,,U", "0.5,U,U", "1.7,J,")),
        ("TCE,Detection limit", ("4.2,n.a.", "ND,0.5", "n.d.,0.5", "BDL,<0.5", "1.7,see note")),
        ("TCE,Q,MDL", ("4.2,,0.5", ",U,0.5", "0,U,0.5", "0.25,U,0.5", "1.7,,0.5")),
        ("TCE,MDL,RL", ("4.2,0.1,0.5", "<0.5,0.1,0.5", "1.7,0.1,0.5")),
        ("TCE (mg/L),RL (µg/L)", ("4.2,500", "ND,500", "1.7,500")),
        ("PCE,PCE flag,PCE RL,value,flag,RL", ("1,U,1,4.2,,1", "3,,1,0,U,0.5", "1,U,1,1.7,,1")),
        ("PCE,Q,value,Q", ("1,U,4.2,", "3,,0.5,U", "1,U,1.7,")),
        ("Q,PCE,Q,value", ("<,1,,4.2", ",3,<,0.5", "<,1,,1.7")),
    ],
)
def test_qualifiers_and_limits_in_columns_of_their_own(header, cells):
    assert results(read(table(header, *cells))) == (VALUES, CENSORED)


def test_limits_are_converted_with_their_rows_or_from_their_own_unit():
    cells = ("4.2,mg/L,", "<500,ug/L,", "ND,ug/L,500", "ND,mg/L,0.5", "1.7,mg/L,")
    assert results(read(table("Result,Units,LOD", *cells), model=PLUME)) == (VALUES, CENSORED)
    cells = ("4.2,mg/L,,", "ND,,500,ug/L", "1.7,mg/L,,")
    data = table("Result,Units,reporting_limit,reporting_limit_unit", *cells)
    assert results(read(data, model=PLUME)) == (VALUES, CENSORED)
    assert "no factor" in refusal(data.replace("ug/L", "mmol/L"), model=PLUME)


def test_columns_can_be_chosen_or_declined():
    data = table("value,a,b,c", "4.2,,9,w", "0,U,0.5,w", "1.7,,9,w")
    problem = read(data, columns={"qualifier": "a", "limit": "b", "name": "c"})
    assert results(problem) == (VALUES, CENSORED) and problem.names == ("w",) * 5
    assert columns_of(problem) == {
        "x": 1,
        "y": 2,
        "value": 3,
        "qualifier": 4,
        "limit": 5,
        "name": 6,
    }
    data = table("value,flag,well", "4.2,,A", "0.5,U,B", "1.7,,C")
    problem = read(data, columns={"qualifier": None, "name": None})
    assert results(problem) == (VALUES, False) and problem.names is None
    data = table("value,a", "4.2,Y", "0.5,N", "0.5,Y", "9,N", "1.7,Y")
    assert "yes and no" in refusal(data, columns={"qualifier": "a"})


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("level (m),flag", ("4.2,G", "0.5,U", "1.7,G")),
        ("TCE,State", ("4.2,ND", "0.5,ND", "1.7,ND")),
        ("TCE,flag", ("4.2,N", "0.5,Y", "1.7,N")),
        ("value,zz,PCE", ("4.2,<,1", "0.5,,3", "1.7,<,1")),
        ("RL (m)", ("4.2", "0.5", "1.7")),
    ],
)
def test_what_only_looks_like_a_qualifier_or_a_limit(header, cells):
    assert results(read(table(header, *cells))) == (VALUES, False)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("TCE", ("4.2", "ND", "1.7"), ['"ND" in row 3', "2 more", '"limit"', '"missing"']),
        ("TCE,LOQ", ("4.2,1", "ND,", "1.7,1"), ["row 3", '"LOQ" has no limit']),
        ("TCE,MDL,RL", ("4.2,1,2", "ND,1,2", "1.7,1,2"), ['"MDL" and', '{"limit": 4}']),
        ("TCE,detection limit", ("4.2,1", "trace,1", "1.7,1"), ['"trace" in row 3']),
        ("TCE,flag", ("4.2,", "0,U", "1.7,"), ["row 3", '"qualifier": null']),
        ("TCE", ("4.2", '"<1,500"', "1.7"), ["/file/decimal"]),
        ("TCE,chloride", ("4.2,1", "<0.5,2", "1.7,3"), ["could each be the value"]),
    ],
)
def test_a_non_detect_is_never_given_a_guessed_limit(header, cells, words):
    message = refusal(table(header, *cells))
    assert all(word in message for word in words), message


def test_a_table_of_non_detects_alone_is_not_read_from_its_limits():
    problem = read(table("TCE,RL", "ND,4.2", "ND,0.5", "ND,1.7"))
    assert results(problem) == (VALUES, [True] * 5)


def test_non_detects_can_still_be_left_out():
    data = table("TCE,Well", "4.2,A", "ND,B", "<0.5,C", "<1,D", "1.7,E")
    problem = read(data, file={"missing": ["ND", "<0.5"]})
    assert results(problem) == ([4.2, 1, 1.7], [False, True, False])
    assert problem.names == ("A", "D", "E")
    assert "B (row 3), C (row 4)" in warning(problem, "missing_readings")
    blank = read(table("TCE,flag", "4.2,", ",U", "1.7,"))
    assert "needs its limit" in warning(blank, "missing_readings")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Site,Well ID", "b"),
        ("sys_loc_code,Sample ID", "a"),
        ("Station name,Analyst name", "a"),
        ("Sample ID,Lab code", None),
    ],
)
def test_the_column_that_names_the_wells(header, expected):
    problem = read(table(f"{header},value", *(f"a{row}, b{row} ,{row}" for row in range(5))))
    assert problem.names == (expected and tuple(f"{expected}{row}" for row in range(5)))


def test_the_preview_and_the_input_say_what_was_censored():
    data = table("Well,TCE", "A,4.2", "B,<0.5", "C,<2", "D,<0.5", "E,1.7")
    shown = preview(Upload(data.encode()), json.dumps({"domain": EXTENT}).encode())
    assert (shown["censored"], shown["names"]) == (CENSORED, list("ABCDE"))
    assert shown["input"]["censored"] == {
        "count": 3,
        "limits": [0.5, 2],
        "description": "3 readings are below a detection limit from 0.5 to 2, out of 5",
    }
    assert "comes from the data file" in refusal(data, censored=CENSORED)


def test_a_json_request_keeps_them_in_step_with_its_readings():
    given = {"sensors": [0.1, 7, 0.5], "measurements": [1, 2, 3], "names": list("abc")}
    given["censored"] = [False, False, True]
    problem = read(given, domain={"bounds": [[0, 1]]}, file={"outside": "drop"})
    assert (problem.names, problem.censored.tolist()) == (("a", "c"), [False, True])
    assert "b (row 2)" in warning(problem, "sensors_outside")
    assert "row 3 has none" in refusal(given | {"names": list("ab")}, domain=None)


def test_long_lists_in_json():
    count = 25_000
    given = {"sensors": [0.2, 0.7] * count, "measurements": [1, 2] * count}
    given |= {"names": ['a,"]', "ü"] * count, "censored": [True, False] * count}
    problem = read_json(json.dumps(given).encode())
    assert problem.names == tuple(given["names"]) and problem.censored.tolist() == given["censored"]
    numbered = read_json(json.dumps(given | {"censored": [1, 0] * count}).encode())
    assert numbered.censored.tolist() == given["censored"]
    with pytest.raises(InputError, match="/censored/0"):
        read_json(json.dumps(given | {"censored": [2, 0] * count}).encode())


def test_dates_count_from_the_first_of_a_range_of_starts():
    data = table("Date,TCE (µg/L)", "2020-01-11,4.2", "2020-02-01,<0.5", "2020-03-01,1.7")
    problem = read(data, model=LEAK | {"start": {"between": ["2019-12-31", "2020-01-05"]}})
    np.testing.assert_allclose(problem.times, [11, 32, 32, 32, 61])
    assert [(each.low, each.high) for each in ranges_of(problem)] == [(0, 5)]
    numbers = LEAK | {"start": {"between": [0, "48 h"]}}
    assert "must be the date" in refusal(data, model=numbers)
    data = table("t (d),TCE (µg/L)", "11,4.2", "32,<0.5", "61,1.7")
    assert ranges_of(read(data, model=numbers))[0].high == 2
    assert "/file/time_origin" in refusal(data, model=numbers, file={"time_origin": 3})


def test_a_rise_of_temperature_needs_an_ambient_around_zero():
    data = table("Rise (K)", "4.2", "0.5", "1.7")
    assert ranges_of(read(data, model=PLATE | {"ambient": {"between": ["0 K", "1 K"]}}))
    room = PLATE | {"ambient": {"between": ["15 °C", "25 °C"]}}
    assert '"15 °C" to "25 °C"' in refusal(data, model=room)


@pytest.mark.parametrize("others", [("MW-1", "MW-2"), ("# 1", "# 2")])
@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_a_well_whose_name_begins_like_a_comment_is_kept(others, mark):
    names = ("# 4", others[0], "%5", "#6a", others[1])
    rows = [",".join(map(str, row)) for row in zip(names, PLACES, VALUES, strict=True)]
    rows[2:2] = ["# 3 wells were dry, 1, 2, 3", "#MW-9,1,2,3", "# 7,1,2"]
    problem = read("\n".join(["well,x,y,value", *rows]).replace(",", mark))
    assert problem.names == names and problem.measurements.tolist() == VALUES


def test_a_row_of_numbers_that_is_commented_out_stays_out():
    problem = read(table("value", *map(str, VALUES)) + "\n# 12,14,9.9\n%13,15,9.9")
    assert problem.measurements.tolist() == VALUES


@pytest.mark.parametrize("physics", [{}, {"model": PLUME}])
def test_the_column_of_units_can_be_chosen(physics):
    data = table("TCE,Units,as sent", "4.2,mg/L,µg/L", "0.5,mg/L,µg/L", "0.0017,mg/L,mg/L")
    problem = read(data, columns={"unit": "as sent"}, **physics)
    assert problem.measurements == pytest.approx(VALUES)
    assert (problem.settings.units.measurement, columns_of(problem)["unit"]) == ("µg/L", 5)
    assert columns_of(read(data, columns={"name": None}, **physics))["unit"] == 4
    data = table("TCE (µg/L),by", "4.2,Ann", "0.5,Ann", "1.7,Bo")
    assert "no unit" in refusal(data, columns={"unit": "by"}, **physics)
