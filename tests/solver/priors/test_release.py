"""An unknown release, against sums of steps of the closed form."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.ranged import about
from tests.support.releases import leaking

SPARSE = {"penalty": "sparse"}


def line(kind, seed, *courses, **options):
    return leaking(kind, seed, *courses, **{"dimension": 1, "wells": 14} | options)


def downstream(site):
    """The request with only the wells that the plume takes a third of the record to reach."""
    far = site.request["sensors"][:, 0] > site.places[0, 0] + 70
    arrays = ("sensors", "measurements", "times")
    return site.request | {key: site.request[key][far] for key in arrays}


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def share_in_band(site, release):
    """The closed form has tails and jumps that no rate between knots has."""
    truth = site.rates(release.times).sum(axis=0)
    slack = 0.01 * np.abs(truth).max()
    return np.mean(
        (truth > np.array(release.low) - slack) & (truth < np.array(release.high) + slack)
    )


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("course", "error"), [("step", 0.15), ("pulses", 0.15)])
def test_a_course_comes_back_within_its_band(course, error):
    site = line("plume", 11, course)
    result = reconstruct(**site.request, regularization=SPARSE)
    (source,), release = result.point_sources, result.release
    assert source.position == pytest.approx(site.places[0], abs=1)
    assert site.error(release) < error
    assert share_in_band(site, release) > 0.9
    assert holds(release.mass_interval, site.means[0] * site.end)
    assert release.mass == pytest.approx(np.trapezoid(release.rate, release.times))
    assert release.mass == pytest.approx(result.source_total * site.end)
    assert release.mass_interval == pytest.approx(
        np.multiply(result.source_total_interval, site.end)
    )
    assert source.release.rate == release.rate
    assert not result.warnings


def test_the_band_opens_where_nothing_has_arrived_and_the_estimate_adds_nothing_there():
    site = line("plume", 12, "early", wells=30)
    spot = site.places[0, 0]
    result = reconstruct(
        **downstream(site), regularization=SPARSE, search_area={"bounds": [[spot - 1, spot + 1]]}
    )
    rate, high = np.array([result.release.rate, result.release.high]) / site.factors[0]
    assert rate[-5:].max() < 0.1
    assert high[-5:].min() > 1 > 2 * high[30]
    assert result.release.mass == pytest.approx(site.means[0] * site.end, rel=0.05)
    (warning,) = (each for each in result.warnings if each.code == "total_undetermined")
    assert "to 1800" in warning.message


@pytest.mark.slow
def test_a_sink_keeps_its_sign_and_ends_at_the_stop_on_the_users_dates():
    site = line("pumping", 0, "early")
    start = np.datetime64("2024-03-01T00:00")
    request = site.request | {"times": start + (site.request["times"] * 1440).astype("m8[m]")}
    request["model"] |= {"start": "2024-03-01", "stop": "2024-03-02"}
    result = reconstruct(**request, regularization=SPARSE, uncertainty=False)
    release = result.release
    assert max(release.high) <= 0
    assert release.times[-1] == pytest.approx(1)
    assert release.dates[-1].startswith("2024-03-02")
    assert holds(release.mass_interval, site.means[0] * site.end)
    assert result.source_total_interval is None


@pytest.mark.slow
def test_a_leak_upstream_of_all_wells_is_not_put_at_the_first():
    """There a delayed and blurred history fits as closely."""
    site = line("plume", 12, "constant", wells=30)
    result = reconstruct(**downstream(site), regularization=SPARSE)
    assert result.point_sources[0].position == pytest.approx(site.places[0], abs=5)
    assert result.release.rate[-1] == pytest.approx(site.means[0], rel=0.05)
    assert result.release.low[-1] < 0.2 * site.means[0]


def test_noise_alone_releases_nothing():
    request = line("plume", 0, "constant").request
    request["measurements"] = np.random.default_rng(0).normal(size=len(request["times"]))
    result = reconstruct(**request, regularization=SPARSE)
    assert result.point_sources == ()
    assert result.release.mass == 0 < result.release.mass_interval[1]
    assert "no_signal" in codes(result)


@pytest.mark.slow
def test_zones_share_one_history():
    site = line("plume", 11, "pulses")
    spot = site.places[0, 0]
    zones = [
        {"name": "leak", "bounds": [[spot - 1, spot + 1]]},
        {"name": "clean", "bounds": [[spot + 80, spot + 100]]},
    ]
    result = reconstruct(**site.request, zones=zones, regularization={"penalty": "zones"})
    assert site.error(result.release) < 0.2
    assert share_in_band(site, result.release) > 0.9
    assert holds(result.zones[0].interval, site.means[0])
    assert result.zones[1].total < 0.02 * site.means[0]


@pytest.mark.slow
@pytest.mark.parametrize("penalty", ["choose", "l2"])
def test_a_spread_source_is_a_field_with_one_history(penalty):
    site = line("warming", 1, "pulses", width=0.12, wells=20)
    result = reconstruct(**site.request, regularization={"penalty": penalty})
    assert result.point_sources is None
    assert site.error(result.release) < 0.2
    assert share_in_band(site, result.release) > 0.9
    assert holds(result.source_total_interval, site.means[0])


@pytest.mark.slow
def test_an_unknown_boundary_and_readings_at_their_own_times():
    site = line("pumping", 3, "step", staggered=True)
    request = site.request | {"boundary": [{"type": "unknown"}]}
    result = reconstruct(**request, regularization=SPARSE)
    assert len(result.point_sources) == 1
    assert site.error(result.release) < 0.15
    missed = np.std(result.fitted - request["measurements"])
    assert missed < 0.011 * np.ptp(request["measurements"])


@pytest.mark.slow
def test_the_band_spans_what_a_range_leaves_open():
    """A porosity that is twice as large takes twice the rate."""
    site = line("plume", 11, "pulses")
    site.request["model"]["porosity"] = about(0.25, 3, 0.75)
    release = reconstruct(**site.request, regularization=SPARSE).release
    peak = np.argmax(release.rate)
    assert release.high[peak] > 2 * release.low[peak]
    assert share_in_band(site, release) > 0.9
    assert holds(release.mass_interval, site.means[0] * site.end)


@pytest.mark.slow
def test_two_leaks_with_different_histories_are_told_apart():
    site = leaking("plume", 0, "early", "late")
    result = reconstruct(**site.request)
    assert len(result.point_sources) == 2
    for source in result.point_sources:
        distances = np.linalg.norm(site.places - source.position, axis=1)
        assert distances.min() < 4
        assert site.error(source.release, distances.argmin()) < 0.25
        assert holds(source.strength_interval, site.means[distances.argmin()])
    rates = [source.release.rate for source in result.point_sources]
    assert np.sum(rates, axis=0) == pytest.approx(result.release.rate)
