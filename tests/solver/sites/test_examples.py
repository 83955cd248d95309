"""The worked examples run as shown, and are as accurate as their page says."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.solver.sites.shapes import grid_points

DOCS = Path(__file__).parents[3] / "docs"


def run(name, capsys):
    script = runpy.run_path(str(DOCS / "examples" / f"{name}.py"), run_name="__main__")
    assert "(true " in capsys.readouterr().out
    return script, script["result"]


def peak(result):
    return grid_points(result)[np.nanargmax(result.source)]


def test_groundwater(capsys):
    script, result = run("groundwater", capsys)
    assert np.hypot(*(peak(result) - script["FIELD"])) < 50
    assert np.nanmax(result.source) == pytest.approx(0.0049, rel=0.2)
    assert result.source_total == pytest.approx(1000, rel=0.2)


def test_plume(capsys):
    script, result = run("plume", capsys)
    assert np.hypot(*(peak(result) - script["LEAK"])) < 15
    assert script["GRAMS_PER_UNIT"] * result.source_total == pytest.approx(500, rel=0.1)


def test_chip(capsys):
    script, result = run("chip", capsys)
    powers = [script["block_power"](result, name) for name in script["BLOCKS"]]
    assert powers == pytest.approx([14, 6, 5], rel=0.03)
    assert result.source_total == pytest.approx(25, rel=0.01)


def test_the_page_shows_the_calls_that_the_scripts_make():
    page = (DOCS / "examples.md").read_text(encoding="utf-8")
    shown = re.findall(r"\(examples/(\w+\.py)\).*?```python\nresult = (.*?)```", page, re.DOTALL)
    assert len(shown) == 3
    for name, call in shown:
        script = (DOCS / "examples" / name).read_text(encoding="utf-8")
        assert " ".join(call.split()) in " ".join(script.split())
