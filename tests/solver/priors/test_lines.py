"""Sums of cosines one axis at a time, against the cosines at each node."""

import numpy as np
import pytest
from scipy import sparse

from solver._priors.learnt import lines
from solver._priors.learnt.lines import Lines


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("scattered", [0, 0.2, 1])
def test_sums_by_lines_are_those_over_the_nodes(dimension, scattered, monkeypatch):
    monkeypatch.setattr(lines, "_HELD", 4000)
    random = np.random.default_rng(0)
    angles = random.integers(0, [9, 14, 5][:dimension], (400, dimension)) / 5
    loose = random.random(400) < scattered
    angles[loose] = 3 * random.random((loose.sum(), dimension))
    counts = (7, 4, 6)[:dimension]
    every = np.array(list(np.ndindex(counts)))
    values = np.prod(np.cos(angles[:, None] * every) * np.sqrt(2) ** (every > 0), axis=2)
    some, found = random.permutation(len(every))[: len(every) * 2 // 3], Lines(angles)

    assert found.at(every[some], slice(5, 50)) == pytest.approx(values[5:50, some])
    block = random.standard_normal(counts)
    assert found.field(block) == pytest.approx(values @ block.ravel())
    for width in (1, 70):
        columns = random.standard_normal((400, width))
        assert np.allclose(found.products(columns, every[some]), columns.T @ values[:, some])
    mass = sparse.random_array((400, 400), density=0.02, rng=random)
    expected = (mass @ columns).T @ values[:, some]
    assert np.allclose(found.products(columns, every[some], mass), expected)
