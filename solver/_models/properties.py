"""A model's properties as fields in SI, or errors at the user's own names for them."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.errors import InputError, refuse
from solver._contract.findings import Findings
from solver._contract.limits import MOST_UNIT_LETTERS
from solver._contract.quantities import Measure, measure_for, measures, split_quantity
from solver._contract.result import Notice
from solver._contract.settings import FormulaWithUnit, Model, Property, Samples
from solver._contract.wording import clip, place
from solver._fields.functions import Field, field
from solver._forward.equation import FlowChange
from solver._models.nature import PROPERTIES, Nature
from solver._models.working import WorkingUnits, level_of

_DEMANDS: dict[str, tuple[Callable[[Floats], Flags], str]] = {
    "positive": (lambda values: values > 0, "must be positive"),
    # A formula that touches zero may round to just below it.
    "zero or positive": (
        lambda values: values >= -1e-14 * np.abs(values).max(),
        "must be zero or positive",
    ),
    "share": (
        lambda values: (values > 0) & (values <= 1),
        "is a share, so must be above 0 and at most 1",
    ),
    "temperature": (lambda values: values >= -1e-9, "cannot be below absolute zero"),
}
_MOST_PROBES = 2000


@dataclass(frozen=True)
class Form:
    """One dimension that a property may have, by an `example` of a value."""

    example: str | float
    nature: Nature

    @property
    def unit(self) -> str:
        return str(self.example).partition(" ")[2]

    def __str__(self) -> str:
        return json.dumps(self.example, ensure_ascii=False)


class Properties:
    """Reads a model. Errors wait for `finish`, so that a user can mend them all at once."""

    def __init__(
        self,
        model: Model,
        sensors: Floats,
        units: WorkingUnits,
        findings: Findings,
        *,
        is_open: bool,
    ) -> None:
        self.sensors, self.dimension = sensors, sensors.shape[1]
        self.units, self.is_open = units, is_open
        self.level = level_of(model, units.reading)
        self.measures: list[Measure] = []
        self.notices: list[Notice] = []
        self.assumptions: list[str] = []
        self.flow_doubt: FlowChange | None = None
        self._model, self._findings = model, findings
        self.probes = sensors[:: len(sensors) // _MOST_PROBES + 1]
        self._unreadable: set[str] = set()
        self._unread = {name for name in PROPERTIES[model.type] if getattr(model, name) is not None}

    def required(self, name: str, reason: str = "") -> Field:
        if getattr(self._model, name) is None:
            self.missing(name, reason)
        return self.optional(name) or field(1.0, f"/model/{name}")

    def optional(self, name: str) -> Field | None:
        return self.one_of(name, self.form(name))[0]

    def layer(self) -> Field | None:
        """The thickness, which 2D needs and 3D has no use for."""
        if self.dimension == 2:
            return self.required("thickness", " in 2D")
        return self.optional("thickness") if self.dimension == 1 else None

    def one_of(self, name: str, *forms: Form) -> tuple[Field | None, Form]:
        """The property if it is given, and which of the forms it has."""
        if (spec := self.take(name)) is None:
            return None, forms[0]
        return self.read(spec, f"/model/{name}", *forms)

    def take(self, name: str) -> Any:
        """The property as it was given."""
        self._unread.discard(name)
        return getattr(self._model, name)

    def form(self, name: str) -> Form:
        return Form(self._example(name), PROPERTIES[self._model.type][name])

    def read(self, spec: Property, pointer: str, *forms: Form) -> tuple[Field, Form]:
        with self._findings.gathering():
            values, unit = number_and_unit(spec, pointer, forms)
            measure, index = _measure(spec, unit, pointer, forms)
            self.measures.append(measure)
            found = _in_si(values, measure, pointer, forms[index])
            self.weigh(found(self.probes), measure, forms[index].nature, pointer)
            return found, forms[index]
        # Never solved with: `finish` raises first.
        self._unreadable.add(pointer)
        return field(1.0, pointer), forms[0]

    def was_read(self, found: Field) -> bool:
        return found.pointer not in self._unreadable

    def weigh(self, values: Floats, measure: Measure, nature: Nature, subject: str) -> None:
        """Warn if values in SI are far outside what nature offers."""
        sizes, (low, high) = np.abs(values), nature.natural
        if not (
            odd := (sizes > high * (1 + 1e-9)) | ((sizes < low) & (sizes > 1e-9 * measure.zero))
        ).any():
            return
        value = values[odd][sizes[odd].argmax()]
        side, bound = ("above", high) if abs(value) > high else ("below", low)
        message = (
            f"{subject.removeprefix('/model/')}: {shown(value, measure)} is far outside what "
            f"nature offers, where little lies {side} {shown(np.sign(value) * bound, measure)}. "
            "It was used as given. Check the number and its unit."
        )
        self.notices.append(Notice("implausible_value", message))

    def missing(self, name: str, reason: str = "") -> None:
        example = json.dumps(self._example(name), ensure_ascii=False)
        self.fault(f"/model/{name}", f'is required{reason}; add it, as "{name}": {example}')

    def fault(self, pointer: str, detail: str) -> None:
        with self._findings.gathering():
            raise refuse(pointer, detail)

    def finish(self, idle: Mapping[str, str]) -> None:
        """Raise the errors. `idle` says why each property that nothing read has no use."""
        for name in sorted(self._unread):
            self.fault(f"/model/{name}", idle[name])
        self._findings.raise_any()

    def _example(self, name: str) -> Any:
        return (type(self._model).model_fields[name].examples or [])[0]


def shown(value: float, measure: Measure) -> str:
    """A value in SI, in the user's unit."""
    unit = measure.unit.label if measure.unit.factors else ""
    return f"{(value - measure.zero) / measure.size:.4g} {unit}".strip()


def number_and_unit(spec: Property, pointer: str, forms: Sequence[Form]) -> tuple[Any, str]:
    """The number, formula or samples, and the text of their unit."""
    if isinstance(spec, FormulaWithUnit):
        return spec.formula, spec.unit or ""
    if not isinstance(spec, str):
        return spec, getattr(spec, "unit", None) or ""
    if len(spec) > MOST_UNIT_LETTERS:
        fault = f"has {len(spec):,} characters, over the limit of {MOST_UNIT_LETTERS}"
    elif (parts := split_quantity(spec)) is None:
        fault = 'does not begin with a number; a formula goes in {"formula": …, "unit": …}'
    elif not abs(parts[0]) <= 1e100:
        fault = "is too large to compute with"
    elif parts[1][:1] in tuple(",.'0123456789") and not parts[1].startswith("1/"):
        fault = "has a number that can be read in two ways; use a point for decimals, and no "
        fault += "mark between thousands"
    elif parts[1][:1] in tuple("*×·^+-"):
        fault = 'is arithmetic; write a power of ten as 1e-4, and a formula as {"formula": …, '
        fault += '"unit": …}; a range is {"between": [low, high]}'
    else:
        return parts
    raise refuse(pointer, f'"{clip(spec)}" {fault}. A value is written as {forms[0]}')


def _measure(spec: Property, unit: str, pointer: str, forms: Sequence[Form]) -> tuple[Measure, int]:
    examples = " or ".join(map(str, forms))
    if not isinstance(spec, str | float):
        pointer += "/unit"
        examples = " or ".join(f'"{form.unit}"' if form.unit else "none" for form in forms)
    return measure_for(unit, [form.unit for form in forms], pointer, examples)


def _in_si(values: Any, measure: Measure, pointer: str, form: Form) -> Field:
    """It refuses an impossible value wherever it is evaluated, since probes can miss one."""

    def converted(given: Floats, places: Floats | None = None) -> Floats:
        with np.errstate(over="ignore"):
            found = given * measure.size + measure.zero
        if len(found) and form.nature.possible != "any":
            is_possible, demand = _DEMANDS[form.nature.possible]
            if not (fine := is_possible(found)).all():
                raise impossible(demand, found, int(np.argmin(fine)), places)
        return found

    def impossible(demand: str, found: Floats, index: int, places: Floats | None) -> InputError:
        where = "" if places is None else f" at {place(places[index])}"
        step = f"/values/{index}" if places is None and isinstance(values, Samples) else ""
        value = shown(found[index], measure)
        return refuse(pointer + step, f"{demand}, but is {value}{where}; an example is {form}")

    if isinstance(values, Samples):
        converted(np.array(values.values))
        if measure.dimension == measures("degree")[0].dimension:
            values = _unwound(values, measure)
    own = field(values, pointer)
    if own.constant is not None and not isinstance(values, Samples):
        return field(float(converted(np.array([own.constant]))[0]), pointer)
    constant = None if own.constant is None else own.constant * measure.size + measure.zero
    return Field(pointer, constant, lambda points: converted(own(points), points))


def _unwound(samples: Samples, measure: Measure) -> Samples:
    """Angles within half a turn of their mean, so that midway from 350° to 10° lies north."""
    turns = np.exp(1j * measure.size * np.array(samples.values))
    mean = np.angle(turns.sum())
    angles = (mean + np.angle(turns * np.exp(-1j * mean))) / measure.size
    return samples.model_copy(update={"values": tuple(angles.tolist())})
