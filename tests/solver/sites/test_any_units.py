"""The same site in any mix of units, turned and moved, gives the same answer."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from headwater import reconstruct
from tests.support.open_sites import site

# Each unit's size in the site's own, worked out here and not by the solver's tables.
LENGTHS = {"m": 1, "ft": 0.3048, "mm": 1e-3, "km": 1e3, "ftUS": 1200 / 3937}
TIMES = {"d": 1, "yr": 365.25, "min": 1 / 1440}
READINGS = {
    "ug/L": {"mg/L": (1e3, 0), "ppb": (1, 0), "ng/L": (1e-3, 0)},
    "m": {"ft": (0.3048, 0), "cm": (0.01, 0)},
    "degC": {"°F": (5 / 9, -160 / 9), "K": (1, -273.15)},
}
TOTALS = {
    "g/d": {"kg/yr": 1e3 / 365.25, "lb/d": 453.59237},
    "m3/d": {"L/s": 86.4, "gpm": 3.785411784 * 1.44},
    "W": {"mW": 1e-3, "BTU/h": 0.29307107},
}
PROPERTIES = {
    "m": {"ft": 0.3048, "cm": 0.01},
    "mm": {"in": 25.4, "µm": 1e-3},
    "d": {"yr": 365.25, "h": 1 / 24},
    "m/d": {"ft/yr": 0.3048 / 365.25, "cm/s": 864},
    "m2/d": {"ft²/day": 0.3048**2, "m^2/s": 86400},
    "W/m/K": {"W/(cm K)": 100},
    "W/m2/K": {"kW/m²/°C": 1e3},
    "J/cm3/K": {"MJ/(m³ K)": 1},
}


@cache
def original(kind, spread):
    request = site(kind, 0, spread=spread, count=20, sources=1, noise=0.03).request
    return request, reconstruct(**request)


def restated(model, pick, angle):
    for name, value in model.items():
        number, _, unit = str(value).partition(" ")
        if name == "bearing":
            value = f"{(float(number) - angle) % 360} deg"
        elif unit in PROPERTIES:
            other, size = pick(PROPERTIES[unit])
            value = f"{float(number) / size!r} {other}"
        yield name, value


@pytest.mark.parametrize(
    ("kind", "spread"), [("steady plume", False), ("heads", False), ("warming", True)]
)
@settings(max_examples=2, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.data(), st.floats(10, 350), st.floats(-1e4, 1e4))
@pytest.mark.slow
def test_the_answer_is_the_same(kind, spread, data, angle, shift):
    def pick(table):
        return data.draw(st.sampled_from(list(table.items())))

    request, expected = original(kind, spread)
    own, sensors = request["units"], request["sensors"]
    (length, metres), (time, days) = pick(LENGTHS), pick(TIMES)
    reading, (step, zero) = pick(READINGS[own["measurement"]])
    total, size = pick(TOTALS[own["total"]])
    cosine, sine, width = (
        np.cos(np.radians(angle)),
        np.sin(np.radians(angle)),
        np.ptp(sensors[:, 0]),
    )

    def moved(places):
        turned = (places - sensors[0]) @ [[cosine, sine], [-sine, cosine]]
        return (turned + shift * width) / metres

    result = reconstruct(
        moved(sensors),
        (request["measurements"] - zero) / step,
        times=request["times"] / days if "times" in request else None,
        model=dict(restated(request["model"], pick, angle)),
        units={"length": length, "time": time, "measurement": reading, "total": total},
    )

    # The searches stop within a small part of a deviation, wherever they began.
    slack = 0.1 * expected.source_total_std
    assert result.choice.source == expected.choice.source == ("field" if spread else "points")
    assert size * result.source_total == pytest.approx(expected.source_total, abs=slack)
    assert size * result.source_total_std == pytest.approx(expected.source_total_std, rel=0.1)
    assert step * result.noise_level == pytest.approx(expected.noise_level, rel=0.02)
    for found, known in zip(result.point_sources or (), expected.point_sources or (), strict=True):
        away = metres * np.linalg.norm(found.position - moved(np.array(known.position)))
        assert away < 0.2 * np.trace(known.position_covariance) ** 0.5
