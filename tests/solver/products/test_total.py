"""The total's interval holds with few or noisy readings, and a wide one is warned of."""

import numpy as np
import pytest

from headwater import prepare, reconstruct

STEADY = {"type": "steady"}
BANDS = {"regularization": {"rule": "evidence"}, "uncertainty": True}
ROD = {"domain": {"bounds": [[0, 3]]}, "equation": STEADY}
YARD = {"domain": {"bounds": [[0, 2], [0, 1]]}, "equation": STEADY}


def codes(result):
    return {warning.code for warning in result.warnings}


def rod(x, level, waves):
    """The state and the total of level + Σ waves[k] sin(kπx/3), with u = 0 at both ends."""
    k = np.arange(1, len(waves) + 1) * np.pi / 3
    state = level * x * (3 - x) / 2 + np.sin(np.outer(x, k)) @ (waves / k**2)
    return state, 3 * level + waves @ ((1 - np.cos(3 * k)) / k)


def yard(count, noise=0.01):
    """Readings of f = 1, whose total is 2, on top of a regional slope."""
    random = np.random.default_rng(0)
    sensors = random.random((count, 2)) * [2, 1]
    x, y = sensors.T
    return sensors, 5 + 0.3 * x - (x**2 + y**2) / 4 + random.normal(0, noise, count)


@pytest.mark.parametrize(("count", "noise", "widest"), [(5, 0.03, 0.6), (40, 4.0, 4.0)])
def test_the_interval_holds_with_few_readings_or_a_weak_signal(count, noise, widest):
    random, held, widths = np.random.default_rng(0), np.zeros(2), []
    x = 3 * (np.arange(count) + 0.5) / count
    site = prepare(x, **ROD, **BANDS)
    for _ in range(20):
        state, total = rod(x, 1, random.normal(0, 0.5, 6))
        result = site.reconstruct(random.normal(state, noise))
        low, high = result.source_total_interval
        held += (
            low < total < high,
            abs(result.source_total - total) < 1.96 * result.source_total_std,
        )
        widths.append((high - low) / 2 / 3)
    # Of 20 intervals that hold 95%, fewer than 17 do in one run of 60.
    assert held.min() >= 17 and np.median(widths) < widest


def test_pure_noise_leaves_at_least_the_error_of_a_uniform_source():
    random = np.random.default_rng(1)
    x = random.uniform(0, 3, 50)
    result = reconstruct(x, random.standard_normal(50), **ROD, **BANDS)
    least = 3 * result.noise_level / np.linalg.norm(x * (3 - x) / 2)
    assert least < result.source_total_std < 5 * least
    assert result.source_std.min() > least / 3


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}])
def test_the_interval_holds_the_answer_of_another_prior_and_respects_its_bound(options):
    random = np.random.default_rng(0)
    x = random.uniform(0, 3, 30)
    readings = random.normal(rod(x, 0.2, np.zeros(1))[0], 2.0)
    result = reconstruct(x, readings, regularization=options, uncertainty=True, **ROD)
    low, high = result.source_total_interval
    assert low <= result.source_total <= high and low < 0.6 < high
    assert low == 0 if options else low < 0


@pytest.mark.parametrize("count", [150, 600])
@pytest.mark.parametrize("uncertainty", [False, True])
def test_a_total_that_an_unknown_boundary_hides_is_warned_of(count, uncertainty):
    site = YARD | {"boundary": [{"type": "unknown"}], "uncertainty": uncertainty}
    result = reconstruct(*yard(count), **site)
    (warning,) = (each for each in result.warnings if each.code == "total_undetermined")
    assert result.source_total < 1.5 and "unknown boundary" in warning.message


def dome(count, spread, seed=0):
    """Readings of a product of sines, whose total is 10, around the middle of the yard."""
    random = np.random.default_rng(seed)
    sensors = (0.5 + spread * (random.random((count, 2)) - 0.5)) * [2, 1]
    return sensors, random.normal(np.sin(np.pi * sensors / [2, 1]).prod(axis=1), 0.05)


@pytest.mark.parametrize("options", [{}, {"regularization": {"rule": "evidence"}}, BANDS])
def test_a_handful_of_wells_leaves_the_total_open_and_many_do_not(options):
    assert "total_undetermined" in codes(reconstruct(*dome(4, 0.6), **YARD, **options))
    assert "total_undetermined" not in codes(reconstruct(*dome(200, 1), **YARD, **options))


def test_a_cluster_on_top_of_a_hill_does_not_take_it_for_a_level():
    """A level gives all but the same readings, with a total of 17.5. Most samples must doubt it."""
    results = [reconstruct(*dome(500, 0.15, seed), **YARD, **BANDS) for seed in range(5)]
    assert sum(each.source_total_interval[0] < 10 for each in results) >= 4
    assert sum("total_undetermined" in codes(each) for each in results) >= 4
    assert "total_undetermined" in codes(reconstruct(*dome(500, 0.15), **YARD))


def test_a_source_beside_a_sink_has_a_well_known_total_of_zero():
    random = np.random.default_rng(0)
    x = random.uniform(0, 3, 200)
    result = reconstruct(x, random.normal(rod(x, 0, np.array([0, 1.0]))[0], 2e-3), **ROD, **BANDS)
    low, high = result.source_total_interval
    assert low < 0 < high and not result.warnings
