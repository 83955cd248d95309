"""The request's `model`: from properties in real units to an equation, and what was assumed."""

from dataclasses import dataclass

import numpy as np

from solver._contract.findings import Findings
from solver._contract.problem import Problem
from solver._contract.quantities import measure_for
from solver._contract.result import Notice
from solver._contract.settings import Groundwater, Model, Plume, Units
from solver._forward.equation import Equation
from solver._models.clock import TIMED_BY, course, duration, elapsed
from solver._models.edges import conditions
from solver._models.groundwater import groundwater
from solver._models.heat import heat
from solver._models.physics import Physics
from solver._models.plume import plume
from solver._models.properties import Properties
from solver._models.ranges import at_middle
from solver._models.scaling import scaled
from solver._models.working import conventions, label_of, working_units

_PER = {1: "per width of the layer", 2: "per area of the cross-section"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Statement:
    """A model, worked out. `units` has every label that applies."""

    equation: Equation
    units: Units
    notices: tuple[Notice, ...]
    assumptions: tuple[str, ...]


def statement_of(problem: Problem, model: Model) -> Statement:
    """Raises `InputError` for all that is wrong with the model and the units.

    Ranges count as their middle.
    """
    problem = at_middle(problem)
    settings, findings = problem.settings, Findings()
    model = settings.model or model
    units = working_units(settings.units, model, findings)
    given = Properties(model, problem.sensors, units, findings, is_open=settings.domain is None)
    with findings.gathering():
        _check_clock(model, given)
    physics = _physics(model, given)
    boundary = conditions(settings.boundary, physics, given, units.reading)

    labels = {name: text for name, text in settings.units if text}
    found = {"length": units.length, "measurement": units.reading}
    found |= {"time": units.time} if model.transient else {}
    for name, (customary, remark) in _customary(physics, given).items():
        with findings.gathering():
            text, example = labels.setdefault(name, customary), f'"{customary}"{remark}'
            found[name] = measure_for(text, [customary], f"/units/{name}", example)[0]
    findings.raise_any()

    times = elapsed(problem)
    final_time = None if times is None else float(times.max())
    resolved = {name: label_of(labels[name], measure) for name, measure in found.items()}
    return Statement(
        equation=scaled(
            physics,
            boundary,
            units,
            total=found["total"],
            source=found["source"],
            time_profile=course(model, units.time, final_time or 0),
            final_time=final_time,
            flow_doubt=given.flow_doubt,
        ),
        units=settings.units.model_copy(update=resolved),
        notices=tuple(given.notices),
        assumptions=(*given.assumptions, *conventions(labels, found, given.measures)),
    )


def _customary(physics: Physics, given: Properties) -> dict[str, tuple[str, str]]:
    """The units of the answer, each with a remark for one who asks for another dimension."""
    lacking, remark = 3 - given.dimension - physics.layered, ""
    if lacking:
        remark = f", since in 1D totals are {_PER[lacking]}"
        given.assumptions.append(f"In 1D, totals are {_PER[lacking]}.")
    source = physics.source_unit or physics.rates[3 - physics.layered]
    return {"total": (physics.rates[lacking], remark), "source": (source, "")}


def _physics(model: Model, given: Properties) -> Physics:
    if isinstance(model, Groundwater):
        return groundwater(model, given)
    return plume(model, given) if isinstance(model, Plume) else heat(model, given)


def _check_clock(model: Model, given: Properties) -> None:
    if not model.transient:
        cure = TIMED_BY[model.type]
        for name in ("start", "stop"):
            if getattr(model, name) is not None:
                given.fault(
                    f"/model/{name}", f"has no use in a steady model; add {cure}, or remove it"
                )
        return
    if model.start is None:
        given.assumptions.append("There is no start, so the source began at the time 0.")
    lasted = duration(model, given.units.time)
    if model.release == "unknown":
        until = ", or after its stop" * (lasted < np.inf)
        given.assumptions.append(f"The source released nothing before its start{until}.")
    elif lasted == np.inf:
        given.assumptions.append("The source has had one strength ever since it began.")
    else:
        given.assumptions.append("The source had one strength from its start to its stop.")
