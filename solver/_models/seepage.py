"""The flow that carries a plume, in each of the four ways that it can be given."""

from collections.abc import Callable
from dataclasses import dataclass
from dataclasses import field as default
from functools import lru_cache, partial
from hashlib import sha256
from math import prod
from typing import TypeAlias

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.quantities import measure_for
from solver._contract.settings import Plume, Samples
from solver._fields.functions import Field, combined, field
from solver._models.flow import Flow, fitted_flow
from solver._models.nature import LEVEL
from solver._models.physics import product
from solver._models.properties import Form, Properties

Flux: TypeAlias = tuple[Field, ...]

_WAYS = (
    '"speed" and "bearing"; "conductivity", "gradient" and "bearing"; "velocity"; '
    'or "conductivity" and "heads"'
)
IDLE_FLOW = dict.fromkeys(
    ("speed", "bearing", "conductivity", "gradient", "velocity", "heads"),
    f"states the flow a second time; remove it. The flow is one of: {_WAYS}",
)


def seepage(
    model: Plume, given: Properties, pores: Field, thickness: Field | None
) -> Callable[[], Flux]:
    """Reads the flow's properties. The answer gives the flux n b v once they are known to be sound.

    Only a survey's flow is sure to conserve water. Any other is taken as it is.
    """
    if model.heads is not None:
        factors = {"conductivity": given.required("conductivity", ' with "heads"')}
        factors |= {"thickness": thickness} if thickness else {}
        return partial(_from_survey, model, given.take("heads"), given, factors)
    if model.velocity is not None:
        flux = tuple(product(each, pores) for each in _velocity(given))
        return partial(_as_given, given, flux)
    if model.speed is None and (model.conductivity, model.gradient) != (None, None):
        conductivity = given.required("conductivity", ' with "gradient"')
        gradient = given.required("gradient", ' with "conductivity", or else "heads"')
        strength = product(conductivity, gradient, thickness)
    else:
        strength = product(
            given.required("speed", f" (or give the flow in another of its ways: {_WAYS})"), pores
        )
    flux = tuple(product(strength, each) for each in _direction(given, strength))
    return partial(_as_given, given, flux)


def _velocity(given: Properties) -> Flux:
    specs, form = given.take("velocity"), Form("0.3 m/d", given.form("velocity").nature)
    if len(specs) != given.dimension:
        example = ", ".join([str(form)] * given.dimension)
        detail = (
            f"the sensors are {given.dimension}D; give a component for each axis, as [{example}]"
        )
        given.fault("/model/velocity", detail)
    return tuple(
        given.read(spec, f"/model/velocity/{axis}", form)[0]
        for axis, spec in enumerate(specs[: given.dimension])
    )


def _direction(given: Properties, strength: Field) -> Flux:
    is_needed = given.dimension > 1 and strength.constant != 0
    bearing = given.required("bearing") if is_needed else given.optional("bearing")
    if bearing is None:
        if strength.constant != 0:
            given.assumptions.append("There is no bearing, so the water flows towards +x.")
        bearing = field(np.pi / 2, "/model/bearing")
    # Rounded, so that a flow along an axis has no part across it.
    east, north = (
        combined(bearing.pointer, lambda angles, part=part: part(angles).round(15), bearing)
        for part in (np.sin, np.cos)
    )
    if given.dimension == 1 and abs(east.constant or 0) < 1 - 1e-6 and given.was_read(bearing):
        given.fault(bearing.pointer, 'in 1D the water flows along x; write "90 deg" or "270 deg"')
    return (east, north, field(0.0, bearing.pointer))[: given.dimension]


def _as_given(given: Properties, flux: Flux) -> Flux:
    if any(component.constant is None for component in flux):
        given.assumptions.append(
            "The flow varies, and was taken as given: where it does not conserve water, the water "
            'that is gained or lost has the concentration of its place. A flow from "heads" does.'
        )
    return flux


@dataclass(frozen=True)
class _Survey:
    """Equal where the fit would be, so that validation and the solver share one."""

    key: object
    arguments: tuple[Floats, Floats, Field, Floats] = default(compare=False)


@lru_cache(1)
def _fitted(survey: _Survey) -> Flow:
    return fitted_flow(*survey.arguments)


def _from_survey(
    model: Plume, survey: Samples, given: Properties, factors: dict[str, Field]
) -> Flux:
    length, sensors = given.units.length, given.sensors
    points, measure = np.array(survey.points), length
    if unit := getattr(survey, "unit", None):
        measure = measure_for(unit, ["m"], "/model/heads/unit", '"m" or "ft"')[0]
    if points.shape[1] not in (given.dimension, min(given.dimension, 2)):
        raise refuse(
            "/model/heads/points",
            f"are {points.shape[1]}D, but the sensors are {given.dimension}D; "
            "give each well the same axes as a sensor",
        )
    heads = np.array(survey.values) * measure.size
    given.weigh(heads, measure, LEVEL, "heads")
    # A uniform factor only scales the flux, so one fit serves all the values of its range.
    scale = prod(each.constant for each in factors.values() if each.constant is not None)
    varying = {name: each for name, each in factors.items() if each.constant is None}
    conductivity = product(field(1.0, "/model/conductivity"), *varying.values())
    specs = tuple(getattr(model, name) for name in varying)
    key = (survey, specs, length, sha256(sensors.tobytes()).digest())
    # With heads in the unit of the places, the flux comes in that of the conductivity.
    flow = _fitted(_Survey(key, (points, heads / length.size, conductivity, sensors)))
    given.notices += flow.notices
    given.assumptions += flow.assumptions
    given.flow_doubt = flow.doubt
    return tuple(each.times(scale) for each in flow.flux)
