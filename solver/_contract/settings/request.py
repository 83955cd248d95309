"""All of a request but its arrays."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from solver._contract.settings.areas import MOST_VERTICES, MOST_ZONES, SearchArea, Zone
from solver._contract.settings.domain import Domain
from solver._contract.settings.models import Model
from solver._contract.settings.outlook import Forecast, NextSensors
from solver._contract.settings.physics import Boundary, Equation
from solver._contract.settings.properties import Between, FormulaWithUnit, SamplesWithUnit, Unit
from solver._contract.settings.regularization import Regularization
from solver._contract.settings.values import AxisPoints, Items, Positive, Section, Switch, mistake
from solver._contract.wording import pointer_step

_ONLY_MODELS = (
    'is a range, and only a "model" has those; under "equation" give one value, or state the '
    'physics as a model, such as {"type": "groundwater", "transmissivity": {"between": '
    '["100 m²/d", "900 m²/d"]}}'
)


class Discretization(Section):
    """The mesh and the time step. Each is chosen when left out."""

    mesh_size: Positive | None = Field(default=None, description="The side of a cell.")
    time_step: Positive | None = Field(default=None, description="The step of backward Euler.")


class Grid(Section):
    """Where the result is given: evenly over the domain's bounding box, ends included."""

    shape: Items[AxisPoints] | None = Field(
        default=None, description="The number of points along x, y and z."
    )


class Units(Section):
    """Under `model`, real units. Under `equation`, labels for the outputs: nothing is converted."""

    length: Unit | None = Field(default=None, description='Of the coordinates, such as "m".')
    time: Unit | None = Field(default=None, description='Of the times, such as "s".')
    measurement: Unit | None = Field(default=None, description='Of the readings, such as "K".')
    source: Unit | None = Field(default=None, description='Of the source, such as "K s-1".')
    total: Unit | None = Field(default=None, description='Of its total, such as "kg/yr".')


class Noise(Section):
    """How the readings scatter. With none of these, by one constant Gaussian noise."""

    relative: Switch = Field(
        default=False,
        description="Learn a part of the noise that grows with the value. "
        "Default: true under `model`.",
    )
    robust: Switch = Field(
        default=False,
        description="Do not let a few wrong readings move the answer. Default: true under `model`.",
    )
    offsets: Switch = Field(
        default=False,
        description="Estimate a constant offset for each place that is read more than once.",
    )


class Settings(Section):
    """The model behind the readings, and how to solve it. Everything has a default."""

    domain: Domain | None = Field(
        default=None,
        description="Default: under `model` an open site, else the unit box with as many axes as "
        "the sensors have.",
    )
    model: Model | None = Field(
        default=None, description="The physics, by its properties in real units."
    )
    equation: Equation = Field(
        default_factory=Equation, description="In place of `model`: the physics, by coefficients."
    )
    boundary: Items[Boundary] = Field(
        default=(),
        max_length=256,
        description="Starts as u = 0 everywhere, or as suits the `model`; each entry overrides the "
        "part that it names.",
    )
    zones: Items[Zone] = Field(
        default=(),
        max_length=MOST_ZONES,
        description=f"Named areas, each of which gets a total. They may have {MOST_VERTICES:,} "
        "vertices in all.",
    )
    search_area: SearchArea | None = Field(
        default=None, description="An outline, or bounds. The source is zero outside it."
    )
    forecast: Forecast | None = Field(
        default=None, description="The state at other places and later times."
    )
    next_sensors: NextSensors | None = Field(
        default=None, description="Advice on where to measure next."
    )
    noise: Noise = Field(default_factory=Noise, description="How the readings scatter.")
    regularization: Regularization = Field(
        default_factory=Regularization, description="The penalty, and the rule for λ."
    )
    discretization: Discretization = Field(
        default_factory=Discretization, description="The mesh size and the time step."
    )
    grid: Grid = Field(default_factory=Grid, description="The grid of the result.")
    units: Units = Field(default_factory=Units, description="Of the request and the result.")
    crs: str | None = Field(
        default=None,
        strict=True,
        max_length=10_000,
        description='The projected system that the coordinates are in, such as "EPSG:25832".',
    )
    label: str | None = Field(
        default=None, strict=True, max_length=500, description="Your own name for the job."
    )
    uncertainty: Switch = Field(
        default=False,
        description="Add the deviations and 95% intervals of the source and its total. "
        "Default: true under `model`. `forecast` and `next_sensors` turn it on.",
    )

    @property
    def transient(self) -> bool:
        return self.equation.type == "transient" if self.model is None else self.model.transient

    @property
    def final_time(self) -> float | None:
        """The time of readings that come without one. A model has none."""
        return self.equation.final_time if self.model is None else None

    def idle_keys(self) -> set[str]:
        return {"model"} if self.model is None else {"equation"}

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        """Those that differ between `equation` and `model`."""
        if not isinstance(given, Mapping):
            return given
        given = _with_release_in_model(given)
        if given.get("forecast") is not None or given.get("next_sensors") is not None:
            given = {**given, "uncertainty": True}
        if (model := given.get("model")) is None:
            _refuse_ranges(given.get("equation"), "equation")
            entries = given.get("boundary")
            is_list = isinstance(entries, list | tuple)
            return (
                {**given, "boundary": list(map(_with_value, entries or ()))} if is_list else given
            )
        if given.get("equation") is not None:
            raise mistake('"model" takes the place of "equation"; remove one', at="equation")
        filled = _filled(given, uncertainty=True, regularization={}, noise={})
        if isinstance(noise := filled["noise"], Mapping):
            filled["noise"] = _filled(noise, relative=True, robust=True)
        if isinstance(options := filled["regularization"], Mapping):
            is_plume = isinstance(model, Mapping) and str(model.get("type")) == "plume"
            options = _filled(options, rule="evidence", nonnegative=is_plume)
            if str(options["rule"]) == "evidence":
                options = _filled(options, penalty="choose")
        return {**filled, "regularization": options}

    @field_validator("domain", mode="before")
    @classmethod
    def _unit_box(cls, given: object) -> object:
        """A box with no bounds is the default one."""
        if isinstance(given, Mapping) and len(given) == 1 and str(given.get("type")) == "box":
            return None
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.transient and self.discretization.time_step is not None:
            physics = "equation" if self.model is None else "model"
            raise mistake(
                f"a steady {physics} has no time step; remove it", at="discretization/time_step"
            )
        for index, entry in enumerate(self.boundary if self.model is None else ()):
            for name, value in entry:
                if isinstance(value, Between):
                    raise mistake(_ONLY_MODELS, at=f"boundary/{index}/{name}")
                if isinstance(value, SamplesWithUnit | FormulaWithUnit):
                    raise mistake(
                        'only a "model" has properties with units; under "equation" give a number, '
                        'a formula such as "1 + x", or {"points": […], "values": […]}',
                        at=f"boundary/{index}/{name}",
                    )
        return self


def _with_release_in_model(given: Mapping[str, Any]) -> Mapping[str, Any]:
    rest = {key: value for key, value in given.items() if key != "release"}
    if (release := given.get("release")) is None:
        return rest
    if (model := given.get("model")) is None:
        raise mistake(
            'belongs to a "model"; under "equation" give the source\'s course as "time_profile"',
            at="release",
        )
    if isinstance(model, Section):
        model = {name: getattr(model, name) for name in (*model.model_fields_set, "type")}
    if not isinstance(model, Mapping):
        return rest
    if model.get("release") is not None and str(model["release"]) != str(release):
        raise mistake('contradicts the "release" in "model"; remove one', at="release")
    return {**rest, "model": {**model, "release": release}}


def _refuse_ranges(given: Any, path: str, depth: int = 2) -> None:
    """Two levels down lie the components of a velocity and the entries of a tensor."""
    if isinstance(given, Mapping) and "between" in given:
        raise mistake(_ONLY_MODELS, at=path)
    if depth and isinstance(given, Mapping | list | tuple):
        for key, part in given.items() if isinstance(given, Mapping) else enumerate(given[:3]):
            _refuse_ranges(part, f"{path}/{pointer_step(key)}", depth - 1)


def _with_value(entry: Any) -> Any:
    takes_one = isinstance(entry, Mapping) and str(entry.get("type")) != "unknown"
    return _filled(entry, value=0.0) if takes_one else entry


def _filled(given: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
    return {**given, **{key: value for key, value in defaults.items() if given.get(key) is None}}
