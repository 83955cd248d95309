"""The request's `equation`: the user gives the coefficients themselves, in any consistent units."""

from solver._contract.settings import Boundary, Settings
from solver._fields.functions import diffusivity_fields, field, profile
from solver._forward.equation import Condition, Equation


def general_equation(settings: Settings, dimension: int) -> Equation:
    given = settings.equation
    velocity = tuple(
        field(component, f"/equation/velocity/{axis}")
        for axis, component in enumerate(given.velocity or ())
    )
    return Equation(
        diffusivity=diffusivity_fields(given.diffusivity, dimension),
        decay=field(given.decay, "/equation/decay"),
        velocity=velocity or None,
        boundary=tuple(
            _condition(entry, f"/boundary/{index}") for index, entry in enumerate(settings.boundary)
        ),
        initial=field(given.initial, "/equation/initial"),
        time_profile=profile(given.time_profile),
        final_time=given.final_time,
    )


def _condition(entry: Boundary, pointer: str) -> Condition:
    coefficient = entry.coefficient
    return Condition(
        type=entry.type,
        on=entry.on,
        pointer=f"{pointer}/on",
        value=field(entry.value, f"{pointer}/value"),
        coefficient=None if coefficient is None else field(coefficient, f"{pointer}/coefficient"),
    )
