"""Intervals, the regions of point sources and `seen`, in each download and in the captions."""

import csv
import io
import json
from dataclasses import replace

import cf_units
import numpy as np
import pytest
from scipy.stats import multivariate_normal

from app._writers._captions import headline, point_source_lines, seen_lines, with_interval
from app._writers._doubt import position_ellipse
from app._writers._figure import draw
from solver._contract.result import PointSource
from tests.app.writers.helpers import (
    UNITS,
    in_doubt,
    open_netcdf,
    solved,
    with_settings,
    write_csv,
    write_json,
)


@pytest.fixture(scope="module")
def boxes():
    pairs = {dimension: solved(dimension) for dimension in (1, 2, 3)}
    return {
        dimension: (problem, in_doubt(result)) for dimension, (problem, result) in pairs.items()
    }


def without_doubt(result):
    points = tuple(PointSource(one.position, one.strength) for one in result.point_sources)
    return replace(result, seen=None, source_total_interval=None, point_sources=points)


def test_json_has_the_intervals_and_leaves_out_those_that_are_absent(boxes):
    problem, result = boxes[1]
    document = json.loads(write_json(problem, result))
    assert document["seen"] == result.seen.tolist()
    assert document["source_total_interval"] == [2.0, 4.5]
    point = {"position": [0.25], "strength": 3.0}
    doubt = {"strength_interval": [2.5, 4.0], "position_covariance": [[0.004]]}
    assert document["point_sources"] == [point | doubt]

    plain = json.loads(write_json(problem, without_doubt(result)))
    assert document.keys() - plain.keys() == {"seen", "source_total_interval"}
    assert plain["point_sources"] == [point]
    assert json.loads(open_netcdf(problem, without_doubt(result)).attrs["point_sources"]) == [point]


def test_seen_is_the_tables_last_column(boxes):
    problem, result = boxes[2]
    table = write_csv(problem, replace(result, source_std=result.state)).decode()
    heading, *rows = csv.reader(io.StringIO(table))
    assert heading == ["x", "y", "source", "state", "source_std", "seen"]
    assert [float(row[-1]) for row in rows] == result.seen.ravel().tolist()


def converted(variable, unit):
    return cf_units.Unit(variable.attrs["units"]).convert(variable.item(), unit)


def test_netcdf_gives_intervals_and_covariances_their_units(boxes):
    problem, result = boxes[3]
    units = {"length": "kilometres", "source": "mg/L/d"}
    dataset = open_netcdf(with_settings(problem, units=units), result)
    assert (dataset.seen.attrs["units"], dataset.source.ancillary_variables) == ("1", "seen")
    for end, strength in (("_low", 2.5), ("", 3), ("_high", 4)):
        variable = dataset[f"point_source_strength{end}"]
        assert converted(variable, "kg/d") == pytest.approx(strength * 1e6)
    for entry, value in {"xx": 4e3, "xy": 1.5e3, "xz": -1e3, "yy": 2e3, "zz": 1e3}.items():
        assert converted(dataset[f"point_source_covariance_{entry}"], "m2") == pytest.approx(value)


def test_a_covariance_is_converted_with_its_coordinates(boxes):
    """These kilometres lie in the zone of the `crs`, whose own unit is the metre."""
    problem, result = boxes[3]
    problem = replace(problem, sensors=problem.sensors + np.array([512, 5400, 0]))
    problem = with_settings(problem, crs="EPSG:25832", units=UNITS | {"length": "km"})
    dataset = open_netcdf(problem, result)
    assert dataset.point_source_x.item() == 250
    for entry, value in {"xy": 1.5e3, "xz": -1e3, "zz": 1e3}.items():
        assert converted(dataset[f"point_source_covariance_{entry}"], "m2") == pytest.approx(value)


def test_captions_give_the_intervals(boxes):
    problem, result = boxes[2]
    assert headline(problem, result)[-1] == "total source 3 (95%: 2 to 4.5)"
    assert point_source_lines(result) == [
        "point source of 3 (95%: 2.5 to 4) at (0.25, 0.25) ± (0.124, 0.0877)"
    ]
    assert seen_lines(problem, result) == ["the sensors see 71% of the domain"]
    assert seen_lines(problem, replace(result, seen=result.seen + 0.5)) == [
        "the sensors see 100% of the domain"
    ]

    stored_earlier = replace(without_doubt(result), source_total_std=0.5)
    assert headline(problem, stored_earlier)[-1] == "total source 3 ± 0.5"
    assert point_source_lines(stored_earlier) == ["point source of 3 at (0.25, 0.25)"]
    assert seen_lines(problem, stored_earlier) == []


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (-100.0012, (-100.0031, -99.9993), "-100.001 (95%: -100.003 to -99.9993)"),
        (0, (0, 0), "0 (95%: 0 to 0)"),
        (1, (0, np.inf), "1 (95%: 0 to inf)"),
    ],
)
def test_an_interval_has_the_digits_that_part_its_ends(value, interval, text):
    assert with_interval(value, interval) == text


@pytest.mark.parametrize("axes", [[0, 1], [0, 2], [1, 2]])
def test_the_ellipse_is_the_contour_that_holds_95_percent(boxes, axes):
    (point,) = boxes[3][1].point_sources
    covariance = np.array(point.position_covariance)[axes][:, axes]
    density = multivariate_normal([0.25, 0.25], covariance).pdf
    # In a plane, the share of a Gaussian outside a contour is that contour's share of the peak.
    np.testing.assert_allclose(density(position_ellipse(point, axes)), 0.05 * density([0.25, 0.25]))


def rendered(problem, result):
    """The words of the figure, and the colour at a place in its first panel."""
    figure = draw(problem, result)
    figure.canvas.draw()
    pixels, panel = np.asarray(figure.canvas.buffer_rgba()), figure.axes[0]

    def color(x):
        across = panel.transData.transform([x, 0])[0]
        up = panel.transAxes.transform([0, 0.93])[1]
        return pixels[len(pixels) - round(up), round(across), :3].astype(int)

    return " ".join(text.get_text() for text in (*figure.texts, *panel.texts)), color


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_picture_is_grey_where_nothing_is_seen_and_says_so(boxes, dimension):
    problem, result = boxes[dimension]
    words, color = rendered(problem, result)
    assert "Grey:" in words and "where a point source lies" in words
    assert "3 (95%: 2.5 to 4)" in words and "3 (95%: 2 to 4.5)" in words
    plain_words, plain_color = rendered(
        problem, replace(without_doubt(result), seen=result.seen + 1)
    )
    assert "Grey" not in plain_words and "95%" not in plain_words

    np.testing.assert_allclose(color(0.67), plain_color(0.67), atol=6)
    assert np.abs(color(0.73) - plain_color(0.73)).max() > 30
    assert np.ptp(color(0.73)) < 0.4 * np.ptp(plain_color(0.73)) + 10
