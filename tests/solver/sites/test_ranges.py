"""Properties that are known only as ranges, on sites whose truth is known."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from solver import reconstruct
from tests.support import published, ranged
from tests.support.open_sites import puffs, site, turning
from tests.support.ranged import about


def codes(result):
    return {each.code for each in result.warnings}


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def pumped(**ranges):
    """T is 200 m²/d and S 0.005."""
    made = site("pumping", 0, spread=False, count=12, sources=1)
    made.request["model"] |= ranges
    return made


def test_the_rate_spans_what_the_range_of_the_transmissivity_allows():
    made, steps = (
        pumped(transmissivity=about(200, 8, 0.3, "m2/d"), storativity=about(0.005, 900, 0.5)),
        [],
    )
    result = reconstruct(**made.request, on_iteration=steps.append)
    # Drawdown gives rate/T and T/S. So T keeps its range, less 2.5% at either end.
    factors = 8 ** (np.array([0.025, 0.975]) - 0.3)
    estimate = result.estimates["transmissivity"]
    assert estimate.interval == pytest.approx(200 * factors, rel=0.05)
    assert (estimate.unit, estimate.informed) == ("m2/d", False)
    assert result.source_total_interval == pytest.approx(made.rates[0] * factors[::-1], rel=0.06)
    (well,) = result.point_sources
    assert well.strength_interval == pytest.approx(result.source_total_interval, rel=0.02)
    assert np.hypot(*(well.position - made.places[0])) < 5
    assert codes(result) == {"total_undetermined"}
    assert len(steps) > len(result.history) + 10


def test_a_storativity_is_informed_beside_a_known_transmissivity():
    result = reconstruct(**pumped(storativity=about(0.005, 30, 0.8)).request)
    estimate = result.estimates["storativity"]
    assert estimate.informed
    assert holds(estimate.interval, 0.005)
    assert np.ptp(estimate.interval) < 0.001
    assert not result.warnings


def test_a_range_that_misses_the_truth_is_named():
    result = reconstruct(**pumped(storativity={"between": [0.008, 0.1]}).request)
    (message,) = (each.message for each in result.warnings if each.code == "estimate_at_bound")
    assert "storativity is at the lower end of its range, 0.008" in message


def heated_rod(count, **options):
    """10 W/m between 0.3 and 0.5 m of an insulated rod, by the cosine series."""
    places, waves = (np.arange(count) + 0.5) / count, np.pi * np.arange(1, 400)
    source = 100 * np.diff(np.sin(np.outer([0.3, 0.5], waves)), axis=0)[0] / waves
    rise = 10 / 20 + np.cos(np.outer(places, waves)) @ (source / (0.5 * waves**2 + 20))
    model = {"type": "heat", "thickness": "1 cm", "ambient": "20 degC"}
    model["conductivity"] = about(50, 4, 0.3, "W/m/K")
    model["transfer_coefficient"] = about(20, 4, 0.7, "W/m2/K")
    return reconstruct(
        places,
        20 + rise + np.random.default_rng(0).normal(0, 0.003, count),
        model=model,
        domain={"bounds": [[0, 1]]},
        zones=[{"name": "heater", "bounds": [[0.3, 0.5]]}],
        units={"length": "m", "measurement": "degC"},
        **options,
    )


@pytest.mark.parametrize("penalty", ["auto", "h1", "zones"])
def test_the_map_and_the_zones_carry_the_ranges(penalty):
    result = heated_rod(40, regularization={"penalty": penalty})
    # All heat leaves through the face, so the total goes with a coefficient that stays open.
    assert not result.estimates["transfer_coefficient"].informed
    for interval in (result.source_total_interval, result.zones[0].interval):
        assert holds(interval, 10)
        assert interval[1] > 1.4 * interval[0]
    middle = np.abs(result.grid["x"] - 0.4).argmin()
    assert abs(result.source[middle] - 50) < 1.96 * result.source_std[middle]
    assert result.source_std[middle] > 0.1 * result.source[middle]


@pytest.mark.slow
def test_too_many_unknowns_give_wide_intervals():
    made = site("steady plume", 3, spread=False, count=7, sources=1)
    made.request["model"] |= {
        "speed": about(0.2, 10, 0.3, "m/d"),
        "porosity": about(0.25, 2, 0.5),
        "thickness": about(8, 3, 0.7, "m"),
        "retardation": about(1.6, 2, 0.5),
        "half_life": about(1500, 10, 0.4, "d"),
        "longitudinal_dispersivity": about(10, 10, 0.6, "m"),
        "transverse_dispersivity": about(2, 10, 0.3, "m"),
    }
    result = reconstruct(**made.request)
    low, high = result.source_total_interval
    assert low < made.rates[0] < high
    assert high > 5 * low
    assert {"few_sensors", "total_undetermined"} <= codes(result)


def steady_leaks(seed, leaks, **model):
    """Of a flow towards +x at 0.3 m/d with dispersivities of 10 m and 1 m, read by 25 wells."""
    random = np.random.default_rng(seed)
    wells, spreading = random.uniform([-20, -40], [300, 40], (25, 2)), np.array([3, 0.3])
    state = sum(
        rate / 2 * puffs(wells - place, np.full(25, 1e5), 0, spreading, 0.3)
        for place, rate in leaks
    )
    known = {"type": "plume", "porosity": 0.25, "thickness": "8 m", "speed": "0.3 m/d"}
    known |= {"bearing": "90 deg", "longitudinal_dispersivity": "10 m"}
    return {
        "sensors": wells,
        "measurements": state + np.hypot(state, state.max() / 10) * random.normal(0, 0.02, 25),
        "model": known | {"transverse_dispersivity": "1 m"} | model,
        "units": {"length": "m", "measurement": "mg/L", "total": "g/d"},
    }


def test_two_leaks_are_not_left_in_the_valley_of_one():
    leaks = [((10, 15), 100), ((120, -15), 40)]
    request = steady_leaks(21, leaks, transverse_dispersivity={"between": ["0.3 m", "3 m"]})
    result = reconstruct(**request, domain={"bounds": [[-100, 400], [-100, 100]]})
    assert result.estimates["transverse_dispersivity"].value == pytest.approx(1, rel=0.15)
    for source, (place, rate) in zip(result.point_sources, leaks, strict=True):
        assert source.position == pytest.approx(place, abs=5)
        assert source.strength == pytest.approx(rate, rel=0.1)


@pytest.mark.slow
def test_a_field_does_not_hide_a_range_that_misses_the_truth():
    request = steady_leaks(
        1, [((10, 3), 100)], transverse_dispersivity={"between": ["2 m", "10 m"]}
    )
    assert "estimate_at_bound" in codes(reconstruct(**request))


@pytest.mark.slow
def test_a_spill_whose_start_and_stop_overlap():
    places = np.repeat(np.linspace(20, 400, 10), 6)[:, None]
    times = np.tile(np.linspace(1000, 1500, 6), 10)
    on, off = (puffs(places - 50, times - each, 0, np.array([3]), 0.3) for each in (700, 760))
    state = 3 * (on - off) / 0.25
    model = {"type": "plume", "porosity": 0.25, "speed": "0.3 m/d"}
    model |= {"start": {"between": [0, 1000]}, "stop": {"between": [0, 1400]}}
    result = reconstruct(
        places,
        state + np.random.default_rng(0).normal(0, 0.01 * state.max(), len(state)),
        times=times,
        model=model | {"longitudinal_dispersivity": "10 m"},
        units={"length": "m", "time": "d", "measurement": "mg/L", "total": "g/d/m^2"},
    )
    start, stop = result.estimates["start"], result.estimates["stop"]
    assert holds(start.interval, 700)
    assert holds(stop.interval, 760)
    assert holds(result.source_total_interval, 3)
    assert result.source_total * (stop.value - start.value) == pytest.approx(180, rel=0.05)


def closed_form_fit(leak):
    """The rate and the start with their deviations, by least squares from the truth."""
    request, truth = leak.request, np.array([*leak.truth.values(), leak.rate, *leak.place])
    scales = np.array([truth[0], 10, *truth[2:4], 100, leak.rate, 10, 10])

    def misses(steps):
        speed, bearing, along, across, start, rate, *place = truth + scales * steps
        offsets, ages = (request["sensors"] - place) @ turning(bearing).T, request["times"] - start
        state = puffs(offsets, ages, 0, speed * np.array([along, across]), speed)
        return 1e3 * rate / (ranged.POROSITY * ranged.THICKNESS) * state - request["measurements"]

    fit = least_squares(misses, np.zeros(8), method="lm")
    variances = np.linalg.inv(fit.jac.T @ fit.jac).diagonal() * 2 * fit.cost / (len(fit.fun) - 8)
    return (truth + scales * fit.x)[[5, 4]], (scales * np.sqrt(variances))[[5, 4]]


@pytest.mark.slow
def test_five_ranges_give_the_intervals_of_the_closed_form():
    leak = ranged.leak(1)
    result = reconstruct(**leak.request)
    intervals = result.source_total_interval, result.estimates["start"].interval
    for interval, value, deviation in zip(intervals, *closed_form_fit(leak), strict=True):
        assert interval == pytest.approx(value + 2 * deviation * np.array([-1, 1]), abs=deviation)
    assert all(each.informed for each in result.estimates.values())
    assert np.hypot(*(result.point_sources[0].position - leak.place)) < 2
    assert not result.warnings


@pytest.mark.slow
def test_a_first_guess_outside_the_site_that_is_built_about_it():
    leak = ranged.leak(138)
    assert holds(reconstruct(**leak.request).source_total_interval, leak.rate)


@pytest.mark.slow
def test_any_bearing_and_a_dated_start():
    leak = ranged.leak(5, known=["speed", "longitudinal_dispersivity", "transverse_dispersivity"])
    request, origin = leak.request, np.datetime64("2012-01-01T00:00:00")

    def date(days):
        return origin + np.round(86_400 * np.asarray(days)).astype("timedelta64[s]")

    request["times"] = date(request["times"])
    request["model"]["start"] = {
        "between": list(map(str, date(request["model"]["start"]["between"])))
    }
    request["model"]["bearing"] = {"between": ["0 deg", "360 deg"]}
    estimates = reconstruct(**request).estimates
    assert estimates["bearing"].value == pytest.approx(leak.truth["bearing"], abs=2)
    off = np.datetime64(estimates["start"].value) - date(leak.truth["start"])
    assert abs(off) < np.timedelta64(30, "D")


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_patchy_aquifers():
    leaks = [ranged.patchy_leak(seed) for seed in range(100, 105)]
    pairs = [(leak, reconstruct(**leak.request)) for leak in leaks]
    misses = [np.hypot(*(found.point_sources[0].position - leak.place)) for leak, found in pairs]
    assert np.median(misses) < 15
    assert np.median([abs(found.source_total / leak.rate - 1) for leak, found in pairs]) < 0.35
    assert sum(holds(found.source_total_interval, leak.rate) for leak, found in pairs) >= 4


@pytest.mark.slow
def test_the_published_plume(reference_data):
    leak = ranged.published_plume(reference_data, 1)
    result = reconstruct(**leak.request)
    assert np.hypot(*(result.point_sources[0].position - leak.place)) < 5
    assert result.source_total == pytest.approx(leak.rate, rel=0.08)
    assert result.estimates["speed"].value == pytest.approx(1 / 3, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("well", published.PUMPED)
def test_the_measured_rate_of_a_pumping_test_is_held(reference_data, well):
    test = ranged.pumping_test(reference_data, well)
    result = reconstruct(**test.request)
    assert holds(result.source_total_interval, test.rate)
    assert not result.estimates["transmissivity"].informed
