"""The sentence: right for each kind of result, and never surer than it."""

import dataclasses
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import headwater
from solver._contract import display
from solver._contract.result import Choice, Notice, ZoneTotal
from solver._contract.summary import sentence
from solver._contract.summary.digits import figures
from tests.support.estimates import pulse
from tests.support.findings import leak, point, start

SIZE, PLACE, SINCE = "146 kg/yr (120–175)", "14 m north-east of MW-7", "since about March 2019"
CHIP = {"model": {"type": "heat"}, "units": {"length": "mm", "total": "W"}}
AQUIFER = {"model": {"type": "groundwater"}, "units": {"length": "m", "total": "L/s"}}
PLAIN = {"model": None, "units": {}, "names": None}


def said(settings=None, warning=None, **changes):
    problem, result = leak(**(settings or {}))
    warnings = (Notice(warning, ""),) if warning else ()
    return sentence(problem, replace(result, warnings=warnings, **changes))


def test_one_source():
    assert said() == f"One source, {SIZE}, {PLACE}, {SINCE}"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (point((100.0, 70.0)), ", 30 m south of MW-7,"),
        (point((60.0, 104.0), deviation=0.1), ", 40.2 m west of MW-7,"),
        (point((230.0, 50.0), deviation=4), ", about 28 m north-west of MW-10,"),
        (point(deviation=10), ", within 39 m of MW-7,"),
        (point(deviation=None), ", about 14 m north-east of MW-7,"),
    ],
)
def test_the_place_is_as_fine_as_its_region(source, words):
    assert words in said(point_sources=(source,))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (CHIP, "One heat source, 146 W (120–175), at (110, 110) mm, closest to MW-7"),
        (CHIP | {"units": {"length": "m"}, "crs": "EPSG:25832"}, PLACE),
        ({"crs": "EPSG:3031"}, "at (110, 110) m, closest to MW-7"),
        ({"units": {"length": "cm"}}, "at (110, 110) cm"),
        ({"units": {"length": "US_survey_foot"}}, "14 ft north-east"),
        ({"names": None}, f"{SIZE}, at (110, 110) m, since"),
        ({"names": ["", "<b>", "", ""]}, "166 m south-east of ‹b›"),
        (PLAIN, "One source, 146 (120–175), at (110, 110)"),
        ({"dimension": 1}, "at x = 110 m, closest to MW-7"),
        ({"dimension": 3}, f"{PLACE} at z = 110 m"),
        (CHIP | {"zones": [{"name": "CPU", "bounds": [[90, 130], [90, 130]]}]}, ", in CPU, at"),
        (CHIP | {"zones": [{"name": "CPU", "outline": [[0, 0], [221, 0], [0, 221]]}]}, "5), at"),
    ],
)
def test_compass_and_zones_are_named_only_where_they_hold(settings, words):
    assert words in said(settings)


@pytest.mark.parametrize(
    ("estimates", "ending"),
    [
        (start(interval=("2019-03-10", "2019-03-15")), "since about 12 March 2019"),
        (start(interval=("2017-06-10", "2019-09-15")), "between June 2017 and September 2019"),
        (start(informed=False), "since an unknown time"),
        (start(35.2, (30.4, 41.0)), "since t = 35 d (30–41)"),
        (None, PLACE),
    ],
)
def test_the_start_is_as_fine_as_its_interval(estimates, ending):
    assert said(estimates=estimates).endswith(ending)


def test_a_given_start_is_not_told_as_found():
    model = {"type": "plume", "start": "2018-04-01"}
    assert said({"model": model}, estimates=None).endswith("since 1 April 2018 (as given)")


def test_an_unknown_release_gives_the_mass_and_when():
    release = pulse(300)
    source = replace(point(), release=release)
    # A triangle has 5% beyond 68% of its half-width: days 163 and 437 from 1 June 2019.
    assert said(point_sources=(source,), release=release, units={"mass": "kg"}) == (
        f"One source, 2,000 kg (1,800–2,300), {PLACE}, "
        "mostly from about November 2019 to August 2020"
    )


def test_pumping_has_no_minus_unless_its_sign_is_in_doubt():
    pump = point(strength=-8.0, interval=(-9.1, -7.2))
    assert said(AQUIFER, point_sources=(pump,)).startswith("One sink, pumping 8.0 L/s (7.2–9.1)")
    pump = point(strength=-8.0, interval=(-20, 3))
    assert said(AQUIFER, point_sources=(pump,)).startswith("Possibly one sink, -8 L/s (-20 to 3)")


def test_several_points_have_the_strongest_first():
    weak, sink = point((20.0, 200.0), 9, (8, 10)), point((250.0, 80.0), -5, (-6, -4))
    assert said(point_sources=(weak, point())) == (
        f"Two sources, {SIZE} in all, {SINCE}: {SIZE} {PLACE}, "
        "and 9.0 kg/yr (8.0–10.0) 50 m south of MW-1"
    )
    assert said(point_sources=(weak, point(), sink)) == (
        f"Two sources and one sink, {SIZE} net, {SINCE}; the strongest is {SIZE} {PLACE}"
    )


def test_a_field_has_a_strongest_place_only_if_one_stands_out():
    spot = leak()[1].source
    field = {"point_sources": None, "choice": Choice(source="field", log10_odds=3)}
    peak = "strongest about 10 m north-east of MW-7"
    assert said(**field) == f"A spread-out source, {SIZE} in all, {peak}, {SINCE}"
    twins = spot + spot[::-1, ::-1]
    for doubt in ({"source": twins}, {"source_std": 1 + 0 * spot}, {"seen": 0 * spot}):
        assert "strongest" not in said(**field, **doubt)
    assert said(**field, source=spot - 0.9 * spot[::-1]).startswith(
        f"Sources and sinks, {SIZE} net"
    )


def test_zones():
    zones = tuple(
        ZoneTotal(name=name, total=total, interval=(total - 5, total + 5), mean=1)
        for name, total in (("Yard", 46), ("Tanks", 100))
    )
    assert said(point_sources=None, zones=zones).startswith(
        f"A source, {SIZE} in all, with 100 kg/yr (95–105) in Tanks"
    )


def test_no_source():
    missed = "No source was detected; one of about 3.2 kg/yr could have been missed"
    assert said(warning="no_signal", source_total_interval=(0, 3.21)) == missed
    nothing = {"source_total_interval": None, "source_total_std": None}
    assert said(point_sources=(), **nothing) == "No source was detected"


def test_doubts_are_part_of_it():
    assert f"{SIZE}, perhaps about {PLACE}" in said(warning="ambiguous_position")
    assert said(warning="unclear_choice").startswith("Probably one source")
    assert said(warning="poor_fit").endswith(", but the model fits the readings poorly")
    assert said(warning="missing_readings") == said()


def test_results_of_early_releases():
    old = {"point_sources": None, "source_total_interval": None}
    assert said(PLAIN, **old).startswith("A source, 146 (118–174) in all")
    assert said(PLAIN, **old, source_total_std=None).startswith("A source, about 150 in all")


def test_rounding_never_narrows_an_interval_and_hardly_widens_it():
    random = np.random.default_rng(0)
    for size, share, side in random.uniform([-12, -4, 0], [12, 1, 1], (500, 3)):
        value, width = 10**size, 10 ** (size + share)
        low, high = value - side * width, value + (1 - side) * width
        middle, ends = (text.replace(",", "") for text in figures(value, (low, high)))
        first, last = map(float, re.split("–| to ", ends))
        assert low - width / 6 <= first <= low and high <= last <= high + width / 6
        assert first <= float(middle) <= last and abs(float(middle) - value) <= width / 12


def test_a_notebook_shows_the_sentence_and_the_figure_of_the_readings_as_they_were(monkeypatch):
    assert display.draw is not None
    monkeypatch.setattr(display, "draw", lambda problem, _: bytes([int(problem.measurements[9])]))
    x, options = np.linspace(0, 1, 41), {"units": {"total": "<W>"}, "equation": {"type": "steady"}}
    readings = 20 * x * (1 - x)
    results = [
        headwater.reconstruct(x, readings, **options),
        headwater.prepare(x, **options).reconstruct(readings),
    ]
    readings[:] = 0
    for result in results:
        assert re.match(r"A source, about \d+ <W>", result.summary)
        shown = pickle.loads(pickle.dumps(result))._repr_html_()
        assert "&lt;W&gt;" in shown and "<W>" not in shown
        assert 'src="data:image/png;base64,Aw=="' in shown
        assert "_figure" not in dataclasses.asdict(result)


@pytest.mark.slow
def test_headwater_draws_the_figure():
    problem, result = leak()
    assert "base64,iVBORw0KGgo" in display.with_figure(result, problem)._repr_html_()
