"""Rows of several kinds in one table, and `file.where`, under an equation and under a model."""

import json

import numpy as np
import pytest

from app._readers import Upload, preview
from tests.app.readers.meaning.test_models import PLUME
from tests.app.readers.meaning.test_unread import LEVELS, table
from tests.support.uploads import EXTENT, read, refusal, warning

STEADY = {"equation": {"type": "steady"}}
BOTH = pytest.mark.parametrize("physics", [STEADY, {"model": PLUME}], ids=["equation", "model"])
TWO = table("Result (mg/L),Analyte", (LEVELS, "Benzene"), (LEVELS[::-1], " toluene"))


def suggested(message):
    return json.JSONDecoder().raw_decode(message[message.index('{"file') :])[0]


def by_well(heading, labels, values=LEVELS):
    """Each well once, with the labels in turn."""
    header, *rows = table(f"Result (mg/L),{heading}", (values, "@")).splitlines()
    rows = [row.replace("@", labels[well % len(labels)]) for well, row in enumerate(rows)]
    return "\n".join([header, *rows])


def shown(data, **settings):
    return preview(Upload(data.encode()), json.dumps({"domain": EXTENT} | settings).encode())


@BOTH
@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("CharacteristicName", ("EDB", "HMX")),
        ("parm_cd", ("34030", "34010")),
        ("Stoff", ("A", "B")),
        ("zz", ("Nitrate as N", "Chloride")),
        ("zz", ("Cd", "Zn")),
        ("Aquifer name", ("Chalk", "Gravel")),
        ("zz", ("shallow", "deep")),
        ("Horizontal datum", ("NAD27", "NAD83")),
        ("zz", ("Upper aquifer", "Lower aquifer")),
        ("Messgröße", ("A", "B")),
        ("zz", ("N", "FB")),
        ("Qual", ("J", "J;R")),
        ("Fraction", ("T", "D")),
        ("Matrix", ("WG", "SO")),
        ("Sample type", ("N", "TB")),
        ("zz", ("Sample-Routine", "Quality Control Sample-Field Blank")),
        ("Probenart", ("Probe", "Blindwert")),
        ("zz", ("", "Matrix Spike")),
        ("Validator qualifier", ("J", "R")),
        ("Note", ("", "Rejected: holding time")),
        ("valid", ("1", "0")),
        ("Flag", ("", ">")),
    ],
)
def test_a_mixture_is_refused_with_a_setting_that_mends_it(heading, labels, physics):
    data = by_well(heading, labels)
    message = refusal(data, **physics)
    assert message.startswith("/file/where") and f'"{labels[1]}"' in message
    problem = read(data, **physics, **suggested(message))
    assert problem.measurements.tolist() == LEVELS[::2].tolist()
    assert problem.input["steps"][0].startswith("Kept the 6 of 12 rows")


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Analyte", ("TCE", " tce", "")),
        ("Note", ("blank casing", "(blank)", "also found in the blank", "spike in March")),
        ("Note", ("smell of benzene", "iron stain", "", "slow", "muddy")),
        ("Sampler", ("MS", "TB", "R")),
        ("State", ("CA", "AL", "MN")),
        ("Datum", ("März 2021", "Juni 2021")),
        ("Vertical datum", ("NAVD88", "NGVD29")),
        ("uuid", ("9c1d-07fb", "a3-4eb", "10 ms")),
        ("Zone", ("north", "south")),
        ("Sample type", ("N", "FD")),
        ("Unit", ("A", "B", "C")),
    ],
)
def test_harmless_labels(heading, labels):
    problem = read(by_well(heading, labels), **STEADY)
    assert problem.measurements.tolist() == LEVELS.tolist()


@pytest.mark.parametrize("datums", [("NAVD 1988", "NGVD 1929"), ("m bgl", "m AHD")])
def test_heights_depend_on_their_datum(datums):
    data = by_well("Reference", datums).replace("Result (mg/L)", "head (ft)")
    assert "several datums" in refusal(data, **STEADY)


def test_a_blank_among_many_names_is_found_and_one_with_no_place_is_no_matter():
    rows = [f"MW-{well},{well % 31},{well % 37},{well % 7}" for well in range(700)]
    data = "\n".join(["well,x,y,value", *rows, "Trip Blank 2,3,4,0"])
    assert suggested(refusal(data)) == {"file": {"where": {"well": {"not": ["Trip Blank 2"]}}}}
    assert len(read(data.replace("Blank 2,3,4", "Blank 2,,")).measurements) == 700


@BOTH
@pytest.mark.parametrize(
    ("heading", "first", "second", "other"),
    [
        ("zz", "p", "q", LEVELS[::-1]),
        ("zz", "p", "q", LEVELS + 0.5),
        ("zz", "1", "2", LEVELS / 10),
        ("zz", "2.5", "7.5", LEVELS / 10),
        ("zz", "", "q", 100 + LEVELS[:2]),
        ("Flag", "p", "q", LEVELS / 10),
        ("Run", "1", "2", LEVELS / 10),
        ("Comment", "p", "q", LEVELS / 10),
        ("Screen top", "1{}.5", "4{}.5", LEVELS * 0.8),
        ("Well", "MW{}S", "MW{}D", LEVELS / 10),
    ],
)
def test_any_column_may_tell_readings_apart(heading, first, second, other, physics):
    data = table(f"Result (mg/L),{heading}", (LEVELS, first), (other, second))
    assert f'told apart by column 4 "{heading}"' in refusal(data, **physics)


@pytest.mark.parametrize("noise", [0.02, 0.2])
@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("zz", ("A", "B", "C")),
        ("zz", ("1", "2", "3")),
        ("Sample ID", ("S{}-1", "S{}-2", "S{}-3")),
        ("Lab no", ("1{}", "2{}", "3{}")),
        ("Replicate", ("1", "2", "3")),
        ("Sampler", ("Ann", "Bob", "Cy")),
        ("Well", ("MW{}", "MW{}-DUP", "MW9{}")),
        ("pH", ("7.{}", "6.{}", "8.{}")),
    ],
)
def test_true_replicates_are_read(heading, labels, noise):
    for seed in range(5):
        scatter = np.random.default_rng(seed).lognormal(0, noise, (3, 12))
        data = table(f"value,{heading}", *zip(LEVELS**2 * scatter, labels, strict=True))
        problem = read(data, **STEADY)
        assert (len(problem.measurements), problem.notices) == (36, ())


def test_ids_that_part_unrelated_readings_bring_a_warning():
    data = table("value,Sample ID", (LEVELS, "S{}-a"), (LEVELS / 10, "S{}-b"))
    assert '"Sample ID" tells them apart' in warning(read(data, **STEADY), "columns_assumed")


def test_readings_of_other_dates_are_not_compared():
    rounds = (LEVELS, "2021-03-01", "p"), (3 * LEVELS, "2021-09-01", "q")
    assert len(read(table("value,Date,zz", *rounds), **STEADY).measurements) == 24


@BOTH
@pytest.mark.parametrize(
    "where",
    [
        {"Analyte": "Benzene"},
        {"ANALYTE": " benzene "},
        {"constituent": ["BENZENE"]},
        {"Analyte": "\uff22enzene."},
        {"4": {"not": "Toluene"}},
    ],
)
def test_where_keeps_the_rows_that_match(where, physics):
    problem = read(TWO, **physics, file={"where": where})
    assert problem.measurements.tolist() == LEVELS.tolist()
    assert problem.rows.tolist() == list(range(2, 14))


def test_where_takes_numbers_several_keys_and_kinds_that_are_one():
    rounds = (LEVELS, "TCE", "01"), (LEVELS, "Trichloroethene", "1.0"), (LEVELS, "TCE", "2")
    where = {"parameter": ["tce", "trichloroethene"], "Layer": 1}
    problem = read(table("value,Name,Layer", *rounds), file={"where": where})
    assert problem.rows.tolist() == list(range(2, 26))


def test_where_applies_before_anything_is_judged():
    header, *rows = table("Result,Units,Parameter", (LEVELS, "mg/L", "TCE")).splitlines()
    data = "\n".join([header, *["1,2,clear,none,Colour"] * 500, "1,2,7,pH units,pH", *rows])
    assert '"Colour", "pH", "TCE"' in refusal(data, model=PLUME)
    problem = read(data, model=PLUME, file={"where": {"Parameter": "TCE"}})
    assert problem.measurements.tolist() == LEVELS.tolist()


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"Analyte": "xylene"}, '"Benzene", "toluene", but not "xylene"'),
        ({"Analyte": ["benzene", "xylene"]}, 'but not "xylene"'),
        ({"Colour": "red"}, 'no column "Colour". The columns are 1 "x (m)"'),
        ({"Analyte": {"not": ["benzene", "toluene"]}}, "there is no row in which"),
        ({"Analyte": []}, "must be an object that gives columns a value"),
    ],
)
def test_a_wrong_where_lists_the_choices(where, words):
    message = refusal(TWO, file={"where": where})
    assert message.startswith("/file/where") and words in message


def test_a_json_request_has_no_rows_to_choose():
    request = {"sensors": [0.2, 0.7], "measurements": [1, 2]}
    assert refusal(request, file={"where": {"a": "b"}}).startswith("/file/where")


@pytest.mark.parametrize("wanted", [None, "benzene", "xylene"])
def test_the_preview_lists_the_choices_before_and_after_they_are_made(wanted):
    found = shown(TWO, file={"where": wanted and {"constituent": wanted}})
    values = [{"value": "Benzene", "rows": 12}, {"value": "toluene", "rows": 12}]
    assert found["choices"] == [{"column": "Analyte", "values": values}]
    pointers = [error["pointer"] for error in found["errors"]]
    assert pointers == ["/file/where"] * (wanted != "benzene")


def test_all_open_choices_are_listed_at_once_but_not_their_codes():
    rounds = [(LEVELS, *each) for each in (("A", "1", "up"), ("B", "2", "up"), ("A", "1", "down"))]
    found = shown(table("value,Analyte,Analyte code,Aquifer", *rounds))
    assert [choice["column"] for choice in found["choices"]] == ["Analyte", "Aquifer"]


@pytest.mark.parametrize(
    ("heading", "first", "second", "other", "stated", "unit", "factor"),
    [
        ("Units", "mg/l", "µg/L", 1000 * LEVELS[:5], None, "mg/l", 1),
        ("zz", "mg/l", "ug/l", 1000 * LEVELS[:5], "ng/L", "ng/L", 1e6),
        ("Einheit", "ug/l", "µg/L", LEVELS[:5], "mg/L", "mg/L", 1e-3),
        ("zz", "MG/KG", "UG/KG", 1000 * LEVELS[:5], None, "MG/KG", 1),
        ("Water level units", "m", "cm", 100 * LEVELS[:5], None, "m", 1),
        ("unit", "m", "ft", LEVELS[:5] / 0.3048, None, "m", 1),
        ("unit", "°C", "°F", LEVELS[:5] * 1.8 + 32, None, "°C", 1),
    ],
)
def test_an_equation_gets_one_unit(heading, first, second, other, stated, unit, factor):
    data = table(f"value,{heading}", (LEVELS, first), (other, second))
    problem = read(data, **STEADY, units={"measurement": stated})
    assert problem.measurements == pytest.approx(factor * np.r_[LEVELS, LEVELS[:5]], rel=1e-5)
    assert problem.settings.units.measurement == unit
    assert f"converted to {unit}" in problem.input["steps"][0]


@pytest.mark.parametrize("other", ["", "mmol/L", "m", "NTU"])
def test_units_that_cannot_be_made_one_are_a_choice(other):
    data = table("value,unit", (LEVELS, "mg/L"), (1000 * LEVELS, "ug/L"), (LEVELS[:3], other))
    message = refusal(data, **STEADY)
    assert f'has "{other}" in rows 26' in message
    assert read(data, **STEADY, **suggested(message)).measurements == pytest.approx(
        np.tile(LEVELS, 2)
    )


@pytest.mark.parametrize("header", ["value,Depth,unit", "value,Depth,Depth unit"])
def test_the_units_of_a_depth_convert_no_reading(header):
    data = table(header, (LEVELS, "3", "ft"), (LEVELS, "3", "m"))
    assert read(data, **STEADY).measurements.tolist() == [*LEVELS, *LEVELS]
