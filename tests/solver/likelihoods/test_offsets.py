"""Each place's offset: fitted when asked for, and else named in a warning."""

import numpy as np
import pytest

from solver import reconstruct
from tests.support.loggers import logged, uneven_site
from tests.support.oracle import Oracle
from tests.support.series import paper_source, relative_error

OFFSETS = {"offsets": True}
ONE_BAD = 15.0 * (np.arange(30) == 4)


def message(result, code):
    return " ".join(each.message for each in result.warnings if each.code == code)


@pytest.mark.parametrize("rule", ["evidence", "self-consistent"])
def test_one_bad_logger_costs_next_to_nothing(rule):
    (request, offsets), options = logged(0, ONE_BAD), {"regularization": {"rule": rule}}
    clean = reconstruct(**logged(0, 0 * ONE_BAD)[0] | options)
    result = reconstruct(**request | options, noise=OFFSETS)
    assert not clean.warnings and clean.offsets is None and not result.warnings
    assert relative_error(result, paper_source) < 1.2 * relative_error(clean, paper_source)
    assert [each.name for each in result.offsets] == request["names"][::20]
    low, high = np.transpose([each.interval for each in result.offsets])
    assert np.mean((low < offsets) & (offsets < high)) > 0.85 and 0 < low[4] < offsets[4] < high[4]
    assert np.std(request["measurements"] - result.fitted) < 1.1 * result.noise_level


def test_offsets_agree_with_dense_least_squares():
    request, _ = logged(1, 40.0 * (np.arange(12) == 4), dates=5, last=0.25)
    request["regularization"] = {"rule": "fixed", "lambda": 1e-7}
    request["discretization"] = {"mesh_size": 0.1, "time_step": 0.01}
    oracle, readings = Oracle(2, 10), request["measurements"]
    result = reconstruct(**request, noise=OFFSETS, grid={"shape": oracle.shape})

    forward = oracle.forward(request["sensors"], final_time=0.25, times=request["times"])
    forward = np.column_stack([forward, np.arange(60) // 5 == 4])
    penalty = np.pad(oracle.mass, (0, 1))
    expected = oracle.solve(forward, readings, 1e-7, penalty)
    assert np.allclose(result.source.ravel(), expected[:-1], atol=0.03 * expected.max())
    assert result.offsets[4].value == pytest.approx(expected[-1], rel=1e-3)
    variance = np.linalg.inv(forward.T @ forward + 60 * 1e-7 * penalty)[-1, -1]
    width = 2 * 2.0 * result.noise_level * variance**0.5
    assert np.ptp(result.offsets[4].interval) == pytest.approx(width, rel=0.02)


@pytest.mark.parametrize("size", [15, pytest.param(-300, marks=pytest.mark.slow)])
def test_a_shifted_series_is_named_under_evidence(size):
    said = message(reconstruct(**logged(2, size * (ONE_BAD > 0))[0]), "shifted_series")
    assert said.startswith("1 series") and "logger 4 at" in said
    assert ("too high" if size > 0 else "too low") in said


@pytest.mark.slow
def test_offsets_at_every_place_are_warned_of_and_fitted():
    request, offsets = logged(3, 10 * np.random.default_rng(0).normal(size=30))
    plain, result = reconstruct(**request), reconstruct(**request, noise=OFFSETS)
    assert "logger" in message(plain, "shifted_series")
    assert relative_error(result, paper_source) < relative_error(plain, paper_source) / 2
    assert np.corrcoef([each.value for each in result.offsets], offsets)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("dates", "last", "steady", "words"),
    [(5, 50, False, "hardly change"), (5, 50, True, "is steady"), (1, 1, False, "more than once")],
)
def test_offsets_that_cannot_be_told_are_said_to_be(dates, last, steady, words):
    request = logged(4, np.zeros(30), dates, last)[0]
    if steady:
        request |= {"times": None, "equation": {"type": "steady"}}
    result = reconstruct(**request, noise=OFFSETS)
    assert words in message(result, "offsets_undetermined")
    assert len(result.offsets) == 30 * (dates > 1)
    assert all(each.interval[0] < each.value < each.interval[1] for each in result.offsets)


@pytest.mark.slow
def test_a_point_beside_a_shifted_well_does_not_hide_it():
    made = uneven_site("pumping", 3)
    request = made.request | {"names": [f"MW-{row // 6}" for row in range(180)]}
    request["measurements"][24:30] += 0.15
    assert "MW-4 at" in message(reconstruct(**request), "shifted_series")
    result = reconstruct(**request, noise=OFFSETS)
    assert len(result.point_sources) == 1 and not result.warnings
    assert result.offsets[4].value == pytest.approx(0.15, abs=0.025)
