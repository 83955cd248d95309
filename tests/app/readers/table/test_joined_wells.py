from itertools import zip_longest

import pytest

from app._readers import preview
from solver._contract.errors import InputError
from tests.support.layouts import (
    BY_NAME,
    CLEAN,
    LONG,
    PLACES,
    WELLS,
    book,
    read,
    readings,
    steps,
    text,
    upload,
)
from tests.support.uploads import warning

BUILT = [[*WELLS[0], "Top of casing", "Date", "Remarks"]] + [
    [*row, 100.5 + index, "2001-05-06", "U"] for index, row in enumerate(WELLS[1:])
]
NITRATE = [["Location", "Date", "Nitrate"], *BY_NAME[1:]]


def beside(left, right, gap=1):
    blank = [None] * len(left[0])
    return [[*(a or blank), *[None] * gap, *(b or ())] for a, b in zip_longest(left, right)]


def refusal(*arguments, **settings):
    with pytest.raises(InputError) as caught:
        read(*arguments, **settings)
    return caught.value.errors[0].pointer, str(caught.value)


def renamed(rows, **names):
    return [[names.get(row[0].replace("-", ""), row[0]), *row[1:]] for row in rows]


@pytest.mark.parametrize(
    ("data", "wells"),
    [
        (BY_NAME, WELLS),
        (NITRATE, BUILT),
        (renamed(BY_NAME, MW1=" mw-1 ", MW2="Mw -2"), [*WELLS, WELLS[1], ["MW-9", 1, 2]]),
        (BY_NAME, text(WELLS, ";").replace(".", ",")),
        (text(BY_NAME, ";").replace(".", ","), WELLS),
        ([["#Puits", "Date", "Result"], *BY_NAME[1:]], [["Ouvrage", "X", "Y"], *WELLS[1:]]),
        (book(Wells=BUILT, Notes=[["Made in", 2024]], Lab=NITRATE), None),
        (beside(BY_NAME, WELLS), None),
        (beside(BUILT, NITRATE), None),
        (beside(WELLS, BY_NAME, gap=0), None),
        (
            beside([["Puits", *BY_NAME[0][1:]], *BY_NAME[1:]], [["Code", "x", "y"], *WELLS[1:]], 0),
            None,
        ),
        ([*BY_NAME, [], ["The wells"], *BUILT], None),
        ([*BUILT, [], [], *NITRATE], None),
        ([*WELLS, *BY_NAME], None),
    ],
)
def test_readings_get_their_places_by_name(data, wells):
    problem = read(data, wells)
    assert readings(problem) == CLEAN
    assert (set(problem.names), problem.censored, problem.notices) == (set(PLACES), None, ())
    assert "got its place from" in steps(problem)


def test_the_wells_may_follow_more_readings_than_are_held_in_memory():
    problem = read([*BY_NAME, *BY_NAME[1:] * 450, [], *WELLS])
    assert sorted(set(readings(problem))) == CLEAN
    assert problem.rows.tolist() == list(range(2, 2 + 12 * 451))


def test_wells_as_geojson_points_and_as_numbers():
    features = [
        {"geometry": {"type": "Point", "coordinates": place}, "properties": {"well": well[-1]}}
        for well, place in PLACES.items()
    ]
    data = [BY_NAME[0], *([row[0][-1], *row[1:]] for row in BY_NAME[1:])]
    assert readings(read(data, {"type": "FeatureCollection", "features": features})) == CLEAN


def test_other_spellings_are_matched_only_where_they_can_mean_one_well():
    problem = read(renamed(BY_NAME, MW1="MW01", MW2="mw_2"), WELLS)
    assert (readings(problem), problem.notices) == (CLEAN, ())
    assert "MW01 as MW-1, mw_2 as MW-2" in steps(problem)
    twins = [*WELLS, ["MW-01", 800, 4000]]
    assert readings(read(BY_NAME, twins)) == CLEAN
    assert "MW1 in row 2 may be MW-01 or MW-1" in refusal(renamed(BY_NAME, MW1="MW1"), twins)[1]
    both = read([*BY_NAME, ["MW-01", "2024-05-01", 3]], WELLS)
    assert "MW-1 and MW-01" in warning(both, "wells_assumed")


def test_wells_without_a_place_are_named():
    problem = read([*BY_NAME, ["MW-11", "2024-01-10", 7]], [*WELLS[:4], ["MW-4", None, None]])
    assert readings(problem) == [row for row in CLEAN if row[:2] != PLACES["MW-4"]]
    assert "MW-4 (rows 11, 12, 13), MW-11 (row 14)" in warning(problem, "wells_without_place")


@pytest.mark.parametrize(
    ("data", "wells", "words"),
    [
        (BY_NAME, None, "coordinates"),
        (BY_NAME, [*WELLS, ["mw-2", 1, 2]], "MW-2 has two different places, in rows 3 and 6"),
        (BY_NAME, [*WELLS[:3], ["MW-3", "57O5", 4300], WELLS[4]], '"57O5" in row 4, column 2'),
        (BY_NAME, [WELLS[0], ["A", 1, 2], ["B", 3, 4]], "none of the readings' wells"),
        (LONG, WELLS, "not needed"),
        ({"sensors": [0.1, 0.2], "measurements": [1, 2]}, WELLS, "JSON request"),
    ],
)
def test_what_cannot_be_joined_is_refused_at_the_wells(data, wells, words):
    pointer, message = refusal(data, wells)
    assert pointer == "/wells"
    assert words in message


def test_the_preview_shows_the_joined_columns_and_takes_their_numbers():
    data, wells = upload(BY_NAME), upload([["Well", "RW", "HW"], *WELLS[1:]])
    assert preview(data)["errors"][0]["pointer"] == "/wells"
    found = preview(data, wells=wells)
    assert [column["name"] for column in found["columns"]] == [*BY_NAME[0], "RW", "HW"]
    assert found["errors"][0]["pointer"] == "/columns/x"
    found = preview(data, b'{"columns": {"x": 4, "y": "HW"}}', wells=wells)
    assert (found["errors"], found["extent"]) == ([], [[510.5, 720], [4020, 4300]])


def test_a_sheet_with_readings_and_places_needs_no_other():
    depths = [["Well", "Screen top", "Omega"], *([well, 5, 7] for well in PLACES)]
    assert readings(read(book(Build=depths, Data=LONG))) == CLEAN
    unknown = [[*WELLS[0], "Kappa"], *([*row, 3] for row in WELLS[1:])]
    assert refusal(book(Field=depths, Wells=unknown))[0] == "/file/sheet"
    problem = read(book(Wells=unknown, Lab=BY_NAME))
    assert readings(problem) == CLEAN
    assert '"value": "Kappa"' in warning(problem, "columns_assumed")


def test_a_column_that_names_other_wells_is_no_table():
    near = ["Nearest", *["MW-2"] * 3, *["MW-1"] * 6, *["MW-2"] * 3]
    rows = [[*row[:3], other, *row[3:]] for row, other in zip(LONG, near, strict=True)]
    assert readings(read(rows)) == CLEAN


def test_the_chosen_sheet_is_joined_too():
    content = book(Wells=WELLS, Spring=BY_NAME, Autumn=BY_NAME[:5])
    assert '"Spring", "Autumn"' in refusal(content)[1]
    assert readings(read(content, file={"sheet": "Spring"})) == CLEAN


@pytest.mark.parametrize("copies", [1, 450])
def test_a_second_table_is_never_more_rows(copies):
    first = [LONG[0], *LONG[1:] * copies]
    quality = [
        ["Batch", "Spike", "Found", "Run", "Recovery"],
        *[["A", 600, 4100, "2024-01-10", 9]] * 3,
    ]
    problem = read([*first, [], *quality])
    assert sorted(set(readings(problem))) == CLEAN
    assert f"row {len(first) + 2}" in warning(problem, "rows_skipped")
    for header in (["Well", "x", "y", "Date", "Toluene"], ["# Well", "y", "x", "Date", "Result"]):
        assert f"row {len(first) + 1} heads a second" in refusal([*first, header, *LONG[1:]])[1]


def test_a_repeated_header_and_a_dry_well_begin_no_table():
    dry = ["MW-5", "not surveyed", "unknown", "never", "dry"]
    assert readings(read([*LONG[:6], [], LONG[0], *LONG[6:9], [], dry, *LONG[9:]])) == CLEAN


@pytest.mark.parametrize("first", ["#", '"#"', "# No"])
def test_a_header_may_begin_with_a_hash(first):
    rows = [[first, "Well", "Date", "Result"], *([n, *row] for n, row in enumerate(BY_NAME[1:]))]
    assert readings(read([["Logger 7"], *rows], WELLS)) == CLEAN


def test_the_wells_other_columns_may_change_the_meaning():
    wells = [[*WELLS[0], "Aquifer"], *([*row, "upper"] for row in WELLS[1:])]
    wells += [[f"{row[0]}D", *row[1:], "lower"] for row in WELLS[1:]]
    data = BY_NAME + [[f"{row[0]}D", row[1], 0.1] for row in BY_NAME[1:]]
    pointer, message = refusal(data, wells)
    assert (pointer, '"Aquifer" of "wells.csv"' in message) == ("/file/where", True)
    assert readings(read(data, wells, file={"where": {"aquifer": "upper"}})) == CLEAN
