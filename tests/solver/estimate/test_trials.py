"""The trials' slopes against differences of whole fits, and their work on two cores."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from solver import reconstruct
from solver._estimate.ranges.trials import Trials
from tests.support.open_sites import site
from tests.support.ranged import about


class Enough(Exception):
    pass


def pumped():
    request = site("pumping", 0, spread=False, count=12, sources=1).request
    request["model"] |= {"storativity": about(0.005, 30, 0.8)}
    return request


def leaky_heads():
    """With an unknown boundary, whose patterns change with the resistance too."""
    random = np.random.default_rng(0)
    wells = random.uniform(10, 190, (70, 2))
    heads = 0.004 * wells[:, 0] - 0.5 * np.exp(-np.hypot(*(wells - [120, 80]).T) / 40)
    return {
        "sensors": wells,
        "measurements": heads + random.normal(0, 0.003, len(wells)),
        "domain": {"type": "box", "bounds": [[0, 200], [0, 200]]},
        "boundary": [{"type": "unknown"}],
        "model": {
            "type": "groundwater",
            "transmissivity": "100 m2/d",
            "resistance": about(30, 10, 0.4, "d"),
            "reading": "drawdown",
        },
        "regularization": {"penalty": "sparse"},
        "units": {"length": "m", "measurement": "m"},
    }


def by_differences(trials, trial):
    steps = 1e-4 * np.eye(len(trial.point))
    moved = [trials.at(trial.point + step, trial).misses for step in steps]
    return (np.array(moved) - trial.misses).T / 1e-4


@pytest.mark.parametrize("request_of", [pumped, leaky_heads])
def test_slopes_of_held_points_give_the_gradient_of_whole_fits(request_of, monkeypatch):
    slopes = Trials.slopes

    def compared(trials, trial):
        own = slopes(trials, trial)
        if trial.posterior.linearised() is None:
            return own
        whole = by_differences(trials, trial)
        assert trial.misses @ own == pytest.approx(trial.misses @ whole, rel=0.01)
        assert np.linalg.norm(own) == pytest.approx(np.linalg.norm(whole), rel=0.2)
        raise Enough

    monkeypatch.setattr(Trials, "slopes", compared)
    with pytest.raises(Enough):
        reconstruct(**request_of())


@pytest.mark.slow
def test_two_cores_give_the_same_answer_and_the_same_progress_in_the_callers_thread():
    runs = []
    for cores in (1, 2):
        steps = []
        with threadpool_limits(cores):
            result = reconstruct(
                **pumped(),
                on_iteration=lambda step, steps=steps: steps.append((step, threading.get_ident())),
            )
        assert {thread for _, thread in steps} == {threading.get_ident()}
        runs.append((steps, result.point_sources, result.estimates))
    assert runs[0] == runs[1]
