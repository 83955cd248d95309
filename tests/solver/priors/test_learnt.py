"""The learnt prior, and the uncertainty that comes with it."""

import json

import numpy as np
import pytest
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator

from headwater import reconstruct
from solver._contract.settings import Regularization
from solver._posterior import BasisPosterior
from solver._priors.learnt.modes import Modes
from solver._priors.learnt.prior import Learnt
from solver._rules import Search, rule_for
from solver._solves.basis_path import BasisPath
from solver._solves.selection import design_for
from solver._validation import validate
from tests.support.inner import first_misfit
from tests.support.series import Series, on_grid, paper_source, relative_error, sample

EVIDENCE = {"rule": "evidence"}


def slope(x, y):
    return 0.5 + x - 0.4 * y


@pytest.mark.parametrize("source", [paper_source, slope])
def test_a_smooth_source_has_far_less_error_than_by_default(source):
    readings = sample(source, 10_000)
    result = reconstruct(*readings, regularization=EVIDENCE)
    assert result.converged and result.penalty == "auto" and result.prior.smoothness > 2
    assert len(result.history) > 1 and result.history[-1].lambda_ == result.lambda_
    assert relative_error(result, source) < 0.6 * relative_error(reconstruct(*readings), source)


@pytest.mark.parametrize("count", [60, 400])
def test_the_posterior_is_that_of_the_dense_gaussian_model(count):
    sensors, measurements = sample(count=count)
    misfit = first_misfit(validate({"sensors": sensors, "measurements": measurements}))
    prior, rule = Learnt(name="auto"), rule_for(Regularization(rule="evidence"))
    posterior = prior.posterior(misfit, rule, Search())
    path, lambda_, mass = posterior.path, posterior.ending.lambda_, misfit.forward.mass

    modes = path.design.basis.at(slice(path.count))
    prior = modes * np.exp(path.log_variances) @ modes.T / lambda_
    forward = misfit.operator.weigh(misfit.forward.respond(mass.toarray()))
    covariance = forward @ prior @ forward.T + np.eye(count)
    gain = np.linalg.solve(covariance, forward @ prior).T
    minimum = misfit.values @ np.linalg.solve(covariance, misfit.values)
    assert path.amplitudes(lambda_).minimum == pytest.approx(minimum)
    assert path.log_determinant(lambda_) == pytest.approx(np.linalg.slogdet(covariance)[1])
    assert np.allclose(posterior.fit.source, gain @ misfit.values, atol=1e-7)
    other = np.random.default_rng(1).normal(0, misfit.values.std(), count)
    assert np.allclose(posterior.response(other), gain @ other, atol=1e-6)
    left = other @ np.linalg.solve(covariance, other)
    assert posterior.unexplained(other[:, None])[0, 0] == pytest.approx(left)
    rows = path.design.reduction.of_readings(sparse.eye_array(count, format="csr"))
    assert np.allclose(rows @ posterior.hat @ rows.T, forward @ gain, atol=1e-7)
    unit = misfit.to_user.source**2 * minimum / count
    spread, nodal = (
        unit * (prior - gain @ forward @ prior),
        BasisPosterior.pointwise_variance(posterior),
    )
    # The modes that were left out add their prior variance, here summed one by one.
    waves, shape = np.pi * np.hypot(*np.indices((600, 600))) / 1.3, posterior.shape
    beyond = waves[waves > path.design.basis.wavenumbers(path.count, 0)[-1]]
    unseen = np.sum((1 + (shape.length * beyond) ** 2) ** -shape.smoothness) * unit / lambda_
    assert np.allclose(nodal - np.diag(spread), unseen, rtol=0.25, atol=1e-4 * nodal.min())
    functionals = np.column_stack([np.ones(len(nodal)), misfit.forward.mesh.points < [0.3, 0.6]])
    expected = (mass @ functionals).T @ spread @ (mass @ functionals)
    assert posterior.covariance(functionals) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("options", [EVIDENCE, {}, {"nonnegative": True}, {"penalty": "h1"}])
def test_the_band_holds_the_truth_and_is_not_wide(options):
    result = reconstruct(*sample(count=1500, seed=3), regularization=options, uncertainty=True)
    errors = result.source - on_grid(paper_source, result.grid)
    assert np.mean(abs(errors) < 1.96 * result.source_std) >= 0.85
    assert np.linalg.norm(result.source_std) < 3 * np.linalg.norm(errors)
    middles = (np.arange(200) + 0.5) / 200
    total = paper_source(*np.meshgrid(middles, middles)).mean()
    assert abs(result.source_total - total) < 3 * result.source_total_std < 0.3 * total


def test_the_band_is_wide_where_there_are_no_sensors():
    sensors, measurements = sample(count=3000)
    left = sensors[:, 0] < 0.5
    result = reconstruct(
        sensors[left], measurements[left], regularization=EVIDENCE, uncertainty=True
    )
    assert result.source_std[50, 80] > 4 * result.source_std[50, 25]


@pytest.mark.slow
def test_the_chip(reference_data):
    request = json.loads((reference_data / "chip/request.json").read_text())
    result = reconstruct(**request, regularization=EVIDENCE)
    x, y, truth = np.loadtxt(reference_data / "chip/true_source.csv", delimiter=",", skiprows=1).T
    found = RegularGridInterpolator((result.grid["y"], result.grid["x"]), result.source)((y, x))
    assert np.linalg.norm(found - truth) / np.linalg.norm(truth) <= 0.18
    assert result.source_total == pytest.approx(40.2073, rel=0.03)


def test_a_long_narrow_valley():
    def source(x, y):
        return np.exp(-(((x - 0.4) / 0.06) ** 2)) * np.sin(np.pi * y)

    series, random = Series(source), np.random.default_rng(0)
    sensors = random.random((1500, 2))
    rates = np.add.outer((series.numbers / 40) ** 2, series.numbers**2)
    readings = series.state(sensors, gain=lambda _: 1 / rates) + random.normal(0, 2e-3, 1500)
    site = {"domain": {"bounds": [[0, 40], [0, 1]]}, "equation": {"type": "steady"}}
    default, learnt = (
        reconstruct(sensors * [40, 1], readings, regularization=each, uncertainty=True, **site)
        for each in ({}, EVIDENCE)
    )
    errors = [relative_error(each, lambda x, y: source(x / 40, y)) for each in (default, learnt)]
    assert errors[1] < 1.4 * errors[0]
    total = 40 * 0.06 * np.sqrt(np.pi) * 2 / np.pi
    assert abs(learnt.source_total - total) < 3 * learnt.source_total_std


def test_time_series_have_the_same_posterior_in_the_span_of_their_design():
    random, series, times = np.random.default_rng(0), Series(paper_source), np.geomspace(3e-3, 1, 9)
    sensors = random.random((8, 2))
    states = np.concatenate([series.state(sensors, each) for each in times])
    request = {"sensors": np.tile(sensors, (9, 1)), "times": times.repeat(8)}
    request["measurements"] = states + random.normal(0, 1e-4, 72)
    misfit = first_misfit(validate(request | {"discretization": {"mesh_size": 1 / 16}}))
    design = design_for(misfit, lambda: Modes(misfit.forward.mesh, 1.0), Modes)
    other = random.standard_normal((72, 2))
    for count in (design.height + 1, 150):
        path = BasisPath(design, misfit, -2 * np.log1p(np.arange(count)))
        lambda_, modes = 1e-6 * path.top, design.basis.at(slice(count))
        rows = misfit.operator.weigh(misfit.forward.solved(misfit.forward.mass @ modes))
        rows *= np.exp(path.log_variances / 2) / lambda_**0.5
        covariance, known = rows @ rows.T + np.eye(72), path.amplitudes(lambda_)
        assert known.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
        assert np.allclose(known.scaled, np.linalg.solve(covariance, misfit.values) @ rows)
        explained = other.T @ (other - np.linalg.solve(covariance, other))
        assert np.allclose(known.explained(design.target_for(other)), explained, atol=1e-4)
    assert design.is_wide(count) and len(design.span(count).rows) < design.height
