"""Forecasts against series and closed forms."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.special import ndtr

from headwater import reconstruct
from tests.support import open_sites, ranged, releases
from tests.support.series import Series, paper_source
from tests.support.zones import box_states, named

PLACES = np.array([[0.3, 0.35], [0.8, 0.2], [0.5, 0.9]])
TIMES = np.array([0.02, 0.05, 0.06, 0.1, 0.15])


def check(forecast, truth, error, held=0.9):
    peak = np.ptp(truth)
    assert np.abs(forecast.values - truth).max() < error * peak
    assert np.all((forecast.low <= forecast.values) & (forecast.values <= forecast.high))
    inside = (forecast.low - 1e-4 * peak <= truth) & (truth <= forecast.high + 1e-4 * peak)
    assert inside.mean() >= held


def doubts(result):
    return " ".join(each.message for each in result.warnings if each.code == "forecast_doubtful")


@pytest.fixture(scope="module")
def square():
    """Read at t = 0.05, long before the state has settled."""
    random, series = np.random.default_rng(0), Series(paper_source)
    sensors = random.random((150, 2))
    measurements = series.state(sensors, 0.05) + 1e-4 * random.standard_normal(150)

    def truth(stop=np.inf):
        return open_sites.through_time(lambda at, t: series.state(at, t[0]), PLACES, TIMES, stop)

    request = {"sensors": sensors, "measurements": measurements, "equation": {"final_time": 0.05}}
    return request, truth


@pytest.mark.parametrize(
    ("regularization", "stop"),
    [
        ({}, None),
        ({"rule": "evidence"}, 0.06),
        pytest.param({"rule": "evidence", "nonnegative": True}, 0.06, marks=pytest.mark.slow),
        pytest.param({"penalty": "tv"}, None, marks=pytest.mark.slow),
    ],
)
def test_a_field_runs_on_or_is_removed(square, regularization, stop):
    request, truth = square
    asked = {"times": TIMES, "places": PLACES, "stop": stop}
    result = reconstruct(**request, regularization=regularization, forecast=asked)
    check(result.forecast, truth(stop or np.inf), 0.03)
    assert np.max(result.forecast.high - result.forecast.low) < 0.1 * truth().max()
    assert not doubts(result)
    assert result.forecast.state[1] == pytest.approx(result.state, abs=0.01 * result.state.max())


def test_the_chance_of_passing_is_the_one_that_the_band_implies(square):
    request = square[0] | {"regularization": {"rule": "evidence"}}
    asked = {"times": [0.15, 0.01, 0.15], "places": PLACES}
    first = reconstruct(**request, forecast=asked).forecast
    assert first.exceedance is None
    assert np.array_equal(first.values[0], first.values[2]) and first.times == (0.15, 0.01, 0.15)
    deviation = (first.high - first.low)[0, 1] / 3.92
    threshold = first.values[0, 1] + deviation
    chances = reconstruct(**request, forecast=asked | {"threshold": threshold}).forecast.exceedance
    assert chances[0, 1] == pytest.approx(ndtr(-1), abs=0.05)
    assert (chances[0, 0], chances[1, 1]) == (1, 0)


def test_a_formula_in_time_and_a_first_state_go_on():
    """u = (1 + t) sin πx, from f = sin πx."""
    x, times = np.linspace(0.02, 0.98, 60), np.array([0, 0.5, 3])
    noise = 1e-3 * np.random.default_rng(0).standard_normal(60)
    result = reconstruct(
        x,
        2 * np.sin(np.pi * x) + noise,
        equation={"initial": "sin(pi*x)", "time_profile": "1 + pi^2*(1 + t)"},
        regularization={"rule": "evidence"},
        forecast={"times": times, "places": [0.25, 0.5]},
    )
    check(result.forecast, np.outer(1 + times, np.sin(np.pi * np.array([0.25, 0.5]))), 1e-3)


def test_zones_of_a_steady_state_give_the_same_at_all_times():
    random, boxes = np.random.default_rng(1), [[[0.1, 0.4], [0.2, 0.5]], [[0.6, 0.9], [0.5, 0.7]]]
    sensors = random.random((30, 2))
    result = reconstruct(
        sensors,
        box_states(boxes, sensors) @ [1, 3] + 3e-4 * random.standard_normal(30),
        equation={"type": "steady"},
        zones=named(boxes),
        regularization={"penalty": "zones"},
        forecast={"times": [1, 2], "places": PLACES},
    )
    check(result.forecast, np.tile(box_states(boxes, PLACES) @ [1, 3], (2, 1)), 0.05)
    assert any("same at all times" in each for each in result.assumptions)


@pytest.mark.parametrize(
    ("kind", "spread", "dimension"),
    [
        ("leaky", False, 1),
        ("heads", True, 2),
        pytest.param("pumping", False, 2, marks=pytest.mark.slow),
        pytest.param("steady plume", False, 2, marks=pytest.mark.slow),
        pytest.param("warming", True, 2, marks=pytest.mark.slow),
    ],
)
def test_an_open_site_beyond_its_sensors(kind, spread, dimension):
    site = open_sites.site(kind, 1, spread=spread, count=30, dimension=dimension)
    asked = open_sites.ahead(site, removed=True)
    truth = site.state(asked["places"], asked["times"], asked.get("stop", np.inf))
    check(reconstruct(**site.request, forecast=asked).forecast, truth, 0.15)


def test_dates_and_units_are_read_and_asking_moves_no_answer():
    site, start = open_sites.site("plume", 0, spread=False, count=12, dimension=1), date(2015, 1, 1)
    request = site.request | {"model": site.request["model"] | {"start": start.isoformat()}}
    places = site.places[:1] + 400
    in_days = {"times": [2000, 4383], "places": places, "stop": 2200, "threshold": 9000}
    in_words = {
        "times": [start + timedelta(2000), "12 yr"],
        "places": places,
        "stop": (start + timedelta(2200)).isoformat(),
        "threshold": "9 mg/L",
    }
    plain, worded = (reconstruct(**request, forecast=each) for each in (in_days, in_words))
    assert worded.forecast.values == pytest.approx(plain.forecast.values)
    assert (worded.forecast.threshold, worded.forecast.stop) == pytest.approx((9000, 2200))
    assert worded.forecast.dates == ("2020-06-23", "2027-01-01")
    check(plain.forecast, site.state(places, [2000, 4383], 2200), 0.05)
    alone = reconstruct(**request)
    assert alone.source_total_interval == plain.source_total_interval


def test_a_stop_of_the_model_after_the_last_reading_counts():
    site = open_sites.site("leaky", 2, spread=False, count=12, dimension=1)
    request = site.request | {"model": site.request["model"] | {"stop": 2.5}}
    forecast = reconstruct(**request, forecast={"times": [2, 3, 4]}).forecast
    assert np.array_equal(forecast.places, request["sensors"][::6])
    check(forecast, site.state(forecast.places, [2, 3, 4], 2.5), 0.02)


def test_a_stop_before_the_last_reading_is_a_what_if():
    site = open_sites.site("leaky", 2, spread=False, count=12, dimension=1)
    result = reconstruct(**site.request, forecast={"times": [2, 3], "stop": 1})
    check(result.forecast, site.state(result.forecast.places, [2, 3], 1), 0.02)
    assert "might have been" in doubts(result)


@pytest.mark.parametrize("width", [0, pytest.param(0.1, marks=pytest.mark.slow)])
def test_an_unknown_release_keeps_its_last_rate_until_it_is_removed(width):
    """The truth is a step from a quarter of the rate to all of it."""
    site = releases.leaking("leaky", 0, "step", wells=14, dimension=1, width=width)
    gain, medium = -1 / 0.005, (np.array([200 / 0.005]), 0, 1)
    places, times = site.places + np.array([[-60], [200]]), site.end * np.array([0.3, 1, 2, 3])

    def step(since):
        def effect(at, ages):
            return open_sites.puffs(at - site.places[0], ages, 300 * width, *medium)

        return open_sites.through_time(effect, places, times - since * site.end, np.inf)

    truth = gain * site.factors[0] * (0.25 * step(0) + 0.75 * step(0.37) - step(2.5))
    asked = {"times": times, "places": places, "stop": 2.5 * site.end}
    # Of eight values, a 95% band misses one in every third job.
    check(reconstruct(**site.request, forecast=asked).forecast, truth, 0.15, held=7 / 8)


def test_with_nothing_detected_the_band_is_that_of_a_source_that_was_missed():
    site = open_sites.site("steady plume", 0, spread=False, count=12, dimension=1)
    limits = {"measurements": np.full(12, 5.0), "censored": np.ones(12, dtype=bool)}
    downstream = site.request["sensors"].max() + 5
    asked = {"forecast": {"times": [0], "places": [downstream]}, "next_sensors": {"count": 2}}
    result = reconstruct(**site.request | limits, **asked)
    assert result.forecast.values == 0 and result.forecast.high > 1
    assert "No source" in doubts(result) and len(result.next_sensors) == 2


@pytest.mark.slow
def test_a_leak_with_five_ranges():
    leak = ranged.leak(1)
    asked = ranged.ahead(leak, 0.3)
    truth = leak.state(asked["places"], asked["times"], asked["stop"])
    check(reconstruct(**leak.request, forecast=asked).forecast, truth, 0.15)


def test_a_range_that_the_readings_leave_open_spans_the_band():
    """Readings of a settled state say nothing of the storativity, and its recovery goes by that."""
    site = open_sites.site("leaky", 3, spread=False, count=12, sources=1, dimension=1)
    request, place = dict(site.request), site.places + 50
    request["times"] = request["times"] + 200
    state = site.state(request["sensors"], [200])[0]
    request["measurements"] = state * (1 + 1e-3 * np.random.default_rng(0).normal(size=len(state)))
    request["model"] = request["model"] | {"storativity": {"between": [0.001, 0.01]}}
    forecast = reconstruct(
        **request, forecast={"times": [203], "places": place, "stop": 202}
    ).forecast
    # Time goes as the storativity, whose 95% lie between 10^0.025 and 10^0.975 thousandths.
    low, high = (site.state(place, [202 + 5 / 10**share], 202).item() for share in (0.025, 0.975))
    assert forecast.high.item() == pytest.approx(high, rel=0.1)
    assert forecast.low.item() == pytest.approx(low, abs=0.02 * high)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_far_place_under_a_trend_of_heads_spoils_no_other(seed):
    def heads(at):
        return 50 + at @ [-0.002, 0.001] + 0.4 * np.log(np.hypot(*(at - [40, -20]).T))

    random = np.random.default_rng(seed)
    wells = random.uniform(-200, 200, (35, 2))
    places = np.vstack([wells, [0, 2500]])
    result = reconstruct(
        wells,
        heads(wells) + random.normal(0, 0.01, 35),
        model={"type": "groundwater", "transmissivity": "200 m2/d"},
        units={"length": "m", "measurement": "m"},
        forecast={"times": [0], "places": places},
    )
    assert result.forecast.values[0, :-1] == pytest.approx(result.fitted, abs=0.005)
    assert result.forecast.low[0, -1] < heads(places)[-1] < result.forecast.high[0, -1]
    assert "trend" in doubts(result)


@pytest.mark.parametrize("threshold", [None, 5])
def test_a_pulse_that_passes_between_two_times_is_named(threshold):
    site = open_sites.site("plume", 0, spread=False, count=12, sources=1, dimension=1)
    asked = {"places": site.places + 900, "stop": 1800, "threshold": threshold}
    comb = np.linspace(1800, 20_000, 40)
    peak = site.state(asked["places"], comb, 1800).max()
    message = doubts(reconstruct(**site.request, forecast=asked | {"times": [1800, 20_000]}))
    assert float(re.search(r"reaches about (\S+)", message)[1]) == pytest.approx(peak, rel=0.1)
    assert not doubts(reconstruct(**site.request, forecast=asked | {"times": comb}))


def test_times_that_look_like_years_are_questioned():
    site = open_sites.site("plume", 0, spread=False, count=12, dimension=1)
    request = site.request | {"model": site.request["model"] | {"start": "2015-01-01"}}
    assert '"2030-01-01"' in doubts(reconstruct(**request, forecast={"times": [2030, 2035]}))
