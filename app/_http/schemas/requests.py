"""The bodies that a job can be sent as."""

from typing import Annotated, Any, Literal

from pydantic import Field

from solver._contract.limits import MOST_NAME_LETTERS
from solver._contract.settings import Settings
from solver._contract.settings.values import Number, Point, Positive


class Request(Settings):
    """Readings and settings. Only `sensors` and `measurements` are required."""

    sensors: Annotated[list[Point] | list[Number], Field(min_length=1)] = Field(
        description="n points of 1, 2 or 3 coordinates; a flat list is 1D. Repeats are replicates."
    )
    measurements: list[Number | None] = Field(
        min_length=1, description="n readings. null means missing: it is dropped with a warning."
    )
    times: list[Number] | list[str] | None = Field(
        default=None,
        description="The time of each reading. Default: `equation.final_time`. "
        "Under `model` they may be ISO dates.",
    )
    relative_noise: list[Positive] | None = Field(
        default=None, description="How noisy each reading is next to the others."
    )
    censored: list[bool | Literal[0, 1]] | None = Field(
        default=None,
        description="True or 1 where the real value lies below the measurement, which is then the "
        "detection limit.",
    )
    names: list[Annotated[str, Field(max_length=MOST_NAME_LETTERS)] | None] | None = Field(
        default=None, description="The well or sensor of each reading, for messages and outputs."
    )
    release: Literal["constant", "unknown"] | None = Field(
        default=None, description="The same as `model.release`, where it is moved."
    )


AS_JSON = {"application/json": {"schema": {"$ref": "#/components/schemas/Request"}}}

_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "required": ["data"],
    "additionalProperties": False,
    "properties": {
        "data": {**_FILE, "description": "A table, workbook, GeoJSON file or JSON request."},
        "settings": {
            "type": "string",
            "description": "The JSON request without its arrays, as a file or a plain field. "
            "It may also hold `columns` and `file`, which say how to read the table.",
            "example": '{"label": "from a file"}',
        },
        "domain": {
            **_FILE,
            "description": "A Gmsh mesh, or an outline: GeoJSON, shapefile, WKT, BLN or a table.",
        },
        "wells": {**_FILE, "description": "Names and coordinates, joined to `data` by name."},
    },
}
BODY: dict[str, Any] = {
    "required": True,
    "content": {
        **AS_JSON,
        "multipart/form-data": {"schema": _FORM},
        "text/csv": {"schema": {"type": "string"}},
    },
}
CHANGES: dict[str, Any] = {
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "description": "Any fields of a `Request` but its arrays.",
            },
            "example": {"regularization": {"rule": "evidence"}, "uncertainty": True},
        }
    },
}
