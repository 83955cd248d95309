"""A quick look at what the readings say of the total, whichever prior gives the answer."""

from solver._misfit.misfit import Misfit
from solver._posterior.marginal import Marginal
from solver._priors.learnt.averaging import USUAL_RANGE, Average
from solver._priors.learnt.modes import Modes, Shape
from solver._solves.selection import design_for

# The total rests on the broadest modes. What they leave of the readings counts as noise.
_MODES = {1: 32, 2: 80, 3: 120}
_FREEDOM, _SHAPES = 25, 4


def rough_total(misfit: Misfit, size: float) -> Marginal:
    """For a misfit that is not empty. `size` is the root mean square of a source that fits it."""
    forward, dimension = misfit.forward, misfit.forward.mesh.dimension
    design = design_for(misfit, lambda: Modes(forward.mesh, forward.scales.length), Modes)
    return Average(
        design,
        misfit,
        min(_MODES[dimension], design.most),
        Shape(dimension / 2 + 2, USUAL_RANGE, 0, 0.5),
        freedom=min(misfit.spare, _FREEDOM),
        size=size,
        most=_SHAPES,
    ).total()
