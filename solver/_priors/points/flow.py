"""Point sources in a flow whose direction and speed are known only within some doubt.

A flow that is a degree or two off leaves a pattern that a field, or further points, would explain.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.equation import Equation, FlowChange
from solver._misfit.misfit import Misfit
from solver._priors.points.evidence import Evidence
from solver._priors.points.fitting import Points
from solver._priors.points.imitation import change_in_readings
from solver._priors.points.pursuit import best_few
from solver._priors.points.target import Target

_MOST_POINTS, _MOST_STEPS = 2, 5
# In radians, and in the logarithm of the speed. A plume is some degrees wide, and the readings are
# far from linear in a turn that is larger.
_NUDGE, _LONGEST_STEP = 1e-3, np.array([0.1, 0.3])


@dataclass(frozen=True)
class FlowFit:
    """`cost` is as `Evidence.cost`, with what the flow's freedom adds."""

    change: FlowChange
    points: Points
    cost: float


def few_points_in(equation: Equation, like: Target) -> Points:
    """The best few for the same readings, on the same mesh, under another equation."""
    known = like.misfit
    misfit = Misfit(known.forward.with_equation(equation), known.weights, known.working)
    target = Target(misfit, nonnegative=like.nonnegative, correction=like.correction)
    return best_few(target, _MOST_POINTS)


def fitted_with_flow(start: Target, independent: float, doubt: FlowChange) -> FlowFit | None:
    """By Gauss-Newton steps, under a normal prior with the deviations `doubt`."""
    equation, deviations = start.misfit.forward.equation, np.array(doubt)
    amounts, best = np.zeros(2), None
    for _ in range(_MOST_STEPS):
        change = FlowChange(*(amounts * deviations).tolist())
        if not len(points := few_points_in(equation.with_flow(change), start)):
            break
        evidence = Evidence(points.target.misfit, independent)
        columns = _slopes(points, doubt)
        gain = evidence.freedom(points) / points.square
        precision = np.eye(2) + gain * columns.T @ columns
        occam = float(np.linalg.slogdet(precision)[1])
        fit = FlowFit(change, points, evidence.cost(points) + float(amounts @ amounts) + occam)
        if best is not None and fit.cost > best.cost:
            break
        best, slope = fit, gain * points.residuals() @ columns - amounts
        step = np.linalg.solve(precision, slope)
        if step @ slope < 1:
            # Too short a step to be worth a solve.
            return replace(fit, change=FlowChange(*((amounts + step) * deviations).tolist()))
        amounts = amounts + step / max(1, np.abs(step * deviations / _LONGEST_STEP).max())
    return best


def _slopes(points: Points, doubt: FlowChange) -> Floats:
    """For one deviation of each: the change in the readings that the points cannot make up for."""
    misfit, used = points.target.misfit, points.target.used[:, None]
    forward, nudges = misfit.forward, (FlowChange(_NUDGE, 0), FlowChange(0, _NUDGE))
    others = (forward.with_equation(forward.equation.with_flow(each)) for each in nudges)
    changes = np.hstack([change_in_readings(other, [points]) for other in others])
    changes *= used * np.array(doubt) / _NUDGE
    tangents = used * misfit.operator.weigh(points.tangents)
    scales = np.linalg.norm(tangents, axis=0) + 1e-150
    shifts = np.linalg.lstsq(tangents / scales, changes, rcond=1e-6)[0] / scales[:, None]
    return np.asarray(changes - tangents @ shifts)
