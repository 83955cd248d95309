"""What is asked beyond the source: a forecast, and where to measure next."""

from numbers import Real
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from solver._contract.settings.properties import Single
from solver._contract.settings.values import Items, Number, Section

MOST_FORECAST_TIMES = 200
MOST_FORECAST_PLACES = 1_000
# Times by places.
MOST_FORECAST_VALUES = 20_000
MOST_NEXT_SENSORS = 50
MOST_CANDIDATES = 2_000
TARGETS = ("map", "total", "position")


def _as_places(given: Any) -> Any:
    """On a line, a place may be a bare number."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple):
        return given
    return [[place] if isinstance(place, Real) else place for place in given]


_Places: TypeAlias = Annotated[Items[Items[Number]], BeforeValidator(_as_places)]


class Forecast(Section):
    """The state at other places and times, with its band."""

    times: Items[Single] = Field(
        min_length=1,
        description=f"Up to {MOST_FORECAST_TIMES}, as numbers on the readings' clock, or as dates.",
    )
    places: _Places | None = Field(
        default=None,
        description=f"Up to {MOST_FORECAST_PLACES:,}, as [[x, y], …], and {MOST_FORECAST_VALUES:,} "
        "with all times. Default: the sensors' places.",
    )
    names: Items[Annotated[str, Field(strict=True, max_length=100)]] | None = Field(
        default=None,
        description='One for each of `places`, such as "Town well". An empty one names nothing.',
    )
    threshold: Single | None = Field(
        default=None,
        description="The level whose chance of being passed is given: a number in the readings' "
        'unit or, under `model`, one with its unit, such as "5 µg/L".',
    )
    stop: Single | None = Field(
        default=None, description="When the source is removed. Default: it runs on."
    )


class NextSensors(Section):
    """The places at which further sensors would teach most."""

    count: int = Field(
        default=3, strict=True, ge=1, description=f"How many, up to {MOST_NEXT_SENSORS}."
    )
    target: str = Field(
        default="map",
        strict=True,
        max_length=100,
        description="What they are to teach about: `map`, `total`, `position` or a zone's name.",
    )
    candidates: _Places | None = Field(
        default=None,
        description=f"Up to {MOST_CANDIDATES:,} places to choose among. Default: anywhere on the "
        "site.",
    )
