import json
import re

import numpy as np
import pytest

from app._readers import Upload, preview, read_upload
from solver._contract.errors import LimitError
from solver._contract.limits import Limits
from tests.support.uploads import columns_of, read, refusal, warning

ROWS = [(0.1, 0.25, 1.5), (0.4, 0.8, -2.25), (0.75, 0.3, 1234.5), (0.9, 0.65, 4e-05)]


def table(header="x,y,value", row="{0},{1},{2}", end="\n"):
    lines = [row.format(*values, number) for number, values in enumerate(ROWS, 1)]
    return end.join([header] * bool(header) + lines) + end


def german(text):
    return text.replace(",", ";").replace(".", ",")


CLEAN = table()
AS_SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": table("x,y,Température (°C)").encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": german(CLEAN),
    "quoted decimal commas": table(row='"{0}";"{1}";"{2}"').replace(".", ",").replace(";", ","),
    "decimal commas between spaces": german(CLEAN).replace(";", " "),
    "thousands": german(CLEAN).replace("1234", "1.234"),
    "thousands with a space": german(CLEAN).replace("1234", "1\u202f234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "sep line": "sep=;\r\n" + german(CLEAN),
    "cr": table(end="\r"),
    "crlf and ctrl-z": table(end="\r\n") + "\x1a",
    "title": "Survey 7, March 2024\nOperator,Smith\n\n" + CLEAN,
    "metadata": "Latitude,52.1,Longitude,8.2\nElevation,120\n" + CLEAN,
    "long comments": '# a, b, "c\n' * 3000 + CLEAN,
    "units": table("x,y,value\nm,m,°C"),
    "units with a one": table("x,y,value\nm,m,1"),
    "units with a factor": table("x,y,value\nm,m,1e-3"),
    "groups above": table("Place,,Reading\nx,y,value\n[m],[m],[K]"),
    "comment as header": table("# id, x, y, temp", "{3} {0} {1} {2}"),
    "no header": table(""),
    "no header, with names": table("", "well {3},{0},{1},{2}"),
    "no header, with a title": "Wells of 2024\n" + table("", "{0} {1} {2}"),
    "empty rows": "\n\n" + table(end="\n,,\n\n"),
    "trailing separators": table(end=",,\n"),
    "extra columns": table("id,x,y,head,note,battery", '{3},{0},{1},{2},"a, b\nc",3.6'),
    "an index from pandas": table(",x,y,u", "{3},{0},{1},{2}"),
    "row names from R": table('"x" "y" "value"', '"{3}" {0} {1} {2}'),
    "wells called #1": table("well,x,y,value", "#{3},{0},{1},{2}"),
    "a column called #": table("#,x,y,value", "{3},{0},{1},{2}"),
    "order and case": table("VALUE,Y,X", "{2},{1},{0}"),
    "easting": table("Northing,Easting,Water level (m)", "{1},{0},{2}"),
    "units in names": table("X (m),Y [m],T"),
    "units in names between spaces": table("X (m) Y (m) T (K)", "{0} {1} {2}"),
    "names with spaces": table("X coord   Y coord   Water level", "  {0}  {1}  {2}"),
    "suffixes": table("UTM_E,UTM_N,NO2"),
    "a zone in the names": table("X_UTM32N,Y_UTM32N,pH"),
    "a zone before the names": table("UTM32_E,UTM32_N,pH"),
    "a national grid in the names": table("X_L93,Y_L93,niveau"),
    "names of wells with spaces": table("Well  x  y  Water level", "Old mill {3}  {0}  {1}  {2}"),
    "one name with a space": table("Well  x  y  u", "W{3}  {0}  {1} {2}").replace("W2", "MW 2"),
    "a narrow first column": table("id x   y   u", "W{3} {0}   {1}   {2}"),
    "a summary in the second column": table("id,well,x,y,u", "{3},w,{0},{1},{2}") + ",Mean,1,1,9\n",
    "compass letters": table("E,N,conc"),
    "a level z": table("x,y,z,value", "{0},{1},0,{2}"),
    "names of several words": table("x y u name", "{0} {1} {2} Bad Ems").replace(" Ems", "", 1),
    "a credit below": CLEAN + "Source: the county, 2024\n",
    "a label's word in the name": table("x,y,Day temperature"),
    "xyz": table("x y z", "{0} {1} {2}"),
    "aligned by tabs": table("x\ty\tvalue", "{0}\t{1}\t{2}").replace("0.1\t", "0.1\t\t"),
    "markdown": table("| x | y | value |\n|---|---|---|", "| {0} | {1} | {2} |"),
    "geoeas": table("Title, 2024\n3\nEasting    feet\nNorthing   feet\nLead  ppm", "{0} {1} {2}"),
    "typographic minus": CLEAN.replace("-2", "−2"),
    "fortran": CLEAN.replace("4e-05", "4.0D-05"),
    "repeated header": CLEAN.replace("0.75", "x,y,value\n0.75"),
    "summary": table("well,x,y,value", "w{3},{0},{1},{2}") + "Mean,0.5,0.5,300\nEnd of data\n",
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_a_file_as_saved_gives_the_clean_readings(name):
    problem = read(AS_SAVED[name])
    assert np.column_stack([problem.sensors, problem.measurements]).tolist() == [*map(list, ROWS)]
    assert problem.times is None


def test_a_clean_file_has_no_warning_and_says_what_was_read():
    problem = read(AS_SAVED["easting"])
    assert problem.notices == ()
    assert problem.input["columns"] == {
        "x": {"number": 2, "name": "Easting"},
        "y": {"number": 1, "name": "Northing"},
        "value": {"number": 3, "name": "Water level (m)"},
    }


def test_rows_are_the_lines_of_the_file():
    assert read("Title\r\r" + table(end="\r\r")).rows.tolist() == [5, 7, 9, 11]
    assert read(AS_SAVED["extra columns"]).rows.tolist() == [2, 4, 6, 8]


@pytest.mark.parametrize(
    "gap", ["", "n/a", "NaN", "#N/A", "-", "-9999", "-999.25", "1E31", "-1e30"]
)
@pytest.mark.parametrize("row", ["0.5,0.5,{}", "{},0.5,1"])
def test_missing_readings_are_dropped_and_named(gap, row):
    lines = CLEAN.splitlines()
    problem = read("\n".join([lines[0], row.format(gap), *lines[1:], row.format(gap)]))
    assert problem.rows.tolist() == [3, 4, 5, 6]
    assert "rows 2, 7" in warning(problem, "missing_readings")


def test_a_marker_among_real_values_is_kept_with_a_warning():
    problem = read(CLEAN + "0.5,0.5,-999\n0.6,0.6,-1200\n")
    assert -999 in problem.measurements
    assert "row 6" in warning(problem, "possible_marker")


def test_the_users_markers_replace_the_usual_ones():
    problem = read(
        CLEAN + "0.5,0.5,-9999\n0.6,0.6,dry\n0.7,0.7,-1\n", file={"missing": ["dry", -1]}
    )
    assert problem.measurements[4:].tolist() == [-9999]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN + "0.5,0.5,>0.05\n", ['">0.05" in row 6', '"value"', '"missing"']),
        (CLEAN + "0.5,0.5,1_000\n", ["row 6"]),
        (table("").replace("0.1,", "ca. 0.1,"), ["row 1"]),
        (CLEAN + "0.5,0.5,inf\n", ["/columns/value", "infinite in row 6"]),
        (CLEAN + "0.5,0.5,1,5\n", ["row 6 has 4 cells for 3 columns"]),
        (CLEAN.replace("0.4,", '"0.4,'), ["row 3 is never closed"]),
        (table().replace(".", ","), ["has 3 names"]),
        (table("x,y", "{0},{1}"), ["/columns/value", '1 "x", 2 "y"']),
        (CLEAN + table("y,x,value"), ['"y" in row 6', "second table"]),
        (CLEAN + table("x,y,temperature"), ['"temperature" in row 6', "second table"]),
        (table("x,y,head", "{0},{1},"), ['column 3 "head" is empty']),
        ({"x": [0, 1], "y": [1, 0], "u": [1, 2]}, ['/data: this JSON has no "sensors"']),
        (table("a,b,c"), ["coordinates are missing", '3 "c"']),
        (table("lon,depth,value"), ["/columns/y"]),
        (table("", "{3},{0},{1},{2}"), ["no header", '"columns"']),
        (table(row="0.5,0.5,{2}"), ["one station"]),
        (table(row="{0},0.5,{2}"), ["same y", '"y": null']),
        ("x,y,value\n", ["no rows of numbers"]),
        (b"", ["empty"]),
        (b"\x1f\x8b\x08", ["gzip"]),
        (bytes(range(256)), ["not text"]),
    ],
)
def test_what_cannot_be_read_is_named(text, words):
    message = refusal(text)
    assert all(word in message for word in words), message


def suggested_setting(message):
    return json.JSONDecoder().raw_decode(message[message.index('{"') :])[0]


def test_two_candidates_for_the_value_are_settled_by_the_setting_shown():
    text = table("x,y,temperature,humidity", "{0},{1},{2},{3}")
    message = refusal(text)
    assert '1 "x", 2 "y", 3 "temperature", 4 "humidity"' in message
    assert columns_of(read(text, **suggested_setting(message)))["value"] == 3
    assert read(text, columns={"value": 4}).measurements.tolist() == [1, 2, 3, 4]
    assert columns_of(read(text, columns={"value": "HUMIDITY"}))["value"] == 4


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("x;y;value\n1;2;1,234\n3;5;987\n", ","),
        ("x;y;value\n1;2;1.234\n3;5;987\n", "."),
        ("x;y;value\n0,1;2;1.234\n3;5;987\n", "."),
        ('x,y,value\n1,2,"1,234"\n3,5,0.5\n', ","),
    ],
)
def test_one_comma_234_is_not_guessed(text, mark):
    assert re.search(r'/file/decimal: "1.234" in row 2.*1\.234 or 1234.*"x"', refusal(text))
    other = ",."[mark == ","]
    if "0,1" not in text and "0.5" not in text:
        assert read(text, file={"decimal": mark}).measurements[0] == 1.234
    assert read(text, file={"decimal": other}).measurements[0] == 1234


def test_other_cells_settle_the_decimal_mark():
    assert read("x;y;value\n0,5;2;1,234\n3;5;987\n").measurements[0] == 1.234
    assert read("x,y,value\n1,2,1.234\n3,5,987\n").measurements[0] == 1.234


@pytest.mark.parametrize(
    ("header", "domain", "expected"),
    [
        ("x,y,z,value", None, {"x": 1, "y": 2, "z": 3, "value": 4}),
        ("x,y,z,value", [[0, 1]] * 2, {"x": 1, "y": 2, "value": 4}),
        ("x,y,depth,c", [[0, 9]] * 3, {"x": 1, "y": 2, "z": 3, "value": 4}),
        ("", [[0, 9]] * 3, {"x": 1, "y": 2, "z": 3, "value": 4}),
        ("x,y,t,T", None, {"x": 1, "y": 2, "time": 3, "value": 4}),
        ("X,Y,T,HEAD", None, {"x": 1, "y": 2, "time": 3, "value": 4}),
        ("x,y,Time (s),T (°C)", None, {"x": 1, "y": 2, "time": 3, "value": 4}),
        ("x,y,relative_noise,u", None, {"x": 1, "y": 2, "relative_noise": 3, "value": 4}),
        ("x,y,days,value", None, {"x": 1, "y": 2, "time": 3, "value": 4}),
        ("x,id,flag,u", None, {"x": 1, "value": 4}),
    ],
)
def test_roles(header, domain, expected):
    settings = {"domain": {"bounds": domain}} if domain else {}
    assert columns_of(read(table(header, "{0},{1},{3},{2}"), **settings)) == expected


def test_a_capital_t_beside_another_quantity_is_not_taken_for_the_time():
    assert "could each be the value" in refusal(table("x,y,T,RH", "{0},{1},{3},{2}"))


def test_a_coordinate_that_may_have_been_overlooked_is_named():
    assert 'column 2 "z"' in warning(read(table("x,z,value")), "columns_assumed")


def test_columns_taken_by_position_carry_a_warning():
    assert "column 3 as value" in warning(read(table("")), "columns_assumed")
    chosen = {"x": 2, "y": 3, "value": 4}
    assert read(table("", "{3},{0},{1},{2}"), columns=chosen).notices == ()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"columns": {"valeu": 3}}, 'did you mean "value"'),
        ({"columns": {"value": 0}}, "counted from 1"),
        ({"columns": {"value": 9}}, "there is no column"),
        ({"columns": {"x": 1, "value": 1}}, "twice"),
        ({"file": {"decimal": ";"}}, "/file/decimal: must be"),
        ({"file": {"encoding": "zip"}}, "/file/encoding"),
        ({"domain": {"type": "extent", "margin": -1}}, "/domain/margin"),
        ({"sensors": [0.5]}, "remove it"),
        ({"equaton": {}}, 'did you mean "equation"'),
    ],
)
def test_bad_settings(settings, words):
    assert words in refusal(CLEAN, **settings)


def test_another_code_page():
    text = table("x,y,уровень,напор", "{0},{1},{2},{3}").encode("cp1251")
    assert (
        columns_of(read(text, file={"encoding": "cp1251"}, columns={"value": "напор"}))["value"]
        == 4
    )


def test_sensors_beyond_the_unit_box_get_a_domain_to_paste():
    text = "x,y,value\n512345.6,5400010,1\n513001,5400990.5,2\n512700,5400400,3\n"
    setting = suggested_setting(refusal(text, domain=None))
    assert setting["domain"]["bounds"] == [[512340, 513010], [5400000, 5401000]]
    assert len(read(text, **setting).sensors) == 3
    assert read(CLEAN, domain=None).settings.domain is None


def test_sensors_beyond_a_given_domain_are_named_in_one_sentence():
    assert refusal(CLEAN, domain={"bounds": [[0, 0.8], [0, 1]]}).startswith(
        "/domain: the domain leaves 1 of 4 sensors outside: row 5"
    )


def test_the_default_equation_on_a_large_site_carries_a_warning():
    text = "x,y,value\n512000,5400000,1\n513000,5400900,2\n"
    assert "span 1e+03" in warning(read(text), "equation_assumed")
    assert read(text, equation={"type": "steady"}).notices == ()


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("lon_E,lat_N", 32631),
        ("Longitude °W,Latitude °S", 32730),
        ("LongitudeMeasure,LatitudeMeasure", 32631),
        ("LON_WGS84,LAT_WGS84", 32631),
    ],
)
def test_headings_of_degrees(header, zone):
    assert read(table(f"{header},value")).settings.crs == f"EPSG:{zone}"


def test_the_extent_can_be_widened():
    domain = read(CLEAN, domain={"type": "extent", "margin": 0.5}).settings.domain
    np.testing.assert_allclose(domain.bounds, [[-0.3, 1.3], [-0.025, 1.075]])


def test_a_long_table_is_exact_and_limited():
    numbers = np.random.default_rng(0).random((3000, 3))
    text = "x,y,value\n" + "".join(f"{x!r},{y!r},{u!r}\n" for x, y, u in numbers.tolist())
    problem = read(text + "0.5,0.5,n/a\n")
    np.testing.assert_array_equal(np.column_stack([problem.sensors, problem.measurements]), numbers)
    assert "row 3002" in warning(problem, "missing_readings")
    for copies in (1, 50):
        with pytest.raises(LimitError, match="limit of 2,999"):
            read_upload(Upload(text.encode() * copies), limits=Limits(readings=2999))


def test_the_preview_shows_the_columns_while_one_is_in_doubt():
    upload = Upload(table("x,y,a,b", "{0},{1},{2},{3}").encode())
    found = preview(upload)
    assert [column["name"] for column in found["columns"]] == ["x", "y", "a", "b"]
    assert found["columns"][3]["samples"] == ["1", "2", "3", "4"]
    assert (found["chosen"], found["errors"][0]["pointer"]) == ({"x": 1, "y": 2}, "/columns/value")
    found = preview(upload, b'{"columns": {"value": 4}}', max_sensors=2)
    assert (found["errors"], found["row_count"], len(found["sensors"])) == ([], 4, 2)
    assert found["extent"] == [[0.1, 0.9], [0.25, 0.8]]


def test_a_request_can_be_the_data_file():
    request = {"sensors": [2, 3, 5], "measurements": [1, None, 2], "label": "old"}
    problem = read(request, label="new")
    assert (problem.settings.label, problem.settings.domain.bounds) == ("new", ((2, 5),))
    assert preview(Upload(json.dumps(request).encode()))["settings"] == {"label": "old"}
    assert "/measurements" in refusal(request | {"measurements": [1]}, domain=None)
