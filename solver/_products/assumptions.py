"""The defaults that validation filled in, the result's units, and readings that belie theirs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver._contract.settings import Between, Heat
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._models import implausible_readings, mass_unit, trend_in_steady_readings


def assumptions(inversion: Inversion) -> dict[str, Any]:
    problem = inversion.problem
    units = {name: label for name, label in problem.settings.units if label}
    if (model := problem.settings.model) is not None and model.release == "unknown":
        units["mass"] = mass_unit(problem)[0]
    # Here, since a prepared problem gets its readings only after validation.
    warnings = implausible_readings(problem) + trend_in_steady_readings(problem)
    sentences = (*problem.assumptions, *_worth_of_ambient(inversion))
    return {"assumptions": sentences, "units": units, "warnings": warnings}


def _worth_of_ambient(inversion: Inversion) -> Iterator[str]:
    """An insulated part loses all its heat through its face, so the total follows the ambient."""
    settings = inversion.problem.settings
    model, units = settings.model, settings.units
    if not isinstance(model, Heat) or model.transfer_coefficient is None:
        return
    if isinstance(model.ambient, Between):
        return
    if settings.domain is None or any(entry.type != "neumann" for entry in settings.boundary):
        return
    forward = inversion.posterior.misfit.forward
    mesh = forward.system.mesh
    centres = mesh.centres + mesh.origin
    worth = float(np.dot(forward.equation.decay(centres), mesh.volumes))
    yield (
        f"The ambient is taken as exact. Each 1 {units.measurement} that it is too low adds "
        f"{about(worth)} {units.total} to the heat lost through the face, and so to the total."
    )
