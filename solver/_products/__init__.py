"""Products: from a posterior to a part of the result. One file or folder for each.

A product answers with some of the fields of `Result`. Their `warnings` and `assumptions` are
joined, in this order.
"""

from collections.abc import Callable
from typing import Any

from solver._contract.result import Result
from solver._estimate.inversion import Inversion
from solver._estimate.stopwatch import Stopwatch
from solver._products.assumptions import assumptions
from solver._products.choice import choice
from solver._products.discretization import discretization
from solver._products.doubts import doubts
from solver._products.estimates import estimates
from solver._products.extent import extent, framed
from solver._products.learnt import learnt
from solver._products.maps import maps
from solver._products.offsets import offsets
from solver._products.outlook.forecast import with_forecast
from solver._products.outlook.next_sensors import with_next_sensors
from solver._products.points import points
from solver._products.release import with_releases
from solver._products.residuals.diagnosis import residuals
from solver._products.seen import seen
from solver._products.summary import summary
from solver._products.uncertainty import uncertainty
from solver._products.undetected import with_limits
from solver._products.zones import zones

__all__ = ["report"]

# Each with the entry of `timings` that it counts towards.
_PRODUCTS: dict[Callable[[Inversion], dict[str, Any]], str] = {
    summary: "residuals",
    assumptions: "residuals",
    doubts: "residuals",
    estimates: "residuals",
    choice: "residuals",
    extent: "residuals",
    learnt: "residuals",
    discretization: "residuals",
    points: "residuals",
    residuals: "residuals",
    offsets: "residuals",
    maps: "grid",
    seen: "grid",
    uncertainty: "grid",
    zones: "grid",
}
# These also read the fields that there are so far.
_ADDITIONS = (with_limits, with_releases, with_forecast, with_next_sensors, framed)


def report(inversion: Inversion, stopwatch: Stopwatch) -> Result:
    fields: dict[str, Any] = {}
    joined: dict[str, Any] = {"warnings": (), "assumptions": ()}

    def join(found: dict[str, Any]) -> None:
        fields.update(found)
        for name in joined:
            joined[name] += tuple(fields.pop(name, ()))

    for product, stage in _PRODUCTS.items():
        with stopwatch.timing(stage):
            join(product(inversion))
    for addition in _ADDITIONS:
        with stopwatch.timing("grid"):
            join(addition(inversion, fields))
    return Result(**fields, **joined, timings=stopwatch.timings())
