"""What the readings taught beside the source: of their noise, and of the flow."""

from typing import Any

from solver._contract.wording import about
from solver._estimate.inversion import Inversion


def learnt(inversion: Inversion) -> dict[str, Any]:
    posterior, sentences = inversion.posterior, []
    if growth := posterior.misfit.working.growth:
        sentences.append(
            f"The noise grows with the value: beside noise_level, {about(posterior.noise_level)}, "
            f"it has {about(100 * growth * posterior.noise_level)}% of what the source adds."
        )
    ensemble = inversion.ensemble
    if ensemble and (change := ensemble.unknowns.flow_change(ensemble.point)):
        sentences.append(
            f"Within the heads' doubt, the readings ask for a flow that is {change.in_words()}, "
            "and that was used."
        )
    return {"assumptions": sentences}
