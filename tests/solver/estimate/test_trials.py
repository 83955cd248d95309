"""The trials' work on two cores."""

import threading

import pytest
from threadpoolctl import threadpool_limits

from solver import reconstruct
from tests.support.open_sites import site
from tests.support.ranged import about


def pumped():
    request = site("pumping", 0, spread=False, count=12, sources=1).request
    request["model"] |= {"storativity": about(0.005, 30, 0.8)}
    return request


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
