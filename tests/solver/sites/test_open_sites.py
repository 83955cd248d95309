"""Sites with no domain, boundary or method given."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.open_sites import puffs, site, turning

FOOT = 0.3048


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("kind", ["heads", "leaky", "plate"])
@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.slow
def test_the_evidence_tells_points_from_a_field(kind, spread):
    made = site(kind, 1, spread=spread, count=50, sources=1)
    result = reconstruct(**made.request)
    assert result.choice.source == ("field" if spread else "points")
    assert result.penalty == ("auto" if spread else "sparse") and result.choice.log10_odds > 2
    assert abs(result.source_total - made.rates.sum()) < 3 * result.source_total_std
    assert codes(result) <= ({"total_undetermined"} if spread and kind == "heads" else set())
    # The map is of the area around the sensors, and a field is not made up beyond it.
    assert np.ptp(result.grid["x"]) < 1.5 * np.ptp(made.request["sensors"][:, 0])
    assert np.isnan(result.source[0, 0]) == spread


def test_a_leak_in_state_plane_feet_and_dates_with_noise_that_grows_with_the_value():
    random, leak = np.random.default_rng(4), np.array([2_132_000.0, 688_000.0])
    wells = np.repeat(random.uniform([-40, -50], [260, 50], (30, 2)), 6, axis=0)
    days = np.tile(np.arange(900, 1801, 180), 30)
    grams_a_day, capacity = 36.5e3 / 365.25, 0.25 * 8 * 1.6
    shape = puffs(wells, days, 0, 0.125 * np.array([10, 1.5]), 0.125, np.log(2) / 1500)
    result = reconstruct(
        leak + wells @ turning(55) / FOOT,
        1e3 * grams_a_day / capacity * shape * random.normal(1, 0.02, len(days)),
        times=np.datetime64("2015-03-01") + days,
        model={
            "type": "plume",
            "porosity": 0.25,
            "thickness": "8 m",
            "speed": "0.2 m/d",
            "bearing": "55 deg",
            "longitudinal_dispersivity": "10 m",
            "transverse_dispersivity": "1.5 m",
            "retardation": 1.6,
            "half_life": "1500 d",
            "start": "2015-03-01",
        },
        units={"length": "ft", "measurement": "µg/L"},
    )
    (found,) = result.point_sources
    assert FOOT * np.hypot(*(found.position - leak)) < 1 and not codes(result)
    assert result.units["total"] == "kg/yr" and result.source_total == pytest.approx(36.5, rel=0.01)
    assert any("noise grows" in sentence for sentence in result.assumptions)


def test_the_map_takes_in_a_well_beyond_the_sensors():
    random = np.random.default_rng(0)
    wells, days = np.repeat(random.uniform(-30, 30, (6, 2)), 8, 0), np.tile(2.0 ** -np.arange(8), 6)
    drawdown = 500 / 0.01 * puffs(wells - [75, 20], days, 0, np.full(2, 300 / 0.01))
    result = reconstruct(
        wells,
        drawdown + random.normal(0, 3e-4, len(days)),
        times=days,
        model={
            "type": "groundwater",
            "transmissivity": "300 m2/d",
            "storativity": 0.01,
            "reading": "drawdown",
        },
        units={"length": "m", "time": "d", "measurement": "m"},
    )
    assert result.point_sources[0].position == pytest.approx((75, 20), abs=1.5)
    assert result.source_total == pytest.approx(-500, rel=0.02) and result.grid["x"][-1] > 80
    cell = np.diff(result.grid["x"])[0] * np.diff(result.grid["y"])[0]
    assert result.source.sum() * cell / 365.25e3 == pytest.approx(result.source_total, rel=0.01)


@pytest.mark.parametrize(("offset", "words"), [(3, "above the stated"), (-3, "below the stated")])
def test_a_wrong_ambient_is_named_though_a_field_can_fit_it(offset, words):
    request = site("plate", 0, spread=False, count=50, sources=1).request
    result = reconstruct(**request | {"measurements": request["measurements"] + offset})
    assert any(each.code == "poor_fit" and words in each.message for each in result.warnings)


def leak_seen_from(wells, seed):
    """A steady leak of 100 g/d at the origin, in a flow towards 55°."""
    request = site("steady plume", 0, spread=False).request
    request["model"] |= {"bearing": "55 deg"}
    medium = 0.125 * np.array([10, 2]), 0.125, np.log(2) / 1500
    state = 1e5 / (0.25 * 8 * 1.6) * puffs(wells, np.full(len(wells), 1e5), 0, *medium)
    noise = np.random.default_rng(seed).normal(0, 0.01 * state.max(), len(wells))
    return request | {"sensors": wells @ turning(55), "measurements": state + noise}


def test_a_leak_far_upstream_of_a_cluster_of_wells_is_sought_there():
    wells = np.random.default_rng(0).uniform([800, -40], [860, 40], (20, 2))
    result = reconstruct(**leak_seen_from(wells, 0))
    assert np.hypot(*result.point_sources[0].position) < 200
    assert abs(result.source_total - 100) < 3 * result.source_total_std


WELLS = np.random.default_rng(1).uniform([20, -45], [250, 45], (30, 2))


def test_heads_that_are_two_degrees_off_do_not_turn_a_leak_into_a_field():
    request = leak_seen_from(WELLS, 0)
    noise = np.random.default_rng(0).normal(0, 0.01, len(WELLS))
    plane = np.column_stack([WELLS, np.ones(len(WELLS))])
    noise -= plane @ np.linalg.lstsq(plane, noise)[0]
    heads = {"points": request["sensors"], "values": 50 - 0.002 * WELLS @ [1, 0.035] + noise}
    request["model"] |= {"speed": None, "bearing": None, "conductivity": "25 m/d", "heads": heads}
    result = reconstruct(**request)
    (found,), (low, high) = result.point_sources, result.source_total_interval
    assert np.hypot(*found.position) < 3 and low < 100 < high and not codes(result)
    assert any("° clockwise" in sentence for sentence in result.assumptions)


def test_a_reversed_bearing_is_named_though_a_field_can_fit_it():
    request = leak_seen_from(WELLS, 0)
    request["model"] |= {"bearing": "235 deg"}
    result = reconstruct(**request, regularization={"nonnegative": False})
    assert any("the opposite way" in warning.message for warning in result.warnings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_drain_across_a_transect_of_heads():
    x = np.linspace(5, 995, 30)
    result = reconstruct(
        x,
        20 + 2 / 500 * abs(x - 400) + np.random.default_rng(3).normal(0, 0.005, 30),
        model={"type": "groundwater", "transmissivity": "250 m2/d"},
        units={"length": "m", "measurement": "m"},
    )
    assert result.point_sources[0].position == pytest.approx((400,), abs=2)
    assert result.source_total == pytest.approx(-2, rel=0.01) and result.units["total"] == "m²/d"


def test_a_coarse_domain_does_not_pass_its_error_off_as_noise_that_grows():
    request = leak_seen_from(np.random.default_rng(6).uniform([-50, -55], [200, 55], (50, 2)), 6)
    result = reconstruct(**request, domain={"bounds": [[-600, 800], [-600, 800]]})
    (found,) = result.point_sources
    assert np.hypot(*found.position) < 2 and result.source_total == pytest.approx(100, rel=0.03)
