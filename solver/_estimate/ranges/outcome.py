"""What is kept of a trial's source, since its posterior holds a mesh's worth of memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from solver._contract.arrays import Floats
from solver._forward.sources import Sources
from solver._posterior import Posterior
from solver._posterior.draws import likeliest
from solver._posterior.parts import WHOLE, Part

# A source that has all but vanished would swamp the others in a mean of logarithms.
_FAINTEST = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """In the user's units. `size` is ∫|f|, and `totals` go by the parts' names."""

    size: float
    totals: dict[str, float]
    source: Floats | None
    strengths: Floats
    positions: Floats
    histories: Floats | None
    sources: Sources | None = None

    def growth(self, other: "Outcome") -> float:
        """The logarithm of its size over the other's."""
        return math.log(max(self.size / other.size, _FAINTEST)) if other.size else 0.0


def outcome_of(posterior: Posterior, answer: Posterior, zones: Sequence[Part]) -> Outcome:
    """With a point for each of the answer's, in their order."""
    units, wanted = posterior.misfit.to_user, answer.point_sources or ()
    own = posterior.point_sources or ()
    order: list[int] = []
    if len(own) >= len(wanted) > 0:
        distances = cdist(*([each.position for each in points] for points in (wanted, own)))
        order = linear_sum_assignment(distances)[1].tolist()
    points, histories = [own[index] for index in order] or wanted, posterior.histories
    return Outcome(
        size=units.total * float(np.abs(posterior.fit.acting_moments).sum()),
        totals={part.name: posterior.total_in(part) for part in (WHOLE, *zones)},
        source=units.source * posterior.fit.source if answer.point_sources is None else None,
        strengths=np.array([each.strength for each in points]),
        positions=np.array([each.position for each in points]),
        histories=histories[order] if order and histories is not None else histories,
        sources=likeliest(posterior),
    )
