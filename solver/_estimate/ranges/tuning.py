"""Whether a fit on a finished mesh asks for other values of the unknown properties."""

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.ranges.descent import Descent
from solver._estimate.ranges.trials import Trials
from solver._posterior import Posterior

# In −2 log likelihood. A point that is behind by less is nearer to the best than the truth is.
_WORTH_A_MOVE, _TOLERANCE = 2.0, 0.5
_MOST_STEPS = 8


def better_point(
    trials: Trials, point: Floats, posterior: Posterior
) -> tuple[Floats, float] | None:
    """With what it wins in −2 log likelihood."""
    # A field's evidence is a guess, and its trials are dear.
    care = (
        (_WORTH_A_MOVE, _MOST_STEPS // 2) if posterior.extrapolates else (_TOLERANCE, _MOST_STEPS)
    )
    descent = Descent(trials, trials.again(point, posterior)).run(*care)
    # Shared errors are taken as larger than is likely. That is safe for an interval, but lets the
    # best point drift, so the one that fitted closest without them stays unless it is ruled out.
    doubt = 2 * len(point) * (posterior.misfit.working.shares and not posterior.extrapolates)
    if descent.gain > _WORTH_A_MOVE + doubt:
        return descent.best.point, descent.gain
    if (simpler := posterior.simpler()) is None:
        return None
    # A further source can stand in for a wrong property, and then holds that where it is.
    other = Descent(trials, trials.again(point, simpler)).run(_WORTH_A_MOVE, _MOST_STEPS // 2).best
    is_likelier = other.posterior.log_evidence > descent.best.posterior.log_evidence
    return (other.point, np.inf) if is_likelier else None
