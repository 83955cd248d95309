"""Made-up estimates, histories, parts of the noise and offsets, for what stores or shows them."""

from dataclasses import replace

import numpy as np

from solver._contract.result import Estimate, Forecast, NextSensor, NoiseParts, Offset, Release

ESTIMATES = {
    "speed": Estimate(
        value=0.31, interval=(0.28, 0.35), unit="m/d", informed=True, between=(0.1, 1.0)
    ),
    "bearing": Estimate(
        value=5.0, interval=(-2.0, 11.0), unit="deg", informed=True, between=(330.0, 420.0)
    ),
    "porosity": Estimate(
        value=0.22, interval=(0.105, 0.39), unit=None, informed=False, between=(0.1, 0.4)
    ),
    "start": Estimate(
        value="2019-06-01",
        interval=("2019-03-10", "2019-08-20T12:00:00"),
        unit=None,
        informed=True,
        between=("2015-01-01", "2020-01-01"),
    ),
}


def pulse(peak, height=10.0, *, dated=True):
    """A triangle 400 days wide, in kg/d, in the 1,000 days from 1 June 2019."""
    times = np.arange(0, 1001, 50)
    rate = height * np.maximum(1 - np.abs(times - peak) / 200, 0)
    margin = 0.1 * rate + height * (0.02 + 0.5 * (times / 1000) ** 8)
    return Release(
        times=tuple(times * 1.0),
        rate=tuple(rate),
        low=tuple(np.maximum(rate - margin, 0)),
        high=tuple(rate + margin),
        mass=200 * height,
        mass_interval=(180 * height, 230 * height),
        dates=tuple(map(str, np.datetime64("2019-06-01") + times)) if dated else None,
    )


def with_estimates(result, *, dated=True):
    """Each point source, if there are any, gets a pulse of its own."""
    points = result.point_sources and tuple(
        replace(point, release=pulse(300 + 250 * index, 10 / (index + 1), dated=dated))
        for index, point in enumerate(result.point_sources)
    )
    parts = [point.release for point in points or ()] or [pulse(300, dated=dated)]
    sums = {
        name: tuple(np.sum([getattr(part, name) for part in parts], axis=0))
        for name in ("rate", "low", "high", "mass_interval")
    }
    places = [(share,) * len(result.grid) for share in (0.25, 0.75)]
    return replace(
        result,
        point_sources=points,
        estimates=ESTIMATES,
        release=replace(parts[0], mass=sum(part.mass for part in parts), **sums),
        noise=NoiseParts(constant=0.02, relative=0.15, shared=0.08),
        offsets=(
            Offset(name="MW-1", position=places[0], value=0.4, interval=(0.3, 0.5)),
            Offset(name=None, position=places[1], value=-0.01, interval=(-0.11, 0.09)),
        ),
        units=result.units | {"mass": "kg"},
    )


def with_outlook(result, *, dated=True):
    """A front that reaches two places in turn, and three advised places."""
    corners = np.array([(axis[0], axis[-1]) for axis in result.grid.values()])

    def place(share):
        return tuple((corners[:, 0] + share * np.ptp(corners, axis=1)).tolist())

    times = np.arange(1000, 3001, 250)
    values = 10 / (1 + np.exp(-(times[:, None] - [1500, 2400]) / 200))
    forecast = Forecast(
        times=tuple((times * 1.0).tolist()),
        places=(place(0.7), place(0.9)),
        values=values,
        low=0.7 * values,
        high=1.4 * values,
        state=np.multiply.outer(times / 1000, result.state),
        exceedance=np.clip((1.4 * values - 5) / (0.7 * values), 0, 1),
        threshold=5.0,
        dates=tuple(map(str, np.datetime64("2019-06-01") + times)) if dated else None,
    )
    advised = [(0.4, 0.6), (0.55, 0.45), (0.2, 0.4)]
    return replace(
        result,
        forecast=forecast,
        next_sensors=tuple(NextSensor(position=place(at), remaining=left) for at, left in advised),
    )
