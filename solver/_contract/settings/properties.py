"""Properties: values and fields that carry their unit."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator

from solver._contract.limits import MOST_UNIT_LETTERS
from solver._contract.settings.values import Number, Samples, Section, Text, mistake

Unit: TypeAlias = Annotated[str, Field(strict=True, max_length=MOST_UNIT_LETTERS)]


class SamplesWithUnit(Samples):
    """Values at scattered points, which are in the sensors' coordinates."""

    unit: Unit | None = Field(default=None, description='Of the values, such as "m/d".')


class FormulaWithUnit(Section):
    """A formula in x, y and z, which are the sensors' coordinates."""

    formula: Text = Field(description='Such as "10 + 0.01*x".')
    unit: Unit | None = Field(default=None, description='Of its values, such as "m/d".')


def _kind(value: Any) -> str | None:
    if isinstance(value, str | Real):
        return "<text>" if isinstance(value, str) else "<number>"
    if isinstance(value, Section):
        value = dict(value)
    if not isinstance(value, Mapping):
        return None
    if "between" in value:
        return "<between>"
    if "formula" in value:
        return "<formula with unit>"
    return "<samples>" if set(value) <= {"points", "values"} else "<samples with unit>"


def _as_text(value: Any) -> Any:
    """Python and TOML have dates of their own."""
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    return value.isoformat() if isinstance(value, date) else value


def _one_of(message: str) -> Discriminator:
    return Discriminator(_kind, custom_error_type="kind", custom_error_message=message)


_Plain: TypeAlias = Annotated[Number, Tag("<number>")] | Annotated[Text, Tag("<text>")]
_End: TypeAlias = Annotated[
    _Plain,
    _one_of('must be a single value, such as "0.1 m/d"; a field cannot be an end of a range'),
]


class Between(Section):
    """A range: the value is not known, and is estimated within it."""

    between: tuple[_End, _End] = Field(
        description="The lower end and the upper one, each written as a single value would be. "
        "A bearing runs clockwise from the first to the second.",
        examples=[["0.1 m/d", "1 m/d"]],
    )

    @field_validator("between", mode="before")
    @classmethod
    def _two_ends(cls, ends: Any) -> Any:
        ends = list(ends) if isinstance(ends, np.ndarray) and ends.ndim == 1 else ends
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise mistake('must be a list of two ends, such as ["0.1 m/d", "1 m/d"]')
        return [end.item() if isinstance(end, np.number) else _as_text(end) for end in ends]


_Between: TypeAlias = Annotated[Between, Tag("<between>")]
_Sampled: TypeAlias = (
    Annotated[Samples, Tag("<samples>")] | Annotated[SamplesWithUnit, Tag("<samples with unit>")]
)
_Any: TypeAlias = _Plain | _Sampled | Annotated[FormulaWithUnit, Tag("<formula with unit>")]

Property: TypeAlias = Annotated[
    _Any | _Between,
    _one_of(
        'must be a number with its unit, such as "12 m", a range: {"between": ["5 m", "20 m"]}, '
        'or a field: {"formula": …, "unit": …} or {"points": […], "values": […], "unit": …}'
    ),
]
BoundaryValue: TypeAlias = Annotated[
    _Any | _Between,
    _one_of('must be a number, a formula such as "1 + x", or {"points": […], "values": […]}'),
]
Survey: TypeAlias = Annotated[
    _Sampled, _one_of('must be the samples of a survey, as {"points": […], "values": […]}')
]
Single: TypeAlias = Annotated[
    _Plain,
    _one_of('must be a number, or a text such as "5 yr", "2030-01-01" or "5 µg/L"'),
    BeforeValidator(_as_text),
]
Moment: TypeAlias = Annotated[
    _Plain | _Between,
    _one_of(
        'must be a number in units.time, a time such as "600 min", an ISO date such as '
        '"2021-03-15", or a range of those: {"between": […, …]}'
    ),
    BeforeValidator(_as_text),
]
