"""A new likelihood needs nothing but its own file. These live wholly in this one."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

from solver._api import solve
from solver._forward.operator import Forward
from solver._likelihoods import Working
from solver._validation import validate
from tests.support.inner import posterior_of
from tests.support.oracle import Oracle
from tests.support.series import paper_source, relative_error, sample
from tests.support.sources import point_state

ORACLE = Oracle(2, 10)
AS_THE_ORACLE = {
    "regularization": {"rule": "fixed", "lambda": 1e-6},
    "discretization": {"mesh_size": 0.1, "time_step": 0.01},
    "grid": {"shape": ORACLE.shape},
}


@dataclass
class Huber:
    """Squares up to `bend`, and absolute values beyond."""

    measurements: np.ndarray
    bend: float

    def first(self):
        return Working(targets=self.measurements)

    def revised(self, prediction):
        misses = np.abs(self.measurements - prediction.fitted)
        return Working(
            targets=self.measurements, weights=(self.bend / misses.clip(self.bend)) ** 0.5
        )


@dataclass
class Student:
    """Student's t with four degrees of freedom, by expectation and maximisation."""

    measurements: np.ndarray

    def first(self):
        return Working(targets=self.measurements)

    def revised(self, prediction):
        misses = (self.measurements - prediction.fitted) / prediction.noise_level
        return Working(targets=self.measurements, weights=np.sqrt(5 / (4 + misses**2)))


@dataclass
class Offsets:
    """Each reading belongs to a logger. All but the first logger have an offset of their own."""

    measurements: np.ndarray
    loggers: np.ndarray

    def first(self):
        columns = sparse.csr_array(
            self.loggers[:, None] == np.unique(self.loggers)[1:], dtype=float
        )
        return Working(targets=self.measurements, nuisance=columns)

    def revised(self, prediction):
        return None


def solved(sensors, likelihood, **options):
    request = {"sensors": sensors, "measurements": likelihood.measurements, **options}
    return solve(validate(request), likelihood=likelihood)


def mistyped(count):
    sensors, measurements = sample(count=count)
    measurements[::40] += 0.3
    return sensors, measurements


@pytest.mark.parametrize("count", [120, 900])
def test_reweighting_reaches_the_minimum_of_the_true_cost(count, monkeypatch):
    (sensors, measurements), bend = mistyped(count), 2e-3
    forward = ORACLE.forward(sensors)

    def cost(source):
        misses, penalty = forward @ source - measurements, 1e-6 * ORACLE.mass @ source
        pull = misses.clip(-bend, bend)
        value = np.mean(pull * (2 * misses - pull)) + source @ penalty
        return 1e6 * value, 2e6 * (pull @ forward / count + penalty)

    expected = minimize(cost, np.zeros(len(ORACLE.nodes)), jac=True, options={"gtol": 1e-10}).x
    result = solved(sensors, Huber(measurements, bend), **AS_THE_ORACLE)
    assert result.converged and result.lambda_ == pytest.approx(1e-6)
    # It stops about a tenth of a deviation short, and gets there if it goes on.
    assert np.linalg.norm(result.fitted - forward @ expected) < 0.2 * result.noise_level
    monkeypatch.setattr("solver._estimate.reweighting._SETTLED", 1e-4)
    result = solved(sensors, Huber(measurements, bend), **AS_THE_ORACLE)
    assert np.allclose(result.source.ravel(), expected, atol=1e-3 * expected.max())


@pytest.mark.parametrize("options", [{}, {"rule": "evidence"}, {"rule": "gcv", "penalty": "h1"}])
def test_it_goes_with_other_priors_and_rules_and_with_missing_readings(options):
    sensors, measurements = mistyped(250)
    measurements[7] = np.nan
    plain = solve(validate({"sensors": sensors, "measurements": measurements}))
    result = solved(sensors, Student(measurements), regularization=options, uncertainty=True)
    assert relative_error(result, paper_source) < 0.35 < relative_error(plain, paper_source)
    assert result.converged and np.isfinite(result.source_std).all()


def test_it_goes_with_point_sources():
    random = np.random.default_rng(0)
    sensors = random.random((80, 2))
    measurements = point_state([((0.4, 0.6), 1)], sensors) + random.normal(0, 2e-3, 80)
    measurements[:4] += 0.03
    options = {"regularization": {"penalty": "sparse"}, "discretization": {"mesh_size": 0.025}}
    found = solved(sensors, Student(measurements), **options).point_sources[0]
    assert np.hypot(*np.subtract(found.position, (0.4, 0.6))) < 0.01


def test_new_weights_need_no_new_table(monkeypatch):
    built, build = [], Forward.table.func
    monkeypatch.setattr(Forward.table, "func", lambda self: built.append(1) or build(self))
    sensors, measurements = mistyped(120)
    result = solved(sensors, Huber(measurements, 2e-3), **AS_THE_ORACLE)
    assert result.residual_rms < 0.01 and len(built) == 1


@pytest.mark.parametrize("count", [60, 900])
def test_nuisance_columns_are_fitted_with_the_source(count):
    (sensors, measurements), loggers = sample(count=count), np.arange(count) % 3
    likelihood = Offsets(measurements + np.array([0, 5, -0.02])[loggers], loggers)
    forward = np.hstack([ORACLE.forward(sensors), likelihood.first().nuisance.toarray()])
    expected = ORACLE.solve(forward, likelihood.measurements, 1e-6, np.pad(ORACLE.mass, (0, 2)))

    result = solved(sensors, likelihood, **AS_THE_ORACLE)
    assert np.allclose(result.source.ravel(), expected[:-2], atol=1e-5 * expected.max())
    assert np.allclose(result.fitted, forward @ expected, atol=1e-6)


@pytest.mark.parametrize("length", [1, 1e12])
def test_nuisance_columns_go_with_an_unknown_boundary_in_any_units(length):
    (sensors, measurements), loggers = sample(count=300), np.arange(300) % 3
    likelihood = Offsets(measurements + 40 + np.array([0, 5, -0.02])[loggers], loggers)
    request = {
        "sensors": length * sensors,
        "measurements": likelihood.measurements,
        "domain": {"bounds": [[0, length]] * 2},
        "equation": {"type": "steady"},
        "boundary": [{"type": "unknown"}],
    }
    posterior = posterior_of(request, likelihood=likelihood)
    amounts = posterior.misfit.operator.nuisance.of_likelihood(posterior.amounts)
    assert posterior.misfit.to_user.reading * amounts == pytest.approx([5, -0.02], abs=6e-4)
    assert posterior.noise_level == pytest.approx(1e-3, rel=0.15)


def test_weights_that_never_settle_are_reported():
    class Restless(Student):
        turns = cycle([np.tile([1, 9], 30), np.tile([9, 1], 30)])

        def revised(self, prediction):
            return Working(targets=self.measurements, weights=next(self.turns))

    sensors, measurements = sample(count=60)
    result = solved(sensors, Restless(measurements), **AS_THE_ORACLE)
    assert not result.converged
    assert any("weights were still changing" in warning.message for warning in result.warnings)
