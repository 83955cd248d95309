"""What the readings taught beside the source: of their noise, and of the flow."""

from typing import Any

from solver._contract.result import NoiseParts, Notice
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._posterior import Posterior


def learnt(inversion: Inversion) -> dict[str, Any]:
    posterior, sentences = inversion.posterior, []
    is_learnt = inversion.problem.settings.noise.relative or posterior.misfit.working.shares
    noise = _parts(posterior) if is_learnt else None
    if noise and noise.relative:
        sentences.append(
            f"The noise grows with the value: beside a constant {about(noise.constant)}, "
            f"it has {about(100 * noise.relative)}% of what the source adds."
        )
    if noise and noise.shared:
        sentences.append(
            f"The readings of each place share an error of about {about(100 * noise.shared)}% of "
            "what the source adds. It is taken as the model's, and the intervals allow for it."
        )
    ensemble = inversion.ensemble
    if ensemble and (change := ensemble.unknowns.flow_change(ensemble.point)):
        sentences.append(
            f"Within the heads' doubt, the readings ask for a flow that is {change.in_words()}, "
            "and that was used."
        )
    return {"assumptions": sentences, "noise": noise, "warnings": _about_peaks(inversion)}


def _about_peaks(inversion: Inversion) -> tuple[Notice, ...]:
    scatter, rule = inversion.posterior.misfit.working.scatter, inversion.rule
    if not (scatter and scatter.peak_error == "proven" and rule.may_oversmooth):
        return ()
    message = (
        f'The misses grow with the value, but with weights to match, the rule "{rule.name}" '
        "smoothed the peaks away. So the noise was taken as constant: noise.relative is 0, and "
        'high readings may count for too much. Use the rule "evidence".'
    )
    return (Notice("oversmoothed", message),)


def _parts(posterior: Posterior) -> NoiseParts:
    working, level = posterior.misfit.working, posterior.noise_level
    constant = level * (working.scatter.constant if working.scatter else 1)
    shared = working.sharing.size if working.sharing else 0.0
    return NoiseParts(constant=constant, relative=working.growth * level, shared=shared)
