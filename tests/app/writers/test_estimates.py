"""Estimates, histories, the noise's parts and offsets, in each download and in the summary."""

import json
from dataclasses import replace

import cf_units
import numpy as np
import pytest
from compliance_checker.runner import CheckSuite, ComplianceChecker
from matplotlib.dates import num2date
from matplotlib.figure import Figure

from app._cli._solve import _summary
from app._http.schemas.result import Result as Schema
from app._writers._estimates import estimate_lines, offset_lines, release_lines
from app._writers._figure import draw
from app._writers._figure.estimates import draw_estimates
from solver._contract.result import Estimate, PointSource
from tests.app.writers.helpers import open_netcdf, solved, write_json, write_netcdf
from tests.support.estimates import pulse, with_estimates

UNITS = {"length": "m", "time": "d", "measurement": "°C"}


@pytest.fixture(scope="module")
def plain():
    problem, result = solved(2, units=UNITS)
    units = problem.settings.units.model_copy(update={"total": "kg/d"})
    return replace(problem, settings=problem.settings.model_copy(update={"units": units})), result


@pytest.fixture(scope="module")
def full(plain):
    points = (PointSource((0.25, 0.5), 2.0), PointSource((0.75, 0.5), 1.0))
    return plain[0], with_estimates(replace(plain[1], point_sources=points))


def estimate(value, interval, between, unit=None):
    return Estimate(value=value, interval=interval, between=between, unit=unit, informed=True)


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left").startswith(title))


def test_nothing_is_added_where_nothing_was_estimated(plain):
    assert not {"estimates", "release", "noise", "offsets"} & set(json.loads(write_json(*plain)))
    prefixes = ("estimate", "release", "noise", "offset")
    assert not [name for name in open_netcdf(*plain).variables if name.startswith(prefixes)]
    assert len(draw(*plain).axes) == 3
    assert [line for line in _summary(*plain, 1) if line.endswith(":")] == ["Assumed:"]


def test_json_has_all_of_it_as_the_schema_says(full):
    document = json.loads(write_json(*full))
    assert Schema.model_validate(document).model_dump(by_alias=True, exclude_unset=True) == document
    assert document["estimates"]["porosity"] == {
        "value": 0.22,
        "interval": [0.105, 0.39],
        "unit": None,
        "informed": False,
        "between": [0.1, 0.4],
    }
    assert (document["release"]["mass"], document["units"]["mass"]) == (3000, "kg")
    assert document["point_sources"][1]["release"]["rate"] == list(pulse(550, 5).rate)
    assert document["noise"] == {"constant": 0.02, "relative": 0.15, "shared": 0.08}
    assert [offset["name"] for offset in document["offsets"]] == ["MW-1", None]


def test_netcdf_has_all_of_it_in_units_that_udunits_reads(full):
    data = open_netcdf(*full)
    speed = data.estimate_speed
    assert cf_units.Unit(speed.units).convert(speed.item(), "m/s") == pytest.approx(0.31 / 86400)
    assert (data.estimate_speed_low, data.estimate_speed_high, speed.informed) == (0.28, 0.35, 1)
    assert cf_units.Unit(data.estimate_bearing.units).convert(180, "rad") == pytest.approx(np.pi)
    assert (data.estimate_porosity.units, data.estimate_porosity.informed) == ("1", 0)
    assert data.estimate_start_high == np.datetime64("2019-08-20T12:00")
    assert cf_units.Unit(data.estimate_start.encoding["units"]).is_time_reference()

    assert data.release_rate.sel(release_time="2020-03-27") == 10
    np.testing.assert_equal(data.point_source_release_rate_high[1].data, pulse(550, 5).high)
    assert data.point_source_release_mass_low.data.tolist() == [1800, 900]
    assert (data.release_mass, data.release_mass.units) == (3000, "kg")
    assert data.release_rate_low.units == "kg/d"
    assert (data.noise_shared, data.noise_constant.units) == (0.08, "K")
    assert data.offset_value_high.offset_name.data.tolist() == ["MW-1", ""]
    assert (data.offset_value.units, data.offset_x.units) == ("K", "m")


@pytest.mark.parametrize(
    ("start", "text", "stored", "unit"),
    [
        (estimate(20.0, (10.0, 30.0), (0.0, 99.0)), "20 d (95%: 10 to 30)", 20, "d"),
        (estimate(2.0, (1.0, 3.0), (0.0, 9.0), "h"), "2 h (95%: 1 to 3)", 2, "h"),
        (
            estimate(
                "2021-03-15T14:30:00.2+02:00",
                ("2021-03-15T14:00+02:00", "2021-03-15T13:10Z"),
                ("2021-03-15", "2021-03-16"),
            ),
            "2021-03-15 14:30+02:00 (95%: 2021-03-15 14:00+02:00 to 2021-03-15 15:10+02:00)",
            np.datetime64("2021-03-15T12:30"),
            None,
        ),
    ],
)
def test_each_form_of_a_start(plain, start, text, stored, unit):
    problem, result = plain[0], replace(plain[1], estimates={"start": start})
    assert estimate_lines(problem, result) == [f"start {text}"]
    found = open_netcdf(problem, result).estimate_start
    assert (found.data.astype(np.array(stored).dtype), found.attrs.get("units")) == (stored, unit)


@pytest.mark.slow
def test_netcdf_still_follows_cf(full, tmp_path):
    result = full[1]
    result = replace(result, estimates=result.estimates | {"velocity/0": result.estimates["speed"]})
    path, report = tmp_path / "result.nc", tmp_path / "report.txt"
    path.write_bytes(write_netcdf(full[0], result))
    if not CheckSuite.checkers:
        CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()
    assert open_netcdf(full[0], result).estimate_velocity_0 == 0.31


def test_the_summary(full):
    lines = list(_summary(*full, 1))
    for line in (
        "speed 0.31 m/d (95%: 0.28 to 0.35)",
        "porosity 0.22 (95%: 0.105 to 0.39), not narrowed by the readings",
        "start 2019-06-01 (95%: 2019-03-10 to 2019-08-20)",
        "15% of the source's effect, in each reading on its own",
        '"MW-1" at (0.25, 0.25): 0.4 °C (95%: 0.3 to 0.5)',
    ):
        assert f"  {line}" in lines
    assert any(line.startswith("  total source") and "over time" in line for line in lines)
    assert sum("peak of" in line for line in lines) == 3
    many = replace(full[1], offsets=full[1].offsets * 8)
    assert offset_lines(full[0], many)[-1].startswith("and 6 smaller")


@pytest.mark.parametrize("sign", [1, -1])
def test_when_a_release_ran(plain, sign):
    """A triangle has 5% of its area within √0.1 of its half width from either end."""
    release = pulse(300, dated=False)
    release = replace(release, rate=tuple(sign * rate for rate in release.rate))
    (line,) = release_lines(plain[0], replace(plain[1], release=release))
    first, last = 100 + 200 * 0.1**0.5, 500 - 200 * 0.1**0.5
    assert line.endswith(f"{first:.1f} d to {last:.1f} d, with a peak of {sign}0 kg/d at 300 d")


def test_a_release_of_nothing_has_no_peak(plain):
    result = replace(plain[1], release=pulse(300, 0))
    assert release_lines(plain[0], result) == ["in all: 0 (95%: 0 to 0)"]
    assert panel(draw(plain[0], result), "Release").get_ylim()[1] > 0


def test_the_picture_has_each_points_history_over_dates(full):
    axes = panel(draw(*full), "Release")
    total, first, second = axes.get_legend_handles_labels()[0]
    assert second.get_label() == "point source at (0.75, 0.5)\n1000 kg (95%: 900 to 1150)"
    np.testing.assert_allclose(first.get_ydata() + second.get_ydata(), total.get_ydata())
    assert [num2date(end).year for end in axes.get_xlim()] == [2019, 2022]
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == max(pulse(550, 5).high)


@pytest.mark.parametrize(
    ("name", "given", "shares"),
    [
        ("speed", estimate(10.0, (10**0.5, 100.0), (1.0, 100.0), "m/d"), (0.25, 1)),
        ("ambient", estimate(20.0, (15.0, 25.0), (5.0, 45.0), "°C"), (0.25, 0.5)),
        ("bearing", estimate(0.0, (350.0, 10.0), (330.0, 50.0), "deg"), (0.25, 0.5)),
        ("bearing", estimate(360.0, (350.0, 370.0), (330.0, 410.0), "deg"), (0.25, 0.5)),
        ("bearing", estimate(180.0, (90.0, 360.0), (0.0, 360.0), "deg"), (0.25, 1)),
        (
            "stop",
            estimate("2020-01-04", ("2020-01-03", "2020-01-05"), ("2020-01-01", "2020-01-09")),
            (0.25, 0.5),
        ),
    ],
)
def test_an_interval_lies_where_it_should_in_its_range(plain, name, given, shares):
    figure = Figure()
    draw_estimates(figure, plain[0], replace(plain[1], estimates={name: given}))
    bar = figure.axes[0].patches[1]
    assert (bar.get_x(), bar.get_x() + bar.get_width()) == pytest.approx(shares)
    assert not bar.get_hatch()
    assert "410" not in [text.get_text() for text in figure.axes[0].texts]


def test_a_bearing_goes_round_the_ends_of_a_whole_circle(plain):
    figure, bearing = Figure(), estimate(0.0, (-36.0, 72.0), (0.0, 360.0), "deg")
    draw_estimates(figure, plain[0], replace(plain[1], estimates={"bearing": bearing}))
    bars = [(bar.get_x(), bar.get_width()) for bar in figure.axes[0].patches[1:]]
    np.testing.assert_allclose(bars, [(0.9, 0.1), (0, 0.2)])


def test_the_picture_marks_what_was_not_narrowed(full):
    axes = panel(draw(*full), "Estimates")
    assert [bool(bar.get_hatch()) for bar in axes.patches[1::2]] == [False, False, True, False]
    assert sum("not narrowed by the readings" in text.get_text() for text in axes.texts) == 1
