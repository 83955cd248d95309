"""The posterior answers for any linear functional, and its evidence compares equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal

from solver._contract.settings import Regularization
from solver._fields.functions import field
from solver._forward.sensors import Sensors
from solver._likelihoods import Working
from solver._likelihoods.gaussian import Gaussian
from solver._misfit.misfit import Misfit
from solver._priors.learnt.prior import Learnt
from solver._rules import Search, rule_for
from tests.support.inner import posterior_of
from tests.support.oracle import Oracle
from tests.support.series import Series, paper_source, sample
from tests.support.sources import point_state

ORACLE, LAMBDA = Oracle(2, 12), 1e-7
# The total, a zone and the first moment along y.
FUNCTIONALS = np.column_stack([np.ones(13**2), ORACLE.nodes[:, 0] < 0.4, ORACLE.nodes[:, 1]])


def as_the_oracle(sensors, measurements, **regularization):
    return {
        "sensors": sensors,
        "measurements": measurements,
        "regularization": {"rule": "fixed", "lambda": LAMBDA, **regularization},
        "discretization": {"mesh_size": 1 / 12, "time_step": 0.01},
    }


def dense(forward, measurements, penalty):
    """The posterior's mean and covariance, with the likeliest noise level."""
    count = len(measurements)
    inverse = np.linalg.inv(forward.T @ forward + count * LAMBDA * penalty)
    mean = inverse @ forward.T @ measurements
    return mean, measurements @ (measurements - forward @ mean) / count * inverse


@pytest.mark.parametrize("count", [50, 900, 20_000])
@pytest.mark.parametrize("options", [{}, {"penalty": "h1"}, {"nonnegative": True}])
def test_functionals_have_the_dense_mean_and_covariance(options, count):
    sensors, measurements = sample(count=count)
    posterior = posterior_of(as_the_oracle(sensors, 30 * measurements, **options))
    free = posterior.fit.source > (0 if "nonnegative" in options else -np.inf)
    penalty = ORACLE.mass + ("penalty" in options) * ORACLE.laplacian
    forward = ORACLE.interpolation(sensors) @ ORACLE.forward(ORACLE.nodes)
    mean, covariance = dense(forward[:, free], 30 * measurements, penalty[np.ix_(free, free)])

    rows = (ORACLE.mass @ FUNCTIONALS)[free].T
    assert posterior.mean(FUNCTIONALS) == pytest.approx(rows @ mean, rel=1e-4)
    assert posterior.covariance(FUNCTIONALS) == pytest.approx(rows @ covariance @ rows.T, rel=1e-3)


def test_the_state_at_other_places_and_later_times_is_a_functional():
    sensors, measurements = sample(count=80, time=0.02)
    request = as_the_oracle(sensors, measurements) | {"equation": {"final_time": 0.02}}
    posterior = posterior_of(request)
    wells, times = np.array([[0.2, 0.7], [0.55, 0.5]]), np.array([0.01, 0.1])
    later = posterior.misfit.forward.at(Sensors(wells, times))
    scale = later.scales.gain / later.scales.measure
    functionals = scale * later.pull(later.sampling.matrix.T.toarray())

    mean, covariance = dense(ORACLE.forward(sensors, np.ones_like, 0.02), measurements, ORACLE.mass)
    rows = ORACLE.forward(wells, np.ones_like, 0.1, 0.01, times)
    assert posterior.mean(functionals) == pytest.approx(rows @ mean, rel=1e-4)
    assert posterior.covariance(functionals) == pytest.approx(rows @ covariance @ rows.T, rel=1e-3)


def test_a_point_source_has_the_covariance_of_the_greens_function():
    random, side = np.random.default_rng(0), 30
    sensors = random.random((150, 2))
    sensors = sensors[np.hypot(*(sensors - [0.4, 0.6]).T) > 0.1]

    def state(strength, x, y):
        return point_state([((x / side, y / side), strength)], sensors)

    truth = np.array([2, 0.4 * side, 0.6 * side])
    posterior = posterior_of(
        {
            "sensors": side * sensors,
            "measurements": state(*truth) + random.normal(0, 5e-3, len(sensors)),
            "domain": {"bounds": [[0, side]] * 2},
            "equation": {"type": "steady"},
            "regularization": {"penalty": "sparse"},
        }
    )
    steps = 1e-5 * np.eye(3)
    slopes = np.column_stack([state(*truth + way) - state(*truth - way) for way in steps]) / 2e-5
    covariance = posterior.noise_level**2 * np.linalg.inv(slopes.T @ slopes)
    # The total, and the moments about the true place.
    nodes = posterior.misfit.forward.mesh.points
    functionals = np.column_stack([np.ones(len(nodes)), (nodes - truth[1:]) / truth[0]])
    assert np.diag(posterior.covariance(functionals)) == pytest.approx(
        np.diag(covariance), rel=0.05
    )
    assert np.all(abs(posterior.mean(functionals) - [2, 0, 0]) < 3 * np.diag(covariance) ** 0.5)


@pytest.mark.parametrize("offsets", [False, True])
def test_the_evidence_is_the_density_of_the_readings(offsets):
    sensors, measurements = sample(count=50)
    noise, columns = np.linspace(2, 5, 50), np.eye(2)[np.arange(50) % 2] * [1, 3]
    measurements, wide = 30 * measurements, 1e3

    class WithOffsets(Gaussian):
        def first(self):
            return Working(
                targets=measurements, weights=1 / noise, nuisance=sparse.csr_array(columns)
            )

    likelihood = (WithOffsets if offsets else Gaussian)(measurements, noise)
    posterior = posterior_of(as_the_oracle(sensors, measurements), likelihood=likelihood)

    forward = ORACLE.forward(sensors)
    shape = forward @ np.linalg.solve(50 * LAMBDA * ORACLE.mass, forward.T) + np.diag(noise**2)

    def deviance(log_variance):
        # A flat prior is a very wide one, without its normalising factor.
        covariance = np.exp(log_variance) * shape + offsets * wide * columns @ columns.T
        density = multivariate_normal(cov=covariance).logpdf(measurements)
        return -density - offsets * np.log(2 * np.pi * wide)

    best = minimize_scalar(deviance, bounds=(-10, 0), method="bounded")
    assert posterior.log_evidence == pytest.approx(-best.fun, abs=1e-3)


def test_a_trial_coefficient_needs_no_new_request():
    """Readings at several times tell the diffusivity, which is 1."""
    random, times = np.random.default_rng(0), [0.01, 0.04, 0.2]
    places, series = random.random((40, 2)), Series(paper_source)
    clean = np.concatenate([series.state(places, time) for time in times])
    misfit = posterior_of(
        {
            "sensors": np.tile(places, (3, 1)),
            "measurements": clean + random.normal(0, 2e-4, 120),
            "times": np.repeat(times, 40),
            "equation": {"diffusivity": 3},
            "regularization": {"rule": "evidence"},
        }
    ).misfit

    def evidence(diffusivity):
        equation = replace(misfit.forward.equation, diffusivity=(field(diffusivity, ""),) * 2)
        trial = Misfit(misfit.forward.with_equation(equation), misfit.weights, misfit.working)
        rule = rule_for(Regularization(rule="evidence"))
        return Learnt(name="auto").posterior(trial, rule, Search()).log_evidence

    assert max([0.5, 0.9, 1.0, 1.1, 3.0], key=evidence) == 1
