"""Releases that switch on and off long before the first reading, against the closed form."""

import re

import numpy as np
import pytest

from headwater import reconstruct

PLACES, TIMES = np.repeat(np.linspace(20, 400, 10), 6), np.tile(np.linspace(1000, 1500, 6), 10)
MODEL = {
    "type": "plume",
    "porosity": 0.25,
    "speed": "0.3 m/d",
    "longitudinal_dispersivity": "10 m",
    "start": "0 d",
    "release": "unknown",
}


def recovered(days, rates, penalty="sparse"):
    """From a puff at x = 50 on each of those days."""
    ages = TIMES[:, None] - days
    puffs = np.exp(-((PLACES[:, None] - 50 - 0.3 * ages) ** 2) / (12 * ages))
    state = (puffs / np.sqrt(12 * np.pi * ages) / 0.25 * rates).sum(axis=1)
    noise = np.random.default_rng(2).normal(size=(2, len(state)))
    return reconstruct(
        PLACES,
        state * (1 + 0.02 * noise[0]) + 0.002 * state.max() * noise[1],
        times=TIMES,
        model=MODEL,
        units={"length": "m", "time": "d", "measurement": "mg/L", "total": "g/d/m^2"},
        regularization={"penalty": penalty},
    )


def test_the_band_allows_for_jumps_and_still_tells_on_from_off():
    release = recovered(np.arange(300.5, 800), 0.4).release
    times, low, high = np.array([release.times, release.low, release.high])
    truth = 0.4 * ((times > 300) & (times < 800))
    assert np.count_nonzero((truth < low - 0.01) | (truth > high + 0.01)) <= 2
    assert low[(times > 450) & (times < 650)].min() > 0.25
    assert high[(times < 150) | ((times > 1000) & (times < 1400))].max() < 0.1


@pytest.mark.slow
def test_the_warning_gives_the_share_of_the_periods_that_it_names():
    result = recovered(np.arange(700.5, 720), 10.0, "auto")
    (message,) = (each.message for each in result.warnings if "is put there" in each.message)
    release, named = result.release, 0.0
    for first, last in re.findall(r"from ([\d.]+) to ([\d.]+)", message.split(":")[0]):
        times = np.linspace(float(first), float(last), 2000)
        named += np.trapezoid(np.interp(times, release.times, release.rate), times)
    share = float(re.search(r"(\d+)% of the mass", message)[1])
    assert share == pytest.approx(100 * named / release.mass, abs=2)
