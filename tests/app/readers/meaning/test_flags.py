"""A column marks non-detects, blanks or rejected results only if it is about the readings."""

import pytest

from tests.app.readers.meaning.test_kinds import suggested
from tests.support import layouts
from tests.support.uploads import read, refusal, warning

DETECTED = [31, 2.4, 7.7, 120, 1.3, 56, 4.1, 18, 240, 9.5]
BELOW = [index in (1, 4, 6) for index in range(10)]
LIMITED = [0.5 if below else value for value, below in zip(DETECTED, BELOW, strict=True)]
TCE = "TCE (µg/L)"


def marks(mark, other="", where=BELOW):
    return [mark if each else other for each in where]


def table(columns, *more):
    rows = [
        (f"W-{i}", 10 * i, i * i % 7, *r) for i, r in enumerate(zip(*columns.values(), strict=True))
    ]
    lines = [("Well", "x (m)", "y (m)", *columns), *rows, *more]
    return "\n".join(",".join(map(str, line)) for line in lines)


def outcome(columns, **chosen):
    problem = read(table(columns), columns={"value": TCE} | chosen)
    censored = problem.censored is not None and problem.censored.tolist()
    return problem.measurements.tolist(), censored, warning(problem, "columns_assumed")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("NAPL detected", marks("No", "Yes", [value < 100 for value in DETECTED])),
        ("H2S detected", marks("N", "Y")),
        ("Free phase", marks("Not detected", "Detected", [value < 200 for value in DETECTED])),
        ("Remarks", marks("sheen not detected")),
        ("Land use", ["U", ""] * 5),
        ("Collected by", ["U", "J"] * 5),
        ("Tendency", ["<", ">"] * 5),
        ("Technician", ["Blanco", "Ruiz"] * 5),
    ],
)
def test_a_column_about_something_else_changes_nothing(heading, cells):
    assert outcome({TCE: DETECTED, heading: cells}) == (DETECTED, False, "")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Below LOQ", marks("x")),
        ("<RL", marks(1, 0)),
        ("cens", marks(1, 0)),
        ("Détecté", marks("non", "oui")),
        ("Kommentar", marks("kleiner Nachweisgrenze")),
        ("Agency flag", marks("U")),
        ("TCE detected", marks("N", "Y")),
    ],
)
def test_a_column_about_the_readings_censors(heading, cells):
    assert outcome({TCE: LIMITED, heading: cells}) == (LIMITED, BELOW, "")


@pytest.mark.parametrize("cells", [marks(10, 1), marks("N", "Y"), marks("", "found")])
def test_an_unknown_mark_on_the_limits_brings_a_warning_whose_setting_works(cells):
    columns = {TCE: LIMITED, "Outcome": cells}
    _, censored, doubt = outcome(columns)
    assert not censored and '{"qualifier": 5}' in doubt
    assert outcome(columns, qualifier=5) == (LIMITED, BELOW, "")
    assert outcome(columns, qualifier=None) == (LIMITED, False, "")


def test_flags_that_the_numbers_do_not_bear_out_bring_a_warning():
    assert "censored nothing" in outcome({TCE: DETECTED, "a": marks(7, 3)}, qualifier="a")[2]
    high = marks("U", where=[value > 10 for value in DETECTED])
    assert "neither repeat nor lie low" in outcome({TCE: DETECTED, "Flag": high})[2]


def test_each_analyte_keeps_its_own_flags():
    other = [index in (0, 3) for index in range(10)]
    pce = {"PCE (µg/L)": marks(1, 8, other)}
    own, foreign = marks("U"), marks("U", where=other)
    assert outcome({TCE: DETECTED, **pce, "Q": foreign}) == (DETECTED, False, "")
    for columns in (
        {TCE: LIMITED, "Qual": own, **pce, "Qual.1": foreign},
        {**pce, "Qual": foreign, TCE: LIMITED, "Qual2": own},
        {"Flag": foreign, **pce, "Q": own, TCE: LIMITED},
    ):
        assert outcome(columns) == (LIMITED, BELOW, "")


def test_the_steps_name_each_column_that_counted_and_a_converted_limit():
    first = [index == 1 for index in range(10)]
    columns = {TCE: LIMITED, "Flag": marks("U", where=first), "Detected": marks("N", "Y")}
    steps = " ".join(read(table(columns | {"DL (mg/L)": [0.0005] * 10})).input["steps"])
    assert all(part in steps for part in ('"Flag"', '"Detected"', "from mg/L to µg/L"))


def test_minus_the_limit_is_a_non_detect_but_noise_is_not():
    values = [-0.5 if below else value for value, below in zip(DETECTED, BELOW, strict=True)]
    assert outcome({TCE: values, "RL": [0.5] * 10}) == (LIMITED, BELOW, "")
    values[1] = -0.2
    assert outcome({TCE: values, "RL": [0.5] * 10}) == (values, False, "")


@pytest.mark.parametrize(
    ("code", "stored"),
    [
        ('"<"0.0', 0.5),
        ('0" U"', 0.5),
        (r"\<General", 0.5),
        ('0.0;"<"0.0', -0.5),
        ('[<1]"<"0.0;0', 0.5),
    ],
)
def test_a_number_format_may_hold_the_qualifier(code, stored):
    rows = [[index, index * index % 7, value] for index, value in enumerate(DETECTED)]
    made = layouts.book(Data=[["x", "y", TCE], *rows])
    for cell, below in zip(made["Data"]["C"][1:], BELOW, strict=True):
        cell.number_format = code if below or ";" in code else '[<1]0.00;0.0" ug/L"'
        cell.value = stored if below else cell.value
    problem = read(layouts.upload(made).content)
    assert (problem.measurements.tolist(), problem.censored.tolist()) == (LIMITED, BELOW)


def test_a_workbooks_errors_are_named():
    rows = [[f"W-{index}", "2021-03-01", "#REF!"] for index in range(6)]
    wells = [[f"W-{index}", index, index * index % 7] for index in range(6)]
    made = layouts.book(Lab=[["Well", "Date", TCE], *rows], Wells=[["Well", "x", "y"], *wells])
    assert f'"{TCE}" holds errors such as #REF!' in refusal(layouts.upload(made).content)


@pytest.mark.parametrize(
    ("heading", "usual", "row"),
    [
        ("Note", "", ("W-3 EB", 30, 2, 0.01, "")),
        ("Note", "", ("TB-2", 30, 2, 0.01, "")),
        ("Note", "", ("W-11", 5, 5, 3, "cooler lost; result rejected")),
        ("Excluded", "", ("W-11", 5, 5, 3, "X")),
        ("Qualification", "Correcte", ("W-11", 5, 5, 3, "Incorrecte")),
        ("Formation", "Chalk", ("W-11", 5, 5, 3, "Gravel")),
        ("Screened in", "Bedrock", ("W-11", 5, 5, 3, "Overburden")),
    ],
)
def test_a_row_of_another_kind_is_refused_with_a_setting(heading, usual, row):
    data = table({TCE: DETECTED, heading: [usual] * 10}, row)
    assert read(data, **suggested(refusal(data))).measurements.tolist() == DETECTED


def test_a_stranger_at_a_wells_place_brings_a_warning_but_a_duplicate_or_a_boring_none():
    stranger = read(table({TCE: DETECTED}, ("X-99", 30, 2, 0.01)))
    assert '"X-99" and "W-3"' in warning(stranger, "columns_assumed")
    for row in (("X-99", 30, 2, 105), ("TB-2", 5, 5, 0.01)):
        assert not warning(read(table({TCE: DETECTED}, row)), "columns_assumed")
