"""A model that cannot be solved is refused at submission, by the user's own name for the fault."""

import pytest

from solver._contract.errors import InputError
from solver._validation import validate
from tests.solver.models.sites import PLACES, box, request

DATES = [f"2024-03-{day:02}" for day in range(1, 13)]
SOLID = {"thickness": None}
SAMPLES = {"points": [[0, 0], [1, 0], [0, 1]], "values": [0.2, 1.5, 0.3]}


def errors_of(given):
    with pytest.raises(InputError) as caught:
        validate(given)
    return {error.pointer: error.detail for error in caught.value.errors}


@pytest.mark.parametrize(
    ("kind", "name", "value", "words"),
    [
        ("groundwater", "transmissivity", None, '"transmissivity": "400 m²/d"'),
        ("groundwater", "transmissivity", 400, 'needs a unit; write it like "400 m²/d"'),
        ("groundwater", "transmissivity", "400 m/d", "wrong dimension"),
        ("groundwater", "transmissivity", "400 paces", "not a known unit"),
        ("groundwater", "transmissivity", "1,000 m2/d", "two ways"),
        ("groundwater", "transmissivity", "1 000 m2/d", "two ways"),
        ("groundwater", "transmissivity", "9**9**9 m2/d", "is arithmetic"),
        ("groundwater", "transmissivity", "4 m2/d" + " m/m" * 30, "limit of 100"),
        ("groundwater", "transmissivity", "-4 m2/d", "must be positive"),
        ("groundwater", "transmissivity", {"formula": "50 - x", "unit": "m2/d"}, " at ("),
        ("groundwater", "transmissivity", {"between": ["9 m2/d", "1 m2/d"]}, "reversed"),
        ("groundwater", "conductivity", "25 m/d", "contradicts"),
        ("groundwater", "outer_head", "25 m", '"resistance"'),
        ("groundwater", "start", "2024-01-01", '"storativity"'),
        ("groundwater", "porosity", 0.2, "not a known key"),
        ("plume", "porosity", 25, "at most 1"),
        ("plume", "porosity", "25°", "wrong dimension"),
        ("plume", "bearing", 55, '"55 deg"'),
        ("plume", "gradient", 0.002, "second time"),
        ("plume", "vertical_dispersivity", "1 m", "3D"),
        ("plume", "background", "2 mmol/L", '"2 µg/L"'),
        ("plume", "release", "unknown", "needs a transient model"),
        ("heat", "ambient", "-300 °C", "absolute zero"),
        ("heat", "thickness", None, "in 2D"),
        ("heat", "initial", "30 °C", '"heat_capacity"'),
    ],
)
def test_a_bad_property(kind, name, value, words):
    errors = errors_of(request(kind, {name: value}))
    assert list(errors) == [f"/model/{name}"]
    assert words in errors[f"/model/{name}"]


def timed(times, **model):
    return request("plume", {"start": "2024-01-01"} | model, times=times)


def bounded(kind, **entry):
    return request(kind, domain=box(), boundary=[entry])


@pytest.mark.parametrize(
    ("given", "pointer", "words"),
    [
        (request("heat", thickness="2 mm"), "/thickness", 'into "model"'),
        (request("plume", {"dispersivity": "2 m"}), "/model/dispersivity", "longitudinal"),
        (request("heat", units={"length": "Gm9/pm8"}), "/units/length", "not a known unit"),
        (request("heat", equation={}), "/equation", "remove one"),
        (request("heat", {"type": "sound"}), "/model", '"plume"'),
        (request("heat", units={"length": None}), "/units/length", '"m" or "ft"'),
        (request("heat", units={"measurement": "m"}), "/units/measurement", "°C"),
        (request("plume", units={"total": "mol/d"}), "/units/total", "kg/yr"),
        (request("heat", dimension=1, units={"total": "W"}), "/units/total", "per width"),
        (request("plume", {"porosity": SAMPLES}), "/model/porosity/values/1", "1.5"),
        (request("plume", {"thickness": SAMPLES}), "/model/thickness/unit", '"m"'),
        (request("plume", {"speed": "0 m/d"}), "/model/diffusion", "stands still"),
        (request("plume", dimension=1), "/model/bearing", "270"),
        (request("groundwater", {"resistance": "9 d"}), "/model/outer_head", "required"),
        (
            request("heat", SOLID | {"transfer_coefficient": "9 W/m2K"}, dimension=3),
            "/model/transfer_coefficient",
            "robin",
        ),
        (timed(None), "/times", 'remove "start"'),
        (timed(range(12)), "/units/time", "needs a unit"),
        (timed(["03/04/2024"] * 12), "/times/0", "ISO"),
        (timed([*DATES[:11], 5]), "/times/11", "all as dates"),
        (timed([*DATES[:11], None]), "/times/11", "missing"),
        (timed(DATES, start="2025-01-01"), "/model/start", "no reading is later"),
        (timed(DATES, start="last spring"), "/model/start", "ISO"),
        (timed(DATES, start=0), "/model/start", "must be a date"),
        (timed(DATES, stop="2023-01-01"), "/model/stop", "later than the start"),
        (request("groundwater", {"storativity": 0.1}, times=DATES), "/model/start", "a date"),
        (request("heat", boundary=[{"value": 20}]), "/boundary/0", '"domain"'),
        (request("heat", domain=box()), "/boundary", '"transfer_coefficient"'),
        (request("heat", sensors=0 * PLACES[:, :2]), "/sensors", "one place"),
        (bounded("groundwater", on="xmin"), "/boundary/0/value", "required"),
        (bounded("groundwater", value="3 paces"), "/boundary/0/value", "not a known unit"),
        (bounded("heat", type="robin", coefficient=5), "/boundary/0/coefficient", "W/(m² K)"),
        (request("heat", crs="EPSG:4326", sensors=PLACES[:, :2] / 9), "/crs", "degrees"),
        (request("heat", crs="EPSG:2263"), "/units/length", "US survey foot"),
    ],
)
def test_a_bad_request(given, pointer, words):
    assert words in errors_of(given)[pointer]


def test_all_that_is_missing_is_named_at_once():
    errors = errors_of(request("heat") | {"model": {"type": "heat"}, "units": {}})
    assert set(errors) == {
        *(f"/model/{name}" for name in ("conductivity", "thickness", "ambient")),
        *(f"/units/{name}" for name in ("length", "measurement")),
    }


@pytest.mark.parametrize(
    ("changes", "pointers"),
    [
        ({"equation": {"diffusivity": {"xx": 1, "xy": "2*x", "yy": 1}}}, ["diffusivity/xy"]),
        ({"equation": {"diffusivity": {"xx": 1, "yy": 1, "xz": 0.1}}}, ["diffusivity/xz"]),
        ({"equation": {"capacity": "x - 0.5", "decay": "("}}, ["decay", "capacity"]),
        ({"equation": {"type": "steady", "capacity": 2}}, ["capacity"]),
        ({"boundary": [{"value": {"formula": "x", "unit": "m"}}]}, ["0/value"]),
        ({"boundary": [{"value": "20 degC"}]}, ["0/value"]),
    ],
)
def test_a_bad_equation(changes, pointers):
    given = {"sensors": PLACES[:, :2] / 100, "measurements": PLACES[:, 2], **changes}
    assert list(errors_of(given)) == [f"/{next(iter(changes))}/{each}" for each in pointers]
