"""Copied rows count once; replicates that agree by chance all count."""

import numpy as np
import pytest

from headwater import prepare, reconstruct
from solver._forward.sensors import Sensors
from solver._misfit.copies import find_copies
from solver._misfit.repeats import repeats
from tests.support.series import sample


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


def copied(sensors, values, times=None, relative_noise=None):
    return list(find_copies(Sensors(sensors, times), values, relative_noise).rows)


def rounds(seed, wells=20, count=4):
    """Wells with levels from 5 to 50, read again and again with a noise of 1."""
    random = np.random.default_rng(seed)
    sensors = np.tile(random.random((wells, 2)), (count, 1))
    return sensors, np.tile(random.uniform(5, 50, wells), count) + random.normal(size=len(sensors))


@pytest.mark.parametrize(("count", "times"), [(100, 3), (200, 2)])
def test_a_table_pasted_again_gives_the_answer_of_the_table(count, times):
    sensors, measurements = sample(count=count)
    measurements[[3, 9]] += [np.nan, 0.05]
    once = reconstruct(sensors, measurements)
    pasted = reconstruct(np.tile(sensors, (times, 1)), np.tile(measurements, times))
    assert np.allclose(pasted.source, once.source, atol=1e-3 * once.source.max())
    assert pasted.noise_level == pytest.approx(once.noise_level, rel=0.01)
    assert pasted.sensor_count == count - 1
    assert f"rows {count + 1}, {count + 2}, " in messages(pasted)["duplicate_readings"]
    assert messages(pasted)["missing_readings"].startswith(f"{times} missing")
    assert np.allclose(pasted.fitted, np.tile(once.fitted, times), atol=1e-5)
    assert list(np.flatnonzero(pasted.suspect)) == list(range(9, times * count, count))
    residuals = pasted.standardized_residuals.reshape(times, count)
    assert np.array_equal(residuals[0], residuals[-1], equal_nan=True)
    assert np.isnan(residuals).sum() == times


def test_a_prepared_problem_looks_at_each_set_of_readings():
    places, clean = sample(count=60, noise=0)
    prepared = prepare(np.tile(places, (2, 1)))
    replicates = np.tile(clean, 2) + np.random.default_rng(0).normal(0, 1e-3, 120)
    for values, code in [
        (replicates, None),
        (np.tile(replicates[:60], 2), "duplicate_readings"),
        (np.append(replicates[:60], np.full(60, np.nan)), "missing_readings"),
    ]:
        result = prepared.reconstruct(values)
        assert list(messages(result)) == ([code] if code else [])
        assert result.sensor_count == (60 if code else 120)


@pytest.mark.parametrize("step", [0.01, 0.1, 0.3048, 1, 2.5])
def test_rounded_replicates_that_agree_by_chance_are_no_copies(step):
    for seed in range(20):
        sensors, values = rounds(seed)
        values = step * np.round(values / step)
        assert not copied(sensors, values)
        assert len(copied(np.tile(sensors, (2, 1)), np.tile(values, 2))) == 80


def test_a_laboratorys_two_digits_and_its_non_detects_are_no_copies():
    for seed in range(20):
        sensors, values = rounds(seed)
        values = np.exp(values / 7)
        assert not copied(sensors, np.array([float(f"{value:.2g}") for value in values]))
        assert not copied(sensors, np.where(values < 30, 0, values))
        assert not copied(sensors, values.clip(30))


@pytest.mark.parametrize(("count", "decimals"), [(1, 0), (1, 12), (4, 4), (4, 12)])
def test_a_few_copied_rows_are_found(count, decimals):
    sensors, values = rounds(0, count=count)
    rows = np.r_[: len(values), 2, 5, 5]
    assert copied(sensors[rows], values[rows].round(decimals)) == list(len(values) + np.arange(3))


def test_readings_that_never_pass_a_rounding_step_count_once():
    sensors, values = rounds(0)
    assert len(copied(sensors, 20 * np.round(values / 20))) > 50


def test_another_time_or_weight_makes_another_reading():
    sensors, values = (np.tile(part[:20].T, 2).T for part in rounds(0))
    assert not copied(sensors, values, times=np.repeat([1.0, 2], 20))
    assert not copied(sensors, values, relative_noise=np.repeat([1.0, 2], 20))


@pytest.mark.parametrize("levels", [3, 40, 10**6])
def test_repeats_are_those_of_a_dictionary(levels):
    random = np.random.default_rng(0)
    table = random.integers(levels, size=(20_000, 3)) / 10 * random.choice([1, -1], (20_000, 3))
    table[[700, 19_999]] = table[12]
    seen = {}
    first = np.array([seen.setdefault(tuple(row), at) for at, row in enumerate(table)])
    rows, originals = repeats(list(table.T))
    assert np.array_equal(rows, np.flatnonzero(first != np.arange(len(table))))
    assert np.array_equal(originals, first[rows])
