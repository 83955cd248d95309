"""Small seeded versions of `python -m benchmarks.paper`, with truth from a sine series."""

from functools import partial

import numpy as np
import pytest
from PIL import Image

from benchmarks._shared import DOCS, table, write_block
from benchmarks.paper import (
    best_lambda,
    distribution,
    drawing,
    forward_orders,
    iteration,
    source_rate,
    state_rate,
)
from benchmarks.paper.__main__ import PARTS
from benchmarks.paper.setting import NOISES, paper_discretization, rule_lambda

SMALL = {
    best_lambda: {"samples": 1},
    distribution: {"samples": 200, "sensors": 400},
    state_rate: {"counts": (2_500, 5_625, 10_000, 62_500), "samples": 12},
    iteration: {},
    forward_orders: {"cells": (16, 32, 64), "steps": (8, 16, 32)},
    source_rate: {"counts": (1_000, 10_000, 62_500), "samples": 4},
}


class Outcomes(dict):
    """Each part is measured when it is first asked for."""

    def __missing__(self, part):
        return self.setdefault(part, part.measure(**SMALL[part]))


@pytest.fixture(scope="module")
def outcomes():
    return Outcomes()


@pytest.mark.parametrize(("sigma", "papers_lambda"), [(0.1, 2.3e-4), (0.01, 1.1e-5)])
@pytest.mark.slow
def test_the_best_lambda_is_within_a_decade_of_the_rules(outcomes, sigma, papers_lambda):
    rule = rule_lambda(best_lambda.SENSORS, sigma)
    assert rule == pytest.approx(papers_lambda, rel=0.05)
    assert 0.1 <= best_lambda.best(outcomes[best_lambda][sigma]) / rule <= 10


def test_the_error_is_close_to_normal(outcomes):
    outcome = outcomes[distribution]
    assert len(np.unique(outcome.errors)) == SMALL[distribution]["samples"]
    assert outcome.straightness > 0.99
    assert np.abs(outcome.scores).max() < 4


@pytest.mark.parametrize("sigma", state_rate.SIGMAS)
def test_the_error_is_linear_in_the_root_of_lambda(outcomes, sigma):
    curve = outcomes[state_rate][sigma]
    assert state_rate.linearity(curve) > 0.98
    assert 0.9 < curve.order < 1.5


def test_the_iteration_finds_the_papers_lambda_and_noise(outcomes):
    run = outcomes[iteration]
    assert run.result.converged
    assert run.result.history[0].lambda_ == pytest.approx(iteration.SENSORS ** (-2 / 3))
    assert len(run.result.history) <= 8
    assert run.result.lambda_ == pytest.approx(5.53e-8, rel=0.1)
    assert run.result.noise_level == pytest.approx(iteration.SIGMA, rel=0.01)
    assert run.errors[-1] < run.errors[0] / 10


def test_the_forward_model_is_of_second_order_in_space_and_first_in_time(outcomes):
    in_space, in_time = outcomes[forward_orders]
    assert in_space.order == pytest.approx(2, abs=0.1)
    assert in_time.order == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("noise", NOISES)
def test_the_sources_error_falls_as_the_fourth_root_of_lambda(outcomes, noise):
    assert outcomes[source_rate][noise].order == pytest.approx(0.25, abs=0.05)


def test_the_dual_norm_of_one_mode():
    x, y = np.meshgrid(*[np.linspace(0, 1, 33)] * 2)
    mode = np.sin(np.pi * x) * np.sin(2 * np.pi * y)
    assert source_rate.dual_norm(mode) == pytest.approx(0.5 / (np.pi * 5**0.5))


def test_the_mesh_and_the_step_are_the_papers():
    size, step = paper_discretization(1e-8).values()
    assert (size, -step * np.log(step)) == pytest.approx((1e-2, 1e-4))


@pytest.mark.parametrize("name", PARTS)
@pytest.mark.slow
def test_each_part_writes_its_own_block_and_plot(outcomes, tmp_path, name):
    part, page, plot = PARTS[name], tmp_path / "paper.md", tmp_path / "plot.png"
    before = (DOCS / "paper.md").read_text(encoding="utf-8")
    page.write_text(before, encoding="utf-8")
    text = table(("", "Theirs", "Ours"), part.rows(outcomes[part]))
    for _ in range(2):
        write_block(page, name, text)
    after = page.read_text(encoding="utf-8")
    assert after.count(text) == 1
    assert after.split(f"<!-- {name} -->")[0] == before.split(f"<!-- {name} -->")[0]
    assert after.split(f"<!-- /{name} -->")[1] == before.split(f"<!-- /{name} -->")[1]

    drawing.save(partial(part.draw, outcomes[part]), plot)
    with Image.open(plot) as picture:
        assert len(picture.getcolors()) > 50
    assert f"images/paper-{name}.png" in after
