"""The truths of `python -m benchmarks.coverage`, against closed forms."""

import numpy as np
import pytest
from scipy.special import exp1, k0e

from benchmarks.coverage.box import DIRICHLET, NEUMANN, Axis, Box
from benchmarks.coverage.problems import draw
from benchmarks.coverage.profiles import Block, Line, Spike, Term
from benchmarks.coverage.regions import SMOOTH, Outline

PLACES = np.random.default_rng(0).random((40, 2))
SQUARE = Box((Axis(), Axis()))


def assert_close(state, exact, share=1e-4):
    assert np.abs(state - exact).max() < share * np.abs(exact).max()


def test_a_well_follows_theis_before_it_feels_the_edge():
    times, squares = np.array([1e-3, 3e-3]), ((PLACES - 0.5) ** 2).sum(axis=1)
    state = SQUARE.state([Term(1, (Spike(0.5), Spike(0.5)))], PLACES, times)
    assert_close(state, exp1(squares[:, None] / (4 * times)) / (4 * np.pi))


def test_a_strong_flow_draws_the_plume_of_an_open_site():
    box = Box((Axis(velocity=300, ends=(DIRICHLET, NEUMANN)), Axis()))
    places = [0, 0.4] + PLACES * [0.9, 0.2]
    offsets = places - [0.2, 0.5]
    reach = 150 * np.hypot(*offsets.T)
    exact = k0e(reach) * np.exp(150 * offsets[:, 0] - reach) / (2 * np.pi)
    assert_close(box.steady([Term(1, (Spike(0.2), Spike(0.5)))], places), exact)


def test_a_block_drains_through_a_robin_end():
    x, box = PLACES[:, 0], Box((Axis(length=2, diffusivity=4, ends=(NEUMANN, 3.0)),))
    within = x.clip(0.3, 0.5)
    exact = 0.2 / 3 + 0.2 * (1 - x.clip(0.5)) + (0.2**2 - (within - 0.3) ** 2) / 2
    assert_close(box.steady([Term(1, (Block((0.3, 0.5)),))], x[:, None]), exact)


def test_a_point_in_a_disc_has_one_image():
    circle = np.exp(2j * np.pi * np.arange(SMOOTH) / SMOOTH)
    disc = Outline((0.5 + 0.4 * np.c_[circle.real, circle.imag],))
    places = PLACES[disc.clearance(PLACES) > 0]
    z = (places - 0.5) @ [1, 1j] / 0.4
    state = disc.steady(SQUARE, [Term(1, (Spike(0.7), Spike(0.5)))], places)
    assert_close(state, np.log(abs((1 - z / 2) / (z - 0.5))) / (2 * np.pi))


def test_a_uniform_source_in_an_equilateral_triangle_gives_a_cubic():
    height = 0.4 * np.sqrt(3)
    triangle = Outline((np.array([[0.1, 0.1], [0.9, 0.1], [0.5, 0.1 + height]]),))
    places, level = PLACES[triangle.clearance(PLACES) > 0], Term(1, (Line(), Line()))
    x, y = (places - [0.5, 0.1]).T
    exact = y * ((height - y) ** 2 - 3 * x**2) / (4 * height)
    assert_close(triangle.steady(SQUARE, [level], places), exact)
    assert triangle.integral(level) == pytest.approx(0.4 * height, rel=1e-5)


def test_a_problem_depends_on_its_number_and_seed_alone():
    first, other, again = (draw(7, seed).request["measurements"] for seed in (0, 1, 0))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
