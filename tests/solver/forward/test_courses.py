"""Convolving the answer to a step, against stepping with the course itself."""

import numpy as np
import pytest

from solver._contract.limits import Limits
from solver._estimate.resolution import Resolution
from solver._estimate.setup import Setup
from solver._forward.courses import for_every_course
from solver._validation import validate
from tests.support.releases import leaking


@pytest.mark.parametrize(("kind", "stop"), [("plume", None), ("pumping", 1.2)])
def test_any_course_reads_as_it_does_when_stepped(kind, stop):
    site = leaking(kind, 0, "constant", dimension=1, wells=6, visits=5, staggered=True)
    site.request["model"]["stop"] = stop
    setup = Setup(validate(site.request), Limits())
    every = for_every_course(setup.forward(Resolution(5.0, site.end / 1e6)))
    random = np.random.default_rng(0)
    course, moments = random.random(len(every.knots)), random.random(len(every.mesh.points))
    convolved = every.following(course)
    stepped = convolved.with_equation(convolved.equation)

    assert every.knots[-1] == pytest.approx(stop or site.end)
    expected = stepped.sampling.matrix @ stepped.respond(moments)
    by_knots = every.of_knots(every.stepped.respond(moments)) @ course
    for channels in (convolved.respond(moments), by_knots, moments @ convolved.table):
        found = every.sampling.matrix @ channels
        assert found == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())
    state, wanted = (each.final_state(moments, np.zeros(1)) for each in (convolved, stepped))
    assert state == pytest.approx(wanted, abs=1e-3 * np.abs(wanted).max())
