"""What changes within a table: its units, its dates, and the way its rounds are headed."""

import pytest

from solver._contract.errors import InputError
from tests.support.layouts import BY_NAME, CLEAN, DATES, LONG, PLACES, VALUES, WELLS, read, readings
from tests.support.shapefiles import layer, zipped
from tests.support.uploads import warning

HEADER = ["Well", "x", "y", "Result"]
ROUNDS = [[[well, *PLACES[well], VALUES[well][at]] for well in PLACES] for at in range(3)]
BY_WELL = [[well, *PLACES[well], *VALUES[well]] for well in PLACES]
BY_DATE = [[date, *(VALUES[well][at] for well in PLACES)] for at, date in enumerate(DATES)]


def across(*headings):
    return [[*HEADER[:3], *headings], *BY_WELL]


def test_parts_are_converted_from_the_units_in_their_titles():
    small = [[*row[:4], row[4] / 1000] for row in LONG[7:]]
    rows = [["TCE (ug/L)"], *LONG[:7], [], ["TCE (mg/L)"], LONG[0], *small]
    problem = read(rows, units={"measurement": "ug/L"})
    assert problem.measurements == pytest.approx([row[4] for row in LONG[1:]])


@pytest.mark.parametrize("rows", [BY_NAME, [["Date", *PLACES], *BY_DATE]], ids=["long", "wide"])
def test_a_further_row_of_units_must_agree(rows):
    def table(unit):
        first, second = ([None, None, each, *[each] * len(rows[0][3:])] for each in ("m", unit))
        if rows is not BY_NAME:
            first[1], second[1] = "m", unit
        return [rows[0], first, *rows[1:3], rows[0], second, *rows[3:]]

    assert readings(read(table("metres"), WELLS)) == CLEAN
    with pytest.raises(InputError, match=r"row 6 .* in ft, but the rows above are in m"):
        read(table("ft"), WELLS)


@pytest.mark.parametrize("other", ["mg/l as NO3", "mg NO3/L"])
def test_nitrate_as_nitrogen_is_not_mixed_with_nitrate(other):
    units = ["Units", *["mg/l as N", "mg N/L", other] * 4]
    rows = [[*row, unit] for row, unit in zip(LONG, units, strict=True)]
    with pytest.raises(InputError, match="weigh different substances"):
        read(rows)
    kept = read(rows, file={"where": {"Units": units[1:3]}})
    assert readings(kept) == [reading for reading in CLEAN if reading[2] < 99]


@pytest.mark.parametrize("mark", ["*", "¹", " (a)", " †"])
def test_a_date_may_have_a_footnote(mark):
    problem = read(across(DATES[0], DATES[1] + mark, DATES[2]))
    assert (readings(problem), problem.notices) == (CLEAN, ())


@pytest.mark.parametrize(("at", "heading"), [(1, "2024-02-31"), (2, "31 Apr 2024"), (1, "again")])
def test_a_round_without_a_date_is_named(at, heading):
    problem = read(across(*DATES[:at], heading, *DATES[at + 1 :]))
    assert heading in warning(problem, "columns_assumed")


@pytest.mark.parametrize(
    "months", [("Jan 2024", "Februar 2024", "avril 2024"), ("2024-01", "02/2024", "Apr-24")]
)
def test_a_month_is_read_as_its_middle(months):
    problem = read(across(*months))
    assert problem.times.tolist() == [14, 45, 105] * 4
    assert "2024-01-15" in warning(problem, "time_assumed")


@pytest.mark.parametrize("periods", [("Q1 2024", "Q2 2024", "Q3 2024"), (2021, 2022, 2023)])
def test_longer_periods_need_dates(periods):
    with pytest.raises(InputError, match="head each with its date"):
        read(across(*periods))


def test_another_quantity_beside_the_dates():
    def table(heading):
        return [[*row, 7.5 if at else heading] for at, row in enumerate(across(*DATES))]

    assert readings(read(table("Average (µg/L)"))) == CLEAN
    with pytest.raises(InputError, match='"value": "value"'):
        read(table("Chloride (mg/L)"))
    assert readings(read(table("Chloride (mg/L)"), columns={"value": "value"})) == CLEAN


@pytest.mark.parametrize("title", ["Sampled: {}", "{}", "Date,{}", "Round of {}\nBy AB"])
def test_parts_take_the_dates_in_their_titles(title):
    parts = [[[title.format(d)], HEADER, *rows, []] for d, rows in zip(DATES, ROUNDS, strict=True)]
    assert readings(read([row for part in parts for row in part])) == CLEAN


def test_a_date_or_an_analyte_holds_for_its_group():
    def grouped(label, rows):
        return [[None if at else label, *row] for at, row in enumerate(rows)]

    dated = [row for pair in zip(DATES, ROUNDS, strict=True) for row in grouped(*pair)]
    assert readings(read([["Date", *HEADER], *dated])) == CLEAN
    other = grouped("PCE", [[*row[:4], 70] for row in LONG[1:]])
    rows = [["Analyte", *LONG[0]], *other, *grouped("TCE", LONG[1:])]
    assert readings(read(rows, file={"where": {"Analyte": "TCE"}})) == CLEAN


def test_a_name_in_the_middle_of_its_rows_is_refused():
    rows = [row if at % 3 == 1 else [None] * 3 + row[3:] for at, row in enumerate(LONG[1:])]
    with pytest.raises(InputError, match="not in row 2"):
        read([LONG[0], *rows])


def test_a_campbell_loggers_file():
    rows = [
        ["TOA5", "Site", "CR1000", 1234, "CR1000.Std.32", "CPU:a.CR1", 111, "Daily"],
        ["TIMESTAMP", "RECORD", *PLACES],
        ["TS", "RN", *["m"] * 4],
        [None, None, *["Avg"] * 4],
        *([row[0], at, *row[1:]] for at, row in enumerate(BY_DATE)),
    ]
    problem = read(rows, WELLS)
    assert (readings(problem), problem.notices) == (CLEAN, ())


def test_a_unit_tells_two_tables_apart():
    soil = [["Boring", "x", "y", "TCE (mg/kg)"], *ROUNDS[0]]
    rows = [[*LONG[0][:4], "TCE (µg/L)"], *LONG[1:], [], *soil]
    with pytest.raises(InputError, match=r'"value": "TCE \(µg/L\)"'):
        read(rows)
    assert readings(read(rows, columns={"value": "TCE (µg/L)"})) == CLEAN


@pytest.mark.parametrize("empty", range(3))
def test_an_empty_column_of_the_wells_is_named(empty):
    rows = [[None if at == empty else cell for at, cell in enumerate(row)] for row in WELLS[1:]]
    with pytest.raises(InputError, match=f'"{WELLS[0][empty]}" of "wells.csv" is empty'):
        read(BY_NAME, [WELLS[0], *rows])


@pytest.mark.parametrize("crs", [None, 25832])
def test_the_wells_may_be_a_shapefile(crs):
    points = [{"type": "Point", "coordinates": list(place)} for place in PLACES.values()]
    problem = read(BY_NAME, zipped(layer("wells", points, crs, NAME=list(PLACES))))
    assert (readings(problem), problem.settings.crs) == (CLEAN, crs and f"EPSG:{crs}")
    alone = read(
        zipped(layer("wells", points, crs, nitrate=[1, 2, 3, 4])),
        file={"time_origin": None, "time_unit": None},
    )
    assert alone.input["format"] == "shapefile"
