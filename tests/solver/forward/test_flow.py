"""With a flow the eigenvalues leave the real axis, and the expansion must still be the march."""

import numpy as np
import pytest

from solver._contract.findings import Findings
from solver._contract.settings import Settings
from solver._forward.evolution import combine
from solver._forward.system import System
from solver._forward.timeline import transient_timeline
from solver._mesh import region_of
from solver._models.general import general_equation

INFLOW = [{"type": "neumann"}, {"type": "dirichlet", "on": "xmin"}]
EDDY = ["sin(pi*x) * cos(pi*y)", "-cos(pi*x) * sin(pi*y)"]


def setting(diffusivity, velocity, final_time, boundary, cells=16):
    equation = {"diffusivity": diffusivity, "velocity": velocity, "final_time": final_time}
    settings = Settings.model_validate({"equation": equation, "boundary": boundary})
    return System(region_of(None, 2).mesh(1 / cells), general_equation(settings, 2, Findings()))


def distance_from_march(system, timeline, steps):
    load = np.random.default_rng(3).random(len(system.free))
    mass, inverse = system.time_mass, system.inverse(1 / timeline.step)
    state = np.zeros(len(load))
    for _ in range(steps):
        state = inverse(mass @ state / timeline.step + load)
    expanded = combine(timeline.source.final, timeline.evolution.terms(load))
    return abs(expanded - state).max() / abs(state).max()


@pytest.mark.parametrize(
    "boundary", [[], INFLOW, [{"type": "neumann"}]], ids=["fixed", "in", "shut"]
)
@pytest.mark.parametrize("final_time", [1e-6, 0.3, 3, 30])
@pytest.mark.parametrize(
    ("diffusivity", "velocity"), [(1, [1, 0]), (0.05, [1, 0.5]), (1e-3, [1, 0])]
)
def test_the_expansion_equals_the_march(diffusivity, velocity, final_time, boundary):
    system = setting(diffusivity, velocity, final_time, boundary)
    timeline = transient_timeline(system, None, final_time / 300)
    assert timeline.cut_at is None and distance_from_march(system, timeline, 300) < 1e-5


@pytest.mark.parametrize(
    ("diffusivity", "cells", "lent"),
    [(0.05, 16, True), (0.05, 32, True), (0.05, 8, False), (1e-3, 16, True), (1e-3, 32, False)],
)
def test_bounds_are_lent_only_to_a_mesh_on_which_they_hold(diffusivity, cells, lent):
    first = transient_timeline(setting(diffusivity, [1, 0], 1, INFLOW), None, 1 / 100)
    system = setting(diffusivity, [1, 0], 1, INFLOW, cells)
    timeline = transient_timeline(system, None, 1 / 120, like=first)
    assert (timeline.evolution.expansion.spectrum is first.evolution.expansion.spectrum) == lent
    assert distance_from_march(system, timeline, 120) < 1e-5


@pytest.mark.parametrize(("diffusivity", "lent"), [(0.9999, True), (1.02, True), (0.9, False)])
def test_an_interval_is_not_lent_to_an_equation_that_decays_more_slowly(diffusivity, lent):
    first = transient_timeline(setting(1, None, 0.3, []), None, 0.003)
    system = setting(diffusivity, None, 0.3, [])
    timeline = transient_timeline(system, None, 0.003, like=first)
    assert (timeline.evolution.expansion.spectrum is first.evolution.expansion.spectrum) == lent
    assert distance_from_march(system, timeline, 100) < 1e-6


def test_other_times_share_the_factors_unless_they_need_another_shift():
    system = setting(0.5, [1, 0], 1, INFLOW)
    first = transient_timeline(system, np.array([0.1, 1]), 1e-4)
    later, earlier = (
        transient_timeline(system, np.array([0.5, time, 1]), 1e-4, like=first).evolution
        for time in (0.3, 1e-3)
    )
    assert later.factor() is first.evolution.factor()
    assert earlier.expansion.shift > 2 * later.expansion.shift


def test_a_settled_flow_takes_one_solve():
    system = setting(1e-3, [1, 0], 1e4, INFLOW)
    assert transient_timeline(system, None, 1e-3).evolution.expansion.terms == 1


@pytest.mark.parametrize("steps", [200, 3000])
def test_an_eddy_that_turns_for_long_gets_a_series_that_converges_to_the_march(steps):
    system = setting(1e-5, EDDY, 300, [{"type": "neumann"}])
    timeline = transient_timeline(system, None, 300 / steps, 256)
    assert timeline.cut_at == (None if steps == 200 else 256)
    assert distance_from_march(system, timeline, steps) < (1e-10 if steps == 200 else 1e-2)
    assert distance_from_march(system, transient_timeline(system, None, 0.1, 2048), 3000) < 1e-6
    stack = np.random.default_rng(0).random((timeline.evolution.expansion.terms, len(system.free)))
    load = stack[0].copy()
    forward = np.sum(timeline.evolution.terms(load) * stack)
    assert forward == pytest.approx(load @ timeline.evolution.reverse(stack))
