"""The method, as far as this job used it."""

from app._writers._captions import choice_lines
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary import total_interval
from solver._contract.summary.digits import to_digits, with_unit
from solver._contract.summary.places import length_unit

_PHYSICS = {
    "plume": "the transport of a solute by groundwater, with advection and dispersion",
    "groundwater": "the flow of groundwater by Darcy's law",
    "heat": "the conduction of heat",
}
_PENALTIES = {
    "l2": "The source is the field that best balances its misfit against its size (Tikhonov "
    "regularization).",
    "h1": "The source is the field that best balances its misfit against its size and slope.",
    "h2": "The source is the field that best balances its misfit against its size and curvature.",
    "tv": "The source is the field that best balances its misfit against its total variation, "
    "which keeps edges sharp.",
    "auto": "The source is a smooth field, whose smoothness was learnt from the readings.",
    "zones": "The source is uniform in each zone, and zero elsewhere.",
    "sparse": "The source was sought as a few points, whose places and strengths were fitted. "
    "Their number is the one that the readings support best, by Bayesian evidence.",
}
_RULES = {
    "self-consistent": "was chosen by the self-consistent rule of Chen, Zhang and Zou [1]",
    "evidence": "is the one that makes the readings most likely",
    "gcv": "was chosen by generalized cross-validation",
    "discrepancy": "makes the misfit equal to the noise level that was given",
    "fixed": "was given",
}


def paragraphs(problem: Problem, result: Result) -> list[str]:
    parts = (_forward(problem, result), _inverse(problem, result), _doubt(problem, result))
    return [" ".join(filter(None, sentences)) for sentences in parts if any(sentences)]


def _forward(problem: Problem, result: Result) -> list[str]:
    settings, used = problem.settings, result.discretization
    physics = "the equation v·∇u − ∇·(a∇u) + c u = f, for the source f"
    if settings.model is not None:
        physics = _PHYSICS[settings.model.type]
    elif settings.transient:
        physics = "the equation m ∂u/∂t + v·∇u − ∇·(a∇u) + c u = f(x) g(t), for the source f"
    cell = with_unit(to_digits(used.mesh_size, 2), length_unit(problem))
    return [
        f"The readings were modelled by {physics}, in {len(result.grid)}D.",
        f"It was solved by finite elements, on {used.nodes:,} nodes with cells of up to {cell}.",
        "The discrete inverse problem builds on that of Chen, Zhang and Zou [1].",
    ]


def _inverse(problem: Problem, result: Result) -> list[str]:
    settings = problem.settings
    weight = f"The penalty's weight, λ = {result.lambda_:.3g}, {_RULES.get(result.rule)}."
    return [
        _PENALTIES.get(result.penalty, ""),
        weight * (result.penalty not in ("sparse", "zones") and result.rule in _RULES),
        *(f"Both points and a field were tried: {line}." for line in choice_lines(result)),
        "The source was kept from being negative." * settings.regularization.nonnegative,
        "Its rate over time was estimated with it." * (result.release is not None),
        "The search did not converge." * (not result.converged),
    ]


def _doubt(problem: Problem, result: Result) -> list[str]:
    noise = problem.settings.noise
    has_limits = problem.censored is not None and bool(problem.censored.any())
    return [
        "The noise may have a part that grows with the value." * noise.relative,
        "A few wrong readings are not allowed to move the answer." * noise.robust,
        "Each place that was read more than once has an offset of its own." * bool(result.offsets),
        "A non-detect counts as any value below its limit." * has_limits,
        "Properties that were given as ranges were estimated together with the source, and every "
        "interval carries their doubt." * bool(result.estimates),
        "Intervals are Bayesian: if the model is right, each holds the truth with a probability "
        "of 95%." * (total_interval(result) is not None),
        "The forecast runs the same model on, with the same doubts."
        * (result.forecast is not None),
        "Advised places were chosen one after another, each to leave the least uncertainty."
        * bool(result.next_sensors),
    ]
