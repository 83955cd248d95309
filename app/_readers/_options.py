"""The settings that only files need: which column is what, and how the cells are written."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import Field, ValidationError, field_validator

from solver._contract.errors import FieldError, InputError
from solver._contract.quantities import kind_of, split_quantity
from solver._contract.settings.values import Section
from solver._contract.wording import clip, suggestion

_Name: TypeAlias = Annotated[str, Field(strict=True, min_length=1, max_length=500)]
_Place: TypeAlias = _Name | Annotated[int, Field(strict=True, ge=1, le=10**9)]
_Number: TypeAlias = Annotated[float, Field(strict=True)]
_Section = TypeVar("_Section", bound=Section)

ROLES = (
    "x",
    "y",
    "z",
    "longitude",
    "latitude",
    "time",
    "value",
    "relative_noise",
    "head",
    "name",
    "unit",
    "qualifier",
    "limit",
)


_Label: TypeAlias = Annotated[str, Field(strict=True, max_length=500)] | _Number
Wanted: TypeAlias = _Label | Annotated[tuple[_Label, ...], Field(min_length=1, max_length=1000)]


class Exclusion(Section):
    """In `file.where`: every value but these."""

    not_: Wanted = Field(alias="not")


class FileOptions(Section):
    """`settings.file`. Each description completes the sentence "It must be …"."""

    decimal: Literal[".", ","] | None = Field(default=None, description='"." or ","')
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        default=None, description='"day-first", "month-first" or "year-first"'
    )
    time_zone: _Name | None = Field(
        default=None, description='a zone such as "America/Chicago", or an offset such as "-06:00"'
    )
    time_origin: _Name | _Number | None = Field(
        default=None, description='a date such as "2024-03-01 08:00", or a number'
    )
    time_unit: Literal["s", "min", "h", "d"] | None = Field(
        default=None, description='"s", "min", "h" or "d"'
    )
    sheet: _Place | None = Field(default=None, description="a name, or a number counted from 1")
    missing: Annotated[tuple[_Name | _Number, ...], Field(max_length=100)] | None = Field(
        default=None, description='a list of up to 100 markers, such as [-1, "dry"]'
    )
    encoding: _Name | None = Field(default=None, description='a text encoding, such as "cp1250"')
    coordinates: Literal["degrees", "planar"] | None = Field(
        default=None, description='"degrees" or "planar"'
    )
    outline_order: Literal["xy", "yx"] | None = Field(default=None, description='"xy" or "yx"')
    outside: Literal["drop", "refuse"] | None = Field(
        default=None, description='"drop" or "refuse"'
    )
    where: Annotated[dict[_Name, Wanted | Exclusion], Field(max_length=20)] | None = Field(
        default=None,
        description="an object that gives columns a value, a list of values, or those to leave "
        'out, such as {"analyte": "benzene", "flag": {"not": ["R"]}}',
    )
    pixel_size: _Name | _Number | None = Field(
        default=None, description='a positive number, or a length such as "0.5 mm"'
    )

    @field_validator("pixel_size")
    @classmethod
    def _length(cls, given: str | float | None) -> str | float | None:
        if given is not None:
            size, unit = split_quantity(str(given).strip()) or (0, "")
            if not 1e-30 < size < 1e30 or (unit and kind_of(unit) != "length"):
                raise ValueError
        return given.strip() if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            b"text".decode(name, "replace")
        except LookupError:
            raise ValueError from None
        return name


class Extent(Section):
    """A domain that is the box around the sensors."""

    type: Literal["extent"] = Field(description='"extent"')
    margin: float = Field(
        default=0.0,
        strict=True,
        ge=0,
        le=100,
        description="the share of the sensors' span to add on each side, from 0 to 100",
    )


def read_section(model: type[_Section], given: Any, pointer: str) -> _Section:
    """A group of settings; raises `InputError` for the first that is wrong."""
    try:
        return model.model_validate({} if given is None else given)
    except ValidationError as error:
        path = error.errors()[0]["loc"]
    if not path:
        raise InputError([FieldError(pointer, "must be an object")])
    if field := model.model_fields.get(str(path[0])):
        raise InputError([FieldError(f"{pointer}/{path[0]}", f"must be {field.description}")])
    raise _unknown_key(pointer, path[0], model.key_names())


def read_choices(given: Any) -> dict[str, str | int | None]:
    """`settings.columns`: for some roles, a column's name or number, or None for "no column"."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        detail = 'must be an object, such as {"x": "Easting", "y": "Northing", "value": 4}'
        raise InputError([FieldError("/columns", detail)])
    for role, choice in given.items():
        if role not in ROLES:
            raise _unknown_key("/columns", role, list(ROLES))
        if not (choice is None or isinstance(choice, str) or (type(choice) is int and choice > 0)):
            detail = "must be a column's name, or its number counted from 1"
            raise InputError([FieldError(f"/columns/{role}", detail)])
    return dict(given)


def _unknown_key(pointer: str, key: object, known: list[str]) -> InputError:
    step = clip(key).replace("~", "~0").replace("/", "~1")
    detail = f"is not a known key; {suggestion(key, known)}"
    return InputError([FieldError(f"{pointer}/{step}", detail)])
