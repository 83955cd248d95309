"""The penalty `choose`: points against a field, each refined only while that can matter."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from solver._contract.arrays import Floats
from solver._contract.result import Choice
from solver._estimate.refinement import Refinement
from solver._likelihoods import Working
from solver._posterior import Posterior
from solver._priors import MODEL_ERROR, Contest, Prior

# In the logarithm of the odds. What is this far behind is not worth a finer mesh.
_HOPELESS = 20.0


@dataclass(frozen=True, eq=False)
class Verdict:
    """The winner, still free of any constraint, and the `points` if they were tried.

    `log_odds` are for the points, and infinite if there was no contest. If the points lost,
    `points_at` holds their unknown properties.
    """

    refinement: Refinement
    posterior: Posterior
    points: Posterior | None
    log_odds: float = math.inf
    points_at: tuple[Floats, ...] = ()

    @property
    def choice(self) -> Choice | None:
        if math.isinf(self.log_odds):
            return None
        clarity = abs(self.log_odds) / math.log(10)
        return Choice(source="points" if self.log_odds >= 0 else "field", log10_odds=clarity)


def chosen(
    contest: Contest,
    refine: Callable[[Prior], Refinement],
    working: Working | None = None,
) -> Verdict:
    """Given `working`, the properties were searched for with points, and the field's may differ."""
    of_points, of_field = refine(contest.points), refine(contest.free_field)
    fields, may_move = of_field.rounds(working, peek=True), working is not None
    field = next(fields)
    assert field is not None
    # The freer fit shows the noise best, unless it takes most of the signal for noise.
    if field.noise < field.signal / 2:
        working = field.misfit.working
    for points in of_points.rounds(working):
        assert points is not None
        odds, against_patches = contest.log_odds(points, field), math.inf
        hopeless = -_HOPELESS - of_points.pending / 2
        if odds < hopeless and _beyond_any_mesh(points, field):
            break
        if math.isinf(hopeless):
            # Another round follows, whatever the patches say.
            continue
        # Patches are fitted on the points' own mesh, so its error does not favour them.
        if (against_patches := contest.log_odds_against_patches(points, field)) < hopeless:
            break
    assert points is not None
    while _could_win(field, points, min(odds, against_patches), may_move) and (
        finer := next(fields, None)
    ):
        field, odds = finer, contest.log_odds(points, finer)

    odds = min(odds, against_patches)
    if odds >= 0:
        return Verdict(of_points, points, points, odds)
    return Verdict(of_field, field, points, odds, (of_points.point,))


def _beyond_any_mesh(points: Posterior, field: Posterior) -> bool:
    """Whether the points would miss most readings by more than the field, with no mesh error."""
    error, present = points.mesh_error, points.misfit.network.present
    if error is None or error.readings is None or not field.signal:
        return False
    missed, off = np.median(np.abs([points.residuals, error.readings[:, 0]])[:, present], axis=1)
    deviation = (missed - 2 * off) / ndtri(0.75) * points.misfit.count**0.5
    return bool(deviation / points.signal > field.noise / field.signal)


def _could_win(field: Posterior, points: Posterior, odds: float, may_move: bool) -> bool:
    """A finer mesh only lets it fit closer, which does not help if it is closer already."""
    closer = field.noise * points.signal <= points.noise * field.signal
    # Points that miss by more than a site's usual error may only stand in for a patch. The field
    # must then have its turn at the properties, and at what places share.
    sharing = points.misfit.working.sharing
    behind = sharing is not None and sharing.size > MODEL_ERROR and field.mesh_error is None
    return odds < 0 or behind or (odds < _HOPELESS and (may_move or not closer))
