"""The draws of unknown properties, against quadrature of the same misses on a fine grid."""

from types import SimpleNamespace

import numpy as np
import pytest

from solver._estimate.ranges.outcome import Outcome
from solver._estimate.ranges.trials import Trial, Yardstick
from solver._estimate.ranges.valley import Valley
from solver._estimate.unknowns import Unknowns
from solver._validation import validate

FREEDOM = 100


class Formula:
    """Stands in for the trials. The last miss is all the noise, which makes a deviation 1."""

    def __init__(self, misses):
        model = {
            "type": "groundwater",
            "transmissivity": {"between": ["0.2 m2/d", "5 m2/d"]},
            "resistance": {"between": ["0.1 d", "10 d"]},
            "reading": "drawdown",
        }
        units = {"length": "m", "measurement": "m"}
        request = {"sensors": np.eye(2), "measurements": [1, 2], "model": model, "units": units}
        self.unknowns, self.misses, self.count = Unknowns(validate(request)), misses, 0

    def at(self, point, _):
        self.count += 1
        misses = np.append(self.misses(*point), FREEDOM**0.5)
        return Trial(
            point, SimpleNamespace(misses=misses, size=np.exp(point[0]), extrapolates=False)
        )

    again = at

    def at_each(self, points, earlier, take):
        for point in points:
            take(self.at(point, earlier))

    def known_slopes(self, trial):
        moved = [self.at(trial.point + step, None).misses for step in 1e-3 * np.eye(2)]
        return (np.array(moved) - trial.misses).T / 1e-3


def outcome(fit):
    none = np.zeros(0)
    return Outcome(
        size=fit.size, totals={}, source=None, strengths=none, positions=none, histories=None
    )


@pytest.mark.parametrize(
    "misses",
    [
        pytest.param(lambda x, y: [100 * x + 30 * y, 20 * y], id="narrow"),
        pytest.param(lambda x, y: [1000 * np.expm1(x - y)], id="flat"),
        pytest.param(lambda x, y: [100 * (y - 0.6 * x**2)], id="bent"),
        pytest.param(lambda x, y: [500 * (np.exp(x) + np.exp(y) - 2)], id="sum"),
        pytest.param(lambda x, y: [50 * x, 0.2 * np.expm1(2.5 * y)], id="wall"),
        pytest.param(lambda x, y: [50 * y, 1.2 * np.expm1(-4 * x)], id="plateau"),
    ],
)
def test_draws_have_the_posteriors_interval(misses):
    trials = Formula(misses)
    valley = Valley(trials, trials.at(np.zeros(2), None), Yardstick(FREEDOM, 0.0), outcome)

    ends = zip(*trials.unknowns.bounds(np.zeros(2)), strict=True)
    axes = [np.arange(np.ceil(500 * low), 500 * high) / 500 for low, high in ends]
    squares = sum(each**2 for each in misses(axes[0][:, None], axes[1]))
    density = (1 + squares / FREEDOM) ** (-FREEDOM / 2)
    for index, axis in enumerate(axes):
        own = density.sum(axis=1 - index)
        exact = np.interp([0.025, 0.975], (own.cumsum() - own / 2) / own.sum(), axis)
        drawn = np.quantile(valley.draws[:, index], [0.025, 0.975])
        assert drawn == pytest.approx(exact, abs=0.08 * np.ptp(exact))
    sizes = np.log([each.size for each in valley.outcomes])
    assert valley.weights @ sizes == pytest.approx(valley.draws[:, 0], abs=0.02)
    assert trials.count < 25
