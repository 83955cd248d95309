"""A model's boundary: the conditions that suit it, and the user's own entries, all in SI."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.errors import InputError
from solver._contract.quantities import Measure, split_quantity
from solver._contract.settings import Boundary, FormulaWithUnit, Property, Samples, SamplesWithUnit
from solver._contract.units import meanings
from solver._fields.functions import Field, field
from solver._forward.equation import Condition
from solver._mesh import Mesh, Selector
from solver._models.nature import ANYTHING, NOT_NEGATIVE, Nature
from solver._models.physics import Physics, product
from solver._models.properties import Form, Properties

# Seen from the sensors, what lies far beyond them makes a trend, and little of a higher degree.
REGIONAL_DEGREE = 4
_POINTER = "/boundary"
_ZERO = field(0.0, _POINTER)
# Of the speed: a flow that meets a wall more flatly than this is along it but for rounding.
_GRAZING = 1e-6
# Of a facet's width: beyond the slack of point location, and within the cell behind the facet.
_STEP = 1e-2


def closed() -> Condition:
    return Condition(type="neumann", on=None, pointer=_POINTER, value=_ZERO)


def held_at(level: Field, on: Selector = None) -> Condition:
    return Condition(type="dirichlet", on=on, pointer=_POINTER, value=level)


def unknown(lowest: int, highest: float) -> Condition:
    return replace(closed(), type="unknown", degrees=(lowest, highest))


def never_fades(dimension: int, exchange: Field, *, transient: bool) -> bool:
    """Whether, with no flow, a source's state grows as r or log r far away.

    A level that is fixed on an open site's edge would then move with that edge, and the answer too.
    """
    return dimension < 3 and not transient and exchange.constant == 0


def inlet(flux: Sequence[Field]) -> Selector:
    """The facets through which the flow enters."""

    def select(mesh: Mesh) -> Flags:
        centres, normals = mesh.kept(_outward, lambda: _outward(mesh))
        flow = np.column_stack([component(centres) for component in flux])
        return np.asarray(np.vecdot(flow, normals) < -_GRAZING * np.linalg.norm(flow, axis=1))

    return select


def _outward(mesh: Mesh) -> tuple[Floats, Floats]:
    """The facets' centres and outward normals. Those of a slit, with cells each side, vanish."""
    corners = mesh.points[mesh.facets]
    centres = corners.mean(axis=1) + mesh.origin
    if mesh.dimension == 1:
        normals, widths = np.ones_like(centres), np.full(len(centres), mesh.volumes.min())
    else:
        _, lengths, directions = np.linalg.svd(corners[:, 1:] - corners[:, :1])
        normals, widths = directions[:, -1], lengths[:, -1]
    steps = normals * (_STEP * widths)[:, None]
    behind, ahead = (mesh.locate(centres + way * steps).inside.astype(float) for way in (-1, 1))
    return centres, normals * (behind - ahead)[:, None]


def conditions(
    entries: Sequence[Boundary], physics: Physics, given: Properties, reading: Measure
) -> tuple[Condition, ...]:
    """The model's conditions, and after them the user's."""
    own = tuple(
        _Entry(entry, f"/boundary/{index}", physics, given, reading).condition()
        for index, entry in enumerate(entries)
    )
    if any(entry.on is None for entry in entries):
        return own
    where = "Where boundary does not say otherwise, " if own else ""
    words = where + physics.edge_in_words
    given.assumptions.append(f"{words[0].upper()}{words[1:]}.")
    return physics.edge + own


class _Entry:
    def __init__(
        self, entry: Boundary, pointer: str, physics: Physics, given: Properties, reading: Measure
    ) -> None:
        self._entry, self._pointer, self._physics = entry, pointer, physics
        self._given, self._reading = given, reading

    def condition(self) -> Condition:
        entry, physics = self._entry, self._physics
        condition = replace(closed(), type=entry.type, on=entry.on, pointer=f"{self._pointer}/on")
        if entry.type == "unknown":
            # Heads have a slope whatever the number of wells.
            lowest = max(each.degrees[0] for each in physics.edge)
            return replace(
                condition, degrees=(lowest, REGIONAL_DEGREE if self._given.is_open else np.inf)
            )
        if entry.type == "neumann":
            inflow = self._through_face("value", physics.rates[1:3], ANYTHING)
            return replace(condition, value=inflow.times(physics.polarity))
        if entry.type == "robin":
            transfer = self._through_face("coefficient", physics.transfers, NOT_NEGATIVE)
            condition = replace(condition, coefficient=transfer)
        return replace(condition, value=self._level())

    def _level(self) -> Field:
        spec, pointer, physics = self._entry.value, f"{self._pointer}/value", self._physics
        unit = self._reading.unit.label
        if spec is not None:
            form = Form(f"25 {unit}", self._given.level)
            return self._given.read(_with_unit(spec, unit), pointer, form)[0]
        if (level := physics.rest) is None or physics.edge[0].type == "unknown":
            detail = (
                f'is required, since heads have no natural zero; add it, as "value": "25 {unit}"'
            )
            self._given.fault(pointer, detail)
        return level or _ZERO

    def _through_face(self, name: str, units: Sequence[str], nature: Nature) -> Field:
        """Per length of a layer's edge, or per area of the edge's face."""
        spec, pointer, physics = (
            getattr(self._entry, name),
            f"{self._pointer}/{name}",
            self._physics,
        )
        if spec is None or spec == 0:
            return field(0.0, pointer)
        per_length, per_area = (Form(f"0.5 {unit}", nature) for unit in units)
        forms = [per_area] * (not physics.layered or physics.thickness is not None)
        found, form = self._given.read(spec, pointer, *forms, *[per_length] * physics.layered)
        return product(found, physics.thickness) if form is per_area else found


def _with_unit(spec: Property, unit: str) -> Property:
    """A bare number, formula or samples are in `unit`."""
    if isinstance(spec, float):
        return f"{spec!r} {unit}"
    if isinstance(spec, Samples):
        own = getattr(spec, "unit", None) or unit
        return SamplesWithUnit.model_construct(points=spec.points, values=spec.values, unit=own)
    if isinstance(spec, FormulaWithUnit):
        return spec.model_copy(update={"unit": spec.unit or unit})
    assert isinstance(spec, str)
    if parts := split_quantity(spec):
        try:
            is_formula = not meanings(parts[1]) and bool(field(spec, ""))
        except InputError:
            # Of the two errors, that of a unit fits a text such as "10 paces" better.
            is_formula = parts[1][:1] in tuple("+-*/^")
        if not is_formula:
            return spec
    return FormulaWithUnit(formula=spec, unit=unit)
