"""The physical models, by their properties.

Which properties are needed depends on the number of axes, so solver/_models refuses a missing one.
The first of a property's `examples` is the one that messages show.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag

from solver._contract.settings.properties import Moment, Property, Survey
from solver._contract.settings.values import Items, Section


def _optional(description: str, example: object) -> Any:
    return Field(default=None, description=description, examples=[example])


class _Model(Section):
    thickness: Property | None = _optional("Of the layer; not in 3D.", "12 m")
    start: Moment | None = _optional("When the source began.", "2021-03-15")
    stop: Moment | None = _optional("When the source ended. Default: never.", "2022-09-01")
    release: Literal["constant", "unknown"] = Field(
        default="constant",
        description="`unknown` estimates the source's course in time from `start` on.",
    )


class Groundwater(_Model):
    """Recharge and pumping, from heads or drawdown."""

    type: Literal["groundwater"] = "groundwater"
    reading: Literal["head", "drawdown"] = Field(
        default="head", description="What was read. Pumping is negative with either."
    )
    transmissivity: Property | None = _optional("Or give conductivity and thickness.", "400 m²/d")
    conductivity: Property | None = _optional("The hydraulic conductivity.", "25 m/d")
    storativity: Property | None = _optional(
        'Makes the model transient. Or a specific storage, such as "1e-5 1/m".', 0.001
    )
    initial: Property | None = _optional("The heads at the start. Default: steady.", "31.5 m")
    resistance: Property | None = _optional(
        "Of an aquitard: its thickness over its vertical conductivity.", "500 d"
    )
    outer_head: Property | None = _optional("The head beyond the aquitard.", "30 m")

    @property
    def transient(self) -> bool:
        return self.storativity is not None


class Plume(_Model):
    """The release of a solute into flowing groundwater, from concentrations."""

    type: Literal["plume"] = "plume"
    porosity: Property | None = _optional("The effective porosity.", 0.25)
    longitudinal_dispersivity: Property | None = _optional("Along the flow.", "10 m")
    transverse_dispersivity: Property | None = _optional("Across the flow, horizontally.", "1 m")
    vertical_dispersivity: Property | None = _optional(
        "In 3D. Default: a tenth of the transverse one.", "0.1 m"
    )
    speed: Property | None = _optional("Of the pore water, before retardation.", "0.3 m/d")
    bearing: Property | None = _optional("Towards which it flows, clockwise from +y.", "55 deg")
    conductivity: Property | None = _optional("Hydraulic; with gradient or heads.", "25 m/d")
    gradient: Property | None = _optional("The fall of the head along the bearing.", 0.003)
    velocity: Items[Property] | None = _optional(
        "Of the pore water, along each axis.", ["0.3 m/d", "0.1 m/d"]
    )
    heads: Survey | None = _optional(
        "A water-level survey, in units.length unless it names a unit.",
        {"points": [[0, 0], [90, 10], [40, 80]], "values": [31.5, 31.2, 31.3]},
    )
    diffusion: Property | None = _optional("Molecular, in the pores. Default: none.", "1e-9 m²/s")
    retardation: Property | None = _optional("The retardation factor. Default: 1.", 1.8)
    half_life: Property | None = _optional(
        "Of dissolved and sorbed mass alike. Default: no decay.", "4 yr"
    )
    background: Property | None = _optional(
        "The concentration without the source. Default: zero.", "2 µg/L"
    )

    @property
    def transient(self) -> bool:
        return self.start is not None


class Heat(_Model):
    """Power, from temperatures."""

    type: Literal["heat"] = "heat"
    conductivity: Property | None = _optional("The thermal conductivity.", "130 W/(m K)")
    ambient: Property | None = _optional("The temperature of the surroundings.", "20 °C")
    transfer_coefficient: Property | None = _optional(
        "To the surroundings through the face; the sum, if both faces lose heat.", "25 W/(m² K)"
    )
    heat_capacity: Property | None = _optional(
        "Per volume. Makes the model transient.", "1.6 J/(cm³ K)"
    )
    initial: Property | None = _optional("The temperature at the start. Default: ambient.", "20 °C")

    @property
    def transient(self) -> bool:
        return self.heat_capacity is not None


def _kind(value: Any) -> str | None:
    kind = value.get("type") if isinstance(value, Mapping) else getattr(value, "type", None)
    return f"<{kind}>" if isinstance(kind, str) else None


Model: TypeAlias = Annotated[
    Annotated[Groundwater, Tag("<groundwater>")]
    | Annotated[Plume, Tag("<plume>")]
    | Annotated[Heat, Tag("<heat>")],
    Discriminator(
        _kind,
        custom_error_type="kind",
        custom_error_message='must be an object whose "type" is "groundwater", "plume" or "heat", '
        'such as {"type": "groundwater", "transmissivity": "400 m²/d"}',
    ),
]
