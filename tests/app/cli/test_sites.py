"""`headwater example --site`, and what `headwater solve` makes of it."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from app._readers import Upload, read_upload
from app._sites import example_site


@pytest.mark.parametrize("name", ["plume", "groundwater", "heat"])
def test_each_site_is_a_whole_job(run, name):
    assert run("example", "--site", name, "-o", "new/site")[0] == 0
    table, settings = (Path("new/site", file) for file in ("readings.csv", "settings.json"))
    problem = read_upload(Upload(table.read_bytes()), settings.read_bytes())
    assert (problem.settings.model.type, problem.notices) == (name, ())
    assert problem.settings.units.total == example_site(name).unit


def test_the_command_that_is_shown_finds_the_source(run):
    command = shlex.split(
        run("example", "--site", "groundwater", "-o", "a site")[2].splitlines()[1]
    )
    code, _, summary = run(*command[1:], "-o", "result.json")
    site, result = example_site("groundwater"), json.loads(Path("result.json").read_text())
    assert (code, result["warnings"]) == (0, [])
    assert result["source_total"] == pytest.approx(site.strengths[0], rel=0.03)
    np.testing.assert_allclose(result["point_sources"][0]["position"], site.places[0], atol=5)
    for text in ("m³/d (95%: ", "point sources chosen over a field", *result["assumptions"]):
        assert text in summary


@pytest.mark.slow
def test_the_laboratorys_table_gives_the_leak_and_its_start(run):
    run("example", "--site", "plume", "-o", ".")
    assert 0.1 < Path("readings.csv").read_text().count("<") / 180 < 0.6
    result = json.loads(run("solve", "readings.csv", "--settings", "settings.json")[1])
    site, (point,) = example_site("plume"), result["point_sources"]
    assert result["warnings"] == []
    assert point["strength"] == pytest.approx(site.strengths[0], rel=0.1)
    np.testing.assert_allclose(point["position"], site.places[0], atol=15)
    assert "2018-01" < result["estimates"]["start"]["value"] < "2018-07"


def test_a_users_file_is_not_replaced(run):
    assert [run("example", "--site", "heat", "-o", ".")[0] for _ in range(2)] == [0, 0]
    Path("settings.json").write_text("{}")
    code, _, message = run("example", "--site", "heat", "-o", ".")
    assert (code, Path("settings.json").read_text()) == (1, "{}") and "would be lost" in message
    for wrong in (["--site", "heat"], ["-o", "x"], ["--site", "heat", "-o", "wells.csv"]):
        assert run("example", *wrong)[0] == 1
