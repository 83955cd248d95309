import pytest

from solver._contract.errors import InputError
from tests.support.layouts import (
    BY_NAME,
    CLEAN,
    DATES,
    DAYS,
    LONG,
    PLACES,
    VALUES,
    WELLS,
    book,
    read,
    readings,
    steps,
    text,
)
from tests.support.uploads import warning

NAMES = list(PLACES)
BY_DATE = [[date, *(VALUES[well][at] for well in NAMES)] for at, date in enumerate(DATES)]
BY_WELL = [[well, *PLACES[well], *VALUES[well]] for well in NAMES]
EAST, NORTH = ([label, *(p[at] for p in PLACES.values())] for at, label in enumerate("xy"))
PLUME = {"type": "plume", "velocity": ["0.1 m/d", "0 m/d"], "porosity": 0.25, "thickness": "9 m"}
PLUME |= {"longitudinal_dispersivity": "10 m", "transverse_dispersivity": "1 m"}


def paired(row, second):
    """With another cell after each but the first."""
    return [row[0], *(each for cell in row[1:] for each in (cell, second))]


def blanked(rows, *columns):
    """As if these columns were written once for each well."""
    return [
        [None if at % 3 != 1 and at and index in columns else c for index, c in enumerate(row)]
        for at, row in enumerate(rows)
    ]


LAYOUTS = {
    "wells across": ([["Date", *NAMES], *BY_DATE], WELLS),
    "no heading for the dates": ([["Site 4"], [None, *NAMES], *BY_DATE], WELLS),
    "wells across, on a sheet": (book(W=WELLS, R=[["Date", *NAMES], *BY_DATE]), None),
    "wells across, above the wells": ([["Date", *NAMES], *BY_DATE, [], *WELLS], None),
    "a row with no label": ([["Date", *NAMES], [None, "old", "new", "-", None], *BY_DATE], WELLS),
    "labelled wells": ([["Date", *(f"{n} nitrate" for n in NAMES)], *BY_DATE], WELLS),
    "places below names": ([["Well", *NAMES], EAST, NORTH, *BY_DATE], None),
    "places above names": ([EAST, NORTH, ["Date", *NAMES], *BY_DATE], None),
    "places last": ([["Date", *NAMES], *BY_DATE, EAST, NORTH], None),
    "places and no names": ([EAST, NORTH, *BY_DATE], None),
    "places and facts": (
        [["Well", *NAMES], EAST, NORTH, ["TOC", 9, 8, 7, 6], ["Date"], *BY_DATE],
        None,
    ),
    "a repeated header": ([["Date", *NAMES], *BY_DATE[:2], ["Date", *NAMES], BY_DATE[2]], WELLS),
    "dates across": ([["Well", "x", "y", *DATES], *BY_WELL], None),
    "dates across, spaced": (text([["Well", "x", "y", *DATES], *BY_WELL], " "), None),
    "dates across, by name": ([["Well", *DATES], *([r[0], *r[3:]] for r in BY_WELL)], WELLS),
    "dates across, below the wells": (
        [*WELLS, [], ["Well", *DATES], *([r[0], *r[3:]] for r in BY_WELL)],
        None,
    ),
    "dates as numbers": ([["Well", "x", "y", 45301, 45331, 45391], *BY_WELL], None),
    "dates as R writes them": (
        [["Well", "x", "y", *("X" + date.replace("-", ".") for date in DATES)], *BY_WELL],
        None,
    ),
    "labelled dates": ([["#Well", "x", "y", *(f"TCE {d}" for d in DATES)], *BY_WELL], None),
    "dates in a second row": (
        [["Well", "x", "y", "Nitrate", None, None], [None] * 3 + DATES, *BY_WELL],
        None,
    ),
    "a laboratory's report": (
        [
            ["Well", *(row[0] for row in BY_NAME[1:])],
            ["Date", *(row[1] for row in BY_NAME[1:])],
            ["Nitrate", *(row[2] for row in BY_NAME[1:])],
        ],
        WELLS,
    ),
    "all on the first row": (blanked(LONG, 0, 1, 2), None),
    "places on the first row": (blanked(LONG, 1, 2), None),
    "names on the first row": (blanked(LONG, 0), None),
    "names on the first row, joined": (blanked(BY_NAME, 0), WELLS),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_clean_readings(layout):
    problem = read(*LAYOUTS[layout])
    assert (readings(problem), problem.notices) == (CLEAN, ())
    assert set(problem.names or NAMES) == set(NAMES)
    assert steps(problem)


def test_elapsed_times_across():
    rows = [["x", "y", *(f"Day {day}" for day in DAYS)], *(row[1:] for row in BY_WELL)]
    assert readings(read(rows, file={"time_origin": None})) == CLEAN


def test_cells_keep_their_rows_wells_and_qualifiers():
    rows = [
        ["Date", *NAMES, "MW-9"],
        [DATES[0], "<0.5", "n/a", None, 4, 1],
        [DATES[1], 5, 6, 7, 8, 2],
    ]
    problem = read(rows, WELLS)
    assert problem.measurements.tolist() == [0.5, 4, 5, 6, 7, 8]
    assert problem.censored.tolist() == [True] + [False] * 5
    assert problem.names == ("MW-1", "MW-4", *NAMES)
    assert (problem.rows.tolist(), problem.times.tolist()) == (
        [2] * 2 + [3] * 4,
        [9] * 2 + [39] * 4,
    )
    assert "MW-2 (row 2)" in warning(problem, "missing_readings")
    assert "MW-9 (rows 2, 3)" in warning(problem, "wells_without_place")


@pytest.mark.parametrize(
    "top",
    [
        [paired(["Date", *NAMES], "Flag")],
        [paired(["Date", *NAMES], None)],
        [paired([None, *NAMES], None), paired(["Date", *["Result"] * 4], "Q")],
    ],
)
def test_a_column_of_flags_goes_with_its_well(top):
    rows = [paired(row, None) for row in BY_DATE]
    rows[1][4] = rows[2][8] = "U"
    problem = read(top + rows, WELLS)
    assert readings(problem) == CLEAN
    assert problem.measurements[problem.censored].tolist() == [VALUES["MW-2"][1], VALUES["MW-4"][2]]


def test_two_quantities_under_each_well_must_be_chosen_from():
    top = [paired([None, *NAMES], None), paired(["Date", *["Benzene"] * 4], "Toluene")]
    rows = top + [paired(row, 77) for row in BY_DATE]
    with pytest.raises(InputError, match=r"Benzene.*Toluene"):
        read(rows, WELLS)
    assert readings(read(rows, WELLS, columns={"value": "Benzene"})) == CLEAN


@pytest.mark.parametrize(
    "top",
    [
        [["TCE in groundwater (µg/L)"], ["Date", *NAMES]],
        [["All results in µg/L"], [], ["Date", *NAMES]],
        [["Date", *NAMES], [None, *["µg/L"] * 4]],
        [["Date", *(f"{name} (µg/L)" for name in NAMES)]],
    ],
)
def test_the_unit_stands_in_a_title_or_in_the_header(top):
    wells = [["Well", "x (m)", "y (m)"], *WELLS[1:]]
    problem = read(top + BY_DATE, wells, model=PLUME, equation=None, domain=None)
    assert problem.settings.units.measurement == "µg/L"


def test_wells_in_different_units_are_converted():
    rows = [["Date", *NAMES], [None, "mg/L", *["µg/L"] * 3], [DATES[0], 0.002, 3, 4, 5], BY_DATE[1]]
    wells = [["Well", "x (m)", "y (m)"], *WELLS[1:]]
    problem = read(rows, wells, model=PLUME, equation=None, domain=None)
    assert problem.measurements[:4] == pytest.approx([2, 3, 4, 5])


def test_one_date_can_still_be_chosen_as_the_value():
    for choice in (DATES[1], 5):
        problem = read([["Well", "x", "y", *DATES], *BY_WELL], columns={"value": choice})
        assert problem.measurements.tolist() == [VALUES[well][1] for well in NAMES]


def test_wells_across_need_their_places():
    with pytest.raises(InputError) as caught:
        read([["Date", *NAMES], *BY_DATE])
    assert caught.value.errors[0].pointer == "/wells"


def test_dates_in_a_title_make_no_wide_table():
    assert readings(read([["Period", *DATES[:2]], *LONG])) == CLEAN


def test_a_lost_place_or_a_total_is_not_filled_in():
    rows = [*LONG[:5], [None, None, None, *LONG[5][3:]], *LONG[6:]]
    assert "row 6" in warning(read(rows), "missing_readings")
    assert readings(read([*blanked(LONG, 0, 1, 2), [None] * 4 + [58.8]])) == CLEAN
    track = [["x", "y", "t", "u"]] + [
        [*([t, t * t] if t % 2 else ["", ""]), t, 1] for t in range(1, 9)
    ]
    assert read(track, file={"time_origin": None}).times.tolist() == [1, 3, 5, 7]


@pytest.mark.parametrize("rows", [BY_NAME, [["Date", *NAMES], *BY_DATE]], ids=["long", "wide"])
def test_parts_with_one_header_are_told_apart_by_their_titles(rows):
    other = [rows[0], *([c if isinstance(c, str) else 9 * c for c in row] for row in rows[1:])]
    both = [["Toluene"], *other, [], ["Benzene"], *rows]
    with pytest.raises(InputError, match=r"section.*Toluene"):
        read(both, WELLS)
    assert readings(read(both, WELLS, file={"where": {"section": "benzene"}})) == CLEAN


def test_a_title_may_name_each_well():
    parts = [[[w], ["Date", "Result"], *zip(DATES, VALUES[w], strict=True)] for w in NAMES]
    assert readings(read([row for part in parts for row in part], WELLS)) == CLEAN
