"""What the readings taught beside the source: of their noise, and of the flow."""

from typing import Any

from solver._contract.result import NoiseParts
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._posterior import Posterior


def learnt(inversion: Inversion) -> dict[str, Any]:
    posterior, sentences = inversion.posterior, []
    noise = _parts(posterior) if inversion.problem.settings.noise.relative else None
    if noise and noise.relative:
        sentences.append(
            f"The noise grows with the value: beside a constant {about(noise.constant)}, "
            f"it has {about(100 * noise.relative)}% of what the source adds."
        )
    ensemble = inversion.ensemble
    if ensemble and (change := ensemble.unknowns.flow_change(ensemble.point)):
        sentences.append(
            f"Within the heads' doubt, the readings ask for a flow that is {change.in_words()}, "
            "and that was used."
        )
    return {"assumptions": sentences, "noise": noise}


def _parts(posterior: Posterior) -> NoiseParts:
    working, level = posterior.misfit.working, posterior.noise_level
    constant = level * (working.scatter.constant if working.scatter else 1)
    return NoiseParts(constant=constant, relative=working.growth * level, shared=0.0)
