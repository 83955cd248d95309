"""Ranges: how they are read, the problem at values within them, and those that are refused."""

from datetime import date
from itertools import product

import numpy as np
import pytest

from solver._contract.errors import InputError
from solver._models import (
    dates_of,
    elapsed,
    equation_for,
    implausible_readings,
    mass_unit,
    problem_at,
    ranges_of,
    seepage,
)
from solver._validation import validate
from tests.solver.models.sites import PLACES, box, problem, request

DATES = [f"2024-03-{day:02}" for day in range(1, 13)]
PUMPED = {"storativity": 0.001}
TIMED = {"times": np.arange(1.0, 13), "units": {"time": "h"}}


def between(*ends):
    return {"between": list(ends)}


def refusal(given):
    with pytest.raises(InputError) as caught:
        validate(given)
    (error,) = caught.value.errors
    return error.pointer, error.detail


@pytest.mark.parametrize(
    ("kind", "name", "ends", "expected"),
    [
        ("plume", "speed", ("1 ft/d", "3.048 m/d"), (1, 10, "ft/d", "size")),
        ("plume", "porosity", (0.1, "30 %"), (0.1, 0.3, None, "size")),
        ("plume", "background", ("0 ppb", "2 mg/L"), (0, 2000, "ppb", "level")),
        ("plume", "bearing", ("350 deg", "20 deg"), (350, 380, "deg", "bearing")),
        ("plume", "bearing", ("0 deg", "360 deg"), (0, 360, "deg", "bearing")),
        ("plume", "bearing", ("-20°", "20°"), (-20, 20, "°", "bearing")),
        ("heat", "ambient", ("10 °C", "77 °F"), (10, 25, "°C", "level")),
    ],
)
def test_a_range_is_in_the_unit_of_its_first_end(kind, name, ends, expected):
    found = problem(kind, {name: between(*ends)})
    (one,) = ranges_of(found)
    assert (one.name, one.unit, one.kind) == (name, *expected[2:])
    assert (one.low, one.high) == pytest.approx(expected[:2])
    assert found.notices == ()
    (sentence,) = [each for each in found.assumptions if f"range of {name}" in each]
    assert ("logarithm" in sentence) == (one.kind == "size")


def test_values_in_place_of_ranges_give_the_equation_of_those_values():
    def stated(east, porosity, level, transfer):
        model = {
            "speed": None,
            "bearing": None,
            "velocity": [east, "0.1 m/d"],
            "porosity": porosity,
        }
        edge = [{"type": "robin", "value": level, "coefficient": transfer}]
        return problem("plume", model, domain=box(), boundary=edge)

    def figures(equation):
        edge = equation.boundary[0]
        fields = (*equation.velocity, *equation.diffusivity, edge.value, edge.coefficient)
        return [each.constant for each in fields]

    ranged = stated(
        between("-1 m/d", "2 m/d"), between(0.1, 0.4), between(0, 6), between("1 m/d", "9 m/d")
    )
    names = ["porosity", "velocity/0", "boundary/0/value", "boundary/0/coefficient"]
    assert [each.name for each in ranges_of(ranged)] == names
    chosen = equation_for(problem_at(ranged, np.array([0.3, -0.7, 5, 2])))
    assert figures(chosen) == figures(equation_for(stated("-0.7 m/d", 0.3, 5, "2 m/d")))
    middle = equation_for(stated("0.5 m/d", 0.2, 3, "3 m/d"))
    assert figures(equation_for(ranged)) == pytest.approx(figures(middle))


@pytest.mark.parametrize("stop", ["2024-02-01", between("2023-06-01", "2025-01-01"), None])
def test_the_source_starts_before_it_stops_and_before_the_last_reading(stop):
    start = between(date(2024, 1, 1), "2030-01-01")
    ranged = problem("plume", {"start": start, "stop": stop}, times=DATES)
    assert ranged.times[0] == 60
    ranges = ranges_of(ranged)
    assert ranges[0].high == pytest.approx(0.99 * (31 if isinstance(stop, str) else 71))
    for values in product(*((each.low, each.middle, each.high) for each in ranges)):
        plain = problem_at(ranged, values)
        assert elapsed(plain)[-1] == equation_for(plain).final_time == 71 - values[0]
        assert equation_for(plain).time_profile(0.3) == 1
    if isinstance(stop, str):
        assert equation_for(problem_at(ranged, [10])).time_profile.knots[0] == 21


def test_a_value_is_shown_as_its_range_was_written():
    def shown(kind, model, value, *around, **rest):
        (one,) = ranges_of(problem(kind, model, **rest))
        return one.shown(value, *around), one.unit

    wide, short = between("2020-01-01", "2023-01-01"), between("2024-02-01", "2024-02-03")
    assert shown("plume", {"start": wide}, 31.2, times=DATES) == ("2020-02-01", None)
    assert shown("plume", {"start": short}, 1.25, times=DATES)[0] == "2024-02-02T06:00:00"
    assert shown("plume", {"stop": between(2, 5), "start": 0}, 3, **TIMED) == (3, "h")
    minutes = PUMPED | {"start": between("0 min", "2 h")}
    assert shown("groundwater", minutes, 1.5, **TIMED) == (90, "min")
    northerly = {"bearing": between("350 deg", "20 deg")}
    assert shown("plume", northerly, 365) == (365, "deg")
    assert shown("plume", northerly, 358, 365) == (-2, "deg")


def test_one_fit_of_a_survey_serves_every_conductivity():
    heads = {"points": PLACES[:, :2], "values": 30 - 0.002 * PLACES[:, 0]}
    flow = {"speed": None, "bearing": None, "heads": heads}
    ranged = problem("plume", flow | {"conductivity": between("5 m/d", "50 m/d")})
    fits = seepage._fitted.cache_info().misses
    east = equation_for(problem_at(ranged, [40])).velocity[0](PLACES[:, :2])
    assert seepage._fitted.cache_info().misses == fits
    darcy = {"speed": None, "bearing": "90 deg", "conductivity": "40 m/d", "gradient": 0.002}
    assert east == pytest.approx(equation_for(problem("plume", darcy)).velocity[0].constant)


@pytest.mark.parametrize(
    ("name", "value", "step", "words"),
    [
        ("speed", between("2 m/d", "1 m/d"), "", '{"between": ["1 m/d", "2 m/d"]}'),
        ("speed", between("1 m/d", "100 cm/d"), "", "equal ends"),
        ("speed", between("1 m/d", "2 m"), "", "different dimensions"),
        ("speed", between(1, "2 m/d"), "", "has no unit"),
        ("speed", between("1 m/d", "2 paces"), "/between/1", "not a known unit"),
        ("speed", between("1 m", "2 m"), "", "wrong dimension"),
        ("speed", between("-1 m/d", "2 m/d"), "/between/0", "zero or positive"),
        ("porosity", between(0.1, 1.2), "/between/1", "at most 1"),
        ("porosity", between(0.1), "/between", "two ends"),
        ("porosity", {"between": 0.1}, "/between", "two ends"),
        ("porosity", between(0.1, None), "/between/1", "single value"),
        ("porosity", between(0.1, {"formula": "x"}), "/between/1", "a field"),
        ("speed", between(1, 2) | {"unit": "m/d"}, "/unit", "each with its unit"),
        ("start", between("2020-01-01", 5), "", "a date at one end"),
        ("start", between("2021-01-01", "2020-01-01"), "", "earlier end first"),
        ("start", between("2020-01-01", "soon"), "/between/1", "ISO date"),
        ("start", between("2024-03-12", "2025-01-01"), "", "no reading is later"),
        ("stop", between("2010-01-01", "2011-01-01"), "", "later than the start"),
    ],
)
def test_a_bad_range(name, value, step, words):
    pointer, detail = refusal(request("plume", {"start": "2020-01-01", name: value}, times=DATES))
    assert pointer == f"/model/{name}{step}" and words in detail


def test_ranges_that_do_not_suit_the_rest():
    sizes = ("thickness", *(f"{way}_dispersivity" for way in ("longitudinal", "transverse")))
    many = dict.fromkeys(sizes, between("1 m", "9 m")) | dict.fromkeys(
        ("porosity", "retardation", "speed", "bearing", "half_life", "diffusion"), between(0.5, 1)
    )
    assert "at most 8" in refusal(request("plume", many))[1]
    turning = {"bearing": between("80 deg", "100 deg")}
    assert "in 1D" in refusal(request("plume", turning, dimension=1))[1]
    still = {"speed": None, "bearing": None, "velocity": [between("-1 m/d", "2 m/d"), "0 m/d"]}
    assert refusal(request("plume", still))[0] == "/model/diffusion"
    assert "steady model" in refusal(request("heat", {"start": between(0, 1)}))[1]
    plain = {"sensors": [0.2, 0.4], "measurements": [1, 2]}
    for pointer, given in {
        "/equation/diffusivity": {"equation": {"diffusivity": between(1, 2)}},
        "/equation/velocity/0": {"equation": {"velocity": [between(1, 2)]}},
        "/boundary/0/value": {"boundary": [{"value": between(1, 2)}]},
    }.items():
        found, detail = refusal(plain | given)
        assert found == pointer and 'only a "model"' in detail


def test_an_end_may_be_implausible_but_the_middle_of_a_level_is_not_judged():
    (notice,) = problem("plume", {"speed": between("1 m/d", "1 m/s")}).notices
    assert notice.code == "implausible_value" and "speed: 1 m/s" in notice.message

    def warnings(*ends):
        given = {"ambient": between(*ends), "transfer_coefficient": "9 W/m2/K"}
        return implausible_readings(problem("heat", given, measurements=np.linspace(20, 21, 12)))

    assert not warnings("-40 °C", "25 °C")
    assert "at least 30 °C above" in warnings("-40 °C", "-10 °C")[0].message


def test_an_unknown_release():
    leak = {"start": "2020-01-01"}
    found = problem("plume", leak, times=DATES, release="unknown")
    assert found.settings.model.release == "unknown"
    assert not any("one strength" in sentence for sentence in found.assumptions)
    assert dates_of(found, [0, 31]) == ("2020-01-01", "2020-02-01")
    assert dates_of(found, [0, 0.25])[1] == "2020-01-01T06:00:00"
    assert dates_of(problem("groundwater", PUMPED, **TIMED), [1]) is None
    ranged = {"start": between("2019-01-01", "2020-01-01"), "release": "unknown"}
    assert "earliest possible" in refusal(request("plume", ranged, times=DATES))[1]
    both = request("plume", leak | {"release": "constant"}, times=DATES, release="unknown")
    assert refusal(both)[0] == "/release"
    assert refusal({"sensors": [0.2, 0.4], "measurements": [1, 2], "release": "unknown"})[0] == (
        "/release"
    )


@pytest.mark.parametrize(
    ("kind", "model", "total", "expected"),
    [
        ("plume", {"start": 0}, None, ("kg", 1 / 8766)),
        ("groundwater", PUMPED, None, ("m³", 1 / 24)),
        ("groundwater", PUMPED, "L/s", ("L", 3600)),
        ("groundwater", PUMPED, "gpm", ("gallon", 60)),
        ("heat", {"heat_capacity": "2 J/cm3/K"}, "kW", ("kJ", 3600)),
    ],
)
def test_the_unit_of_what_was_released(kind, model, total, expected):
    found = problem(kind, model, times=TIMED["times"], units={"time": "h", "total": total})
    assert mass_unit(found) == (expected[0], pytest.approx(expected[1]))
