"""A new prior needs nothing but its own file. These two live wholly in this one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from scipy import sparse
from scipy.special import stdtrit

from solver._api import solve
from solver._forward.linear import factorize
from solver._posterior import BasisPosterior
from solver._priors import Prior
from solver._priors.quadratic import Quadratic
from solver._solves.basis import Basis
from solver._solves.basis_path import BasisPath
from solver._solves.penalty import Penalty
from solver._solves.selection import design_for
from solver._validation import validate
from tests.support.oracle import Oracle
from tests.support.series import Series, sample

EVERY_RULE = [
    {"rule": "self-consistent"},
    {"rule": "evidence"},
    {"rule": "gcv"},
    {"rule": "fixed", "lambda": 1e-9},
    {"rule": "discrepancy", "noise_level": 1e-3},
]


class Plane(Basis):
    count = 3

    def __init__(self, mesh):
        self._shapes = np.column_stack([np.ones(len(mesh.points)), mesh.points + mesh.origin])

    def at(self, shapes, nodes=slice(None)):
        return self._shapes[nodes, shapes]


class Trend(Prior):
    """f = a + b x + c y."""

    def posterior(self, misfit, rule, search):
        design = design_for(misfit, lambda: Plane(misfit.forward.mesh), self)
        path = BasisPath(design, misfit, np.zeros(3))
        ending = rule.choose(path, search)
        return ending and BasisPosterior(misfit=misfit, ending=ending, path=path, credible=True)


class WeightedSquare(Penalty):
    def __init__(self, mass, weights):
        self.mass, self._weights = mass, sparse.diags_array(weights)
        self._inverse = factorize(self.matrix)

    @cached_property
    def matrix(self):
        return sparse.csr_array(self._weights @ self.mass @ self._weights)

    def smooth(self, field):
        return self._inverse(self.mass @ field)


@dataclass(frozen=True, kw_only=True)
class Westerly(Quadratic):
    """A source is the less likely, the farther east it lies."""

    slope: float

    def penalty(self, forward):
        return WeightedSquare(forward.mass, 1 + self.slope * forward.mesh.points[:, 0])


def solved(readings, prior, **options):
    sensors, measurements = readings
    request = {"sensors": sensors, "measurements": measurements, **options}
    return solve(validate(request), prior=prior)


@pytest.mark.parametrize("count", [40, 2000])
def test_a_prior_on_a_few_shapes_gives_the_regression_and_its_bands(count):
    sensors, measurements = sample(lambda x, y: 2 + x - 1.5 * y, count)
    shapes = (lambda x, y: 1, lambda x, y: x, lambda x, y: y)
    design = np.column_stack([Series(shape).state(sensors) for shape in shapes])
    amplitudes, square = np.linalg.lstsq(design, measurements)[:2]
    covariance = square / count * np.linalg.inv(design.T @ design)

    result = solved(
        (sensors, measurements),
        Trend(name="trend"),
        regularization={"rule": "evidence"},
        discretization={"mesh_size": 1 / 200},
        uncertainty=True,
    )
    assert result.penalty == "trend" and result.converged and not result.warnings
    assert result.effective_dof == pytest.approx(3, abs=0.01)
    centre, corner = np.array([1, 0.5, 0.5]), np.array([1, 1, 0])
    assert result.source_total == pytest.approx(centre @ amplitudes, rel=1e-3)
    assert result.source[0, -1] == pytest.approx(corner @ amplitudes, rel=2e-3)
    student = (stdtrit(count, 0.975) / 1.96) ** 2 * (centre @ covariance @ centre)
    assert result.source_total_std**2 == pytest.approx(student, rel=0.1)
    assert result.source_std[0, -1] ** 2 == pytest.approx(corner @ covariance @ corner, rel=0.1)


@pytest.mark.parametrize("count", [50, 900, 20_000])
def test_a_quadratic_prior_gives_the_dense_minimum_with_any_number_of_sensors(count):
    oracle, readings = Oracle(2, 14), sample(count=count)
    result = solved(
        readings,
        Westerly(name="westerly", slope=9),
        regularization={"rule": "fixed", "lambda": 1e-7},
        discretization={"mesh_size": 1 / 14, "time_step": 0.01},
        grid={"shape": oracle.shape},
    )
    forward = oracle.interpolation(readings[0]) @ oracle.forward(oracle.nodes)
    weights = 1 + 9 * oracle.nodes[:, 0]
    expected = oracle.solve(forward, readings[1], 1e-7, oracle.mass * np.outer(weights, weights))
    assert np.allclose(result.source.ravel(), expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("options", EVERY_RULE, ids=lambda each: each["rule"])
def test_a_quadratic_prior_has_every_rule_and_the_constraint(options, nonnegative):
    prior = Westerly(name="westerly", slope=1, nonnegative=nonnegative)
    mesh = {"mesh_size": 0.06}
    result = solved(sample(count=300), prior, regularization=options, discretization=mesh)
    assert (result.penalty, result.rule, result.converged) == ("westerly", options["rule"], True)
    assert result.noise_level == pytest.approx(1e-3, rel=0.15)
    assert (result.source.min() >= 0) == nonnegative
