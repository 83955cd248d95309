"""A formula's bound on its bending, against second differences and against the search."""

from dataclasses import replace

import numpy as np
import pytest

from solver._fields.formula import parse
from solver._fields.functions import field
from solver._forward import probes
from solver._mesh import region_of

BOX = {"x": np.array([[-0.5], [1.0]]), "y": np.array([[0.5], [2.0]])}


@pytest.mark.parametrize("of_logarithm", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "2 + sin(3*x) * cos(pi*y)",
        "3 - x*y",
        "exp(-(x^2 + y^2) / 3)",
        "1 / (2 + x^3)",
        "sqrt(y) + y^-2.5",
        "10^(x*y)",
        "y^x",
        "3 + tanh(4*x) - atan(y - x)",
        "2 + log(y + x^2)",
    ],
)
def test_no_second_difference_passes_the_bound(text, of_logarithm):
    formula, random, step = parse(text, "xy", ""), np.random.default_rng(0), 1e-3
    points = random.uniform([-0.49, 0.51], [0.99, 1.99], (2000, 2))
    turns = random.uniform(0, np.pi, len(points))
    moves = step * np.column_stack([np.cos(turns), np.sin(turns)])
    x, y = np.array([points - moves, points, points + moves]).T
    values = formula({"x": x, "y": y})
    found = np.abs(np.diff(np.log(values) if of_logarithm else values, 2)).max() / step**2
    assert found <= formula.bend(BOX, of_logarithm=of_logarithm) < np.inf


@pytest.mark.parametrize(
    "text",
    [
        "abs(x)",
        "1 + (x > 0)",
        "0 * floor(x) + x % 1",
        "min(x, y)",
        "1 / x",
        "sqrt(x^2)",
        "(x^2)^0.75",
        "sin(1 / x)",
        "tanh(log(x))",
        "y^sign(x)",
        "1 if x > 0 else 2",
    ],
)
def test_a_jump_a_kink_or_a_pole_has_no_bound(text):
    assert parse(text, "xy", "").bend(BOX) == np.inf


@pytest.mark.parametrize("by_ratio", [False, True])
def test_the_bound_spares_the_search_only_where_it_would_find_nothing(by_ratio):
    mesh, outcomes = region_of(None, 2).mesh(1 / 16), set()
    waves = [f"2 + sin({number}*x + y)" for number in (3, 8, 12, 16, 24, 32 * np.pi)]
    for text in [*waves, "1 + 9*exp(-1e5 * (x - 0.53)^2)"]:
        given = field(text, "")
        searched = probes.probe(mesh, replace(given, formula=None), by_ratio=by_ratio)
        assert np.array_equal(probes.probe(mesh, given, by_ratio=by_ratio).cells, searched.cells)
        outcomes.add((probes._is_gentle(mesh, given, by_ratio), len(searched.cells) > 0))
    assert {(True, False), (False, True)} <= outcomes
