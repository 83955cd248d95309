"""The mesh and the time step that were used, and a warning if they were too coarse."""

from collections.abc import Iterator
from typing import Any

from solver._contract.result import DiscretizationUsed, Notice
from solver._estimate.inversion import Inversion

_MUCH_COARSER = 2.0


def discretization(inversion: Inversion) -> dict[str, Any]:
    forward = inversion.posterior.misfit.forward
    return {
        "discretization": DiscretizationUsed(
            mesh_size=forward.mesh.size,
            nodes=len(forward.mesh.points),
            time_step=forward.timeline.step,
        ),
        "warnings": (*_about_mesh(inversion), *forward.timeline.notices),
    }


def _about_mesh(inversion: Inversion) -> Iterator[Notice]:
    problem, posterior = inversion.problem, inversion.posterior
    size, ideal = posterior.misfit.forward.mesh.size, inversion.ideal_size
    if size < _MUCH_COARSER * ideal or posterior.ending.reason == "unfinished":
        return
    need = f"The problem asks for a mesh size of {ideal:.3g} or less"
    if problem.settings.discretization.mesh_size is None:
        yield Notice(
            "mesh_capped",
            f"{need}, but the automatic mesh stops at {size:.3g}, so fine detail may be lost or "
            "false. Give discretization.mesh_size to go finer.",
        )
    else:
        yield Notice(
            "coarse_mesh",
            f"{need}, but {size:.3g} was given, so fine detail may be lost or false. Make "
            "discretization.mesh_size smaller, or leave it out.",
        )
