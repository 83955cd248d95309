"""Readings that are censored or named. A name is a user's text, and stays text."""

import csv
import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from app._cli._solve import _summary
from app._cli._terminal import say
from app._http.readings import readings_document
from app._writers._figure import draw
from solver._contract.result import Offset, PointSource
from tests.app.writers.helpers import open_netcdf, solved, write_json, write_residuals

ORDINARY = ["MW-1", "Brunnen Süd", 'the "deep", old one', "a;b", "井 7", "", "007"]
FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1+1;", 'a;"=1', "a\n=1"]
ODD = [r"$\frac{$", "_hidden", "<b>x</b>", "a\0b", "\x1b[2J\x9b", "half \udc80", "long " * 40]
NAMES = ORDINARY + FORMULAS + ODD


def with_names(dimension):
    """A few readings, each with a name; every third is censored."""
    problem, result = solved(dimension)
    kept = slice(10, 10 + len(NAMES))
    problem = replace(
        problem,
        sensors=problem.sensors[kept],
        measurements=problem.measurements[kept],
        names=tuple(NAMES),
        censored=np.arange(len(NAMES)) % 3 == 0,
    )
    offsets = tuple(
        Offset(name=name, position=tuple(place), value=0.1, interval=(0.0, 0.2))
        for name, place in zip(NAMES, problem.sensors.tolist(), strict=True)
    )
    each = ("fitted", "standardized_residuals", "suspect")
    cut = {name: getattr(result, name)[kept] for name in each}
    return problem, replace(result, offsets=offsets, **cut)


@pytest.fixture(scope="module")
def named():
    return with_names(2)


def rows_of(problem, result, delimiter=","):
    lines = write_residuals(problem, result).decode().splitlines()
    return [next(csv.reader([line], delimiter=delimiter)) for line in lines]


def test_the_table_ends_with_names_and_flags(named):
    heading, *rows = rows_of(*named)
    assert heading[-3:] == ["suspect", "name", "censored"]
    assert [row[-2] for row in rows[: len(ORDINARY)]] == ORDINARY
    assert [row[-1] == "1" for row in rows] == named[0].censored.tolist()
    bare = replace(named[0], names=None, censored=None)
    assert {tuple(row[-2:]) for row in rows_of(bare, named[1])[1:]} == {("", "0")}


@pytest.mark.parametrize("delimiter", ",;")
def test_no_name_is_a_formula_whichever_way_a_row_is_split(named, delimiter):
    rows = rows_of(*named, delimiter)[1:]
    assert len(rows) == len(NAMES)
    cells = [cell for row in rows for cell in (row[-2:] if delimiter == "," else row)]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@\t\r"))]
    assert all(cell.isprintable() for cell in cells)
    assert rows_of(*named)[1 + len(ORDINARY)][-2] == "'=1+1"


def test_json_and_netcdf_hold_any_name(named):
    in_json = [offset["name"] for offset in json.loads(write_json(*named))["offsets"]]
    assert open_netcdf(*named).offset_name.data.tolist() == in_json
    assert readings_document(*named, 100)["names"] == in_json
    assert in_json[: len(ORDINARY)] == ORDINARY
    assert "a b" in in_json


def test_thinned_readings_keep_their_own_names_and_flags(named):
    document = readings_document(named[0], None, 9)
    kept = document["rows"] - 1
    assert document["names"] == [readings_document(*named, 100)["names"][index] for index in kept]
    assert document["censored"].tolist() == (kept % 3 == 0).tolist()


def test_no_name_steers_the_terminal(named, capsys):
    lines = list(_summary(named[0], replace(named[1], offsets=named[1].offsets[-10:]), 1))
    for line in lines:
        say(line)
    printed = capsys.readouterr().err
    assert printed.count("\n") == len(lines) and printed.replace("\n", "").isprintable()
    assert '"?[2J?" at' in printed


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(
    ("dimension", "title"),
    [
        (2, "Source"),
        pytest.param(1, "Readings", marks=pytest.mark.slow),
        pytest.param(3, "Readings, from above", marks=pytest.mark.slow),
    ],
)
def test_the_picture_names_wells_and_marks_censored_readings(dimension, title):
    problem, result = with_names(dimension)
    near = [PointSource((x,) * dimension, 1.0, (0.5, 2.0)) for x in (0.5, 0.51)]
    figure = draw(problem, replace(result, point_sources=tuple(near)))
    # Mathtext would fail here, on the open brace.
    figure.draw_without_rendering()
    panels = {axes.get_title("left"): axes for axes in figure.axes}
    texts = panels[title].texts
    assert {"MW-1", r"$\frac{$", "_hidden"} <= {text.get_text() for text in texts}
    boxes = [text.get_window_extent() for text in texts if text.get_visible()]
    assert len(boxes) > len(NAMES) / 3
    assert not any(first.fully_overlaps(second) for first, second in combinations(boxes, 2))
    assert r"$\frac{$" in [label.get_text() for label in panels["Residuals"].get_xticklabels()]

    def triangles(name):
        return next(line for line in panels[name].lines if line.get_marker() == "v").get_xydata()

    np.testing.assert_equal(triangles(title)[:, 0], problem.sensors[::3, 0])
    np.testing.assert_equal(triangles("Residuals")[:, 1], result.standardized_residuals[::3])


def test_limits_get_no_colour(named):
    problem = replace(named[0], censored=np.ones(len(NAMES), bool))
    readings = next(
        axes for axes in draw(problem, named[1]).axes if axes.get_title("left") == "Readings"
    )
    assert not len(readings.collections[0].get_offsets()) and not readings.child_axes


def test_a_suspect_reading_does_not_stretch_the_colours(named):
    problem, result = named
    suspect = np.arange(len(NAMES)) == 1
    slipped = replace(problem, measurements=np.where(suspect, 1e6, problem.measurements))
    figure = draw(slipped, replace(result, suspect=suspect))
    bars = [bar for axes in figure.axes for bar in axes.child_axes]
    assert bars and max(bar.get_ylim()[1] for bar in bars) < 1e5
