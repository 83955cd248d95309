"""The penalty `choose`: the odds for a few points against a source that is spread out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior, ZeroPosterior
from solver._posterior.on_path import PathPosterior
from solver._priors.base import Prior
from solver._priors.points.evidence import STRONG, Evidence
from solver._priors.points.faults import faults
from solver._priors.points.patches import cost_of_patches
from solver._priors.points.posterior import PointsPosterior
from solver._priors.release.patches import cost_of_wide_leaks
from solver._priors.release.posterior import LeaksPosterior

# As a share of the signal: the readings of a patchy site stray this far from a uniform model's.
MODEL_ERROR = 0.2
# In −2 log evidence, the least that Kass and Raftery (1995) think worth a mention.
_POSITIVE = 2.0
_Sources = PointsPosterior | LeaksPosterior


@dataclass(frozen=True)
class Contest:
    points: Prior
    field: Prior

    @property
    def free_field(self) -> Prior:
        """Under a constraint there is no evidence in closed form, and a solve is dear."""
        return replace(self.field, nonnegative=False)

    def log_odds(self, points: Posterior, field: Posterior) -> float:
        """For the points. Each is held against no source, so that unknown boundaries drop out."""
        if not isinstance(points, _Sources) or not isinstance(field, PathPosterior):
            return 0.0
        misfit, independent = field.misfit, _independent(points, field)
        if self._field_mimics_faults(points, independent):
            return _beyond_model_error(points, field)

        # A field pays as one source does, for the parameters that its prior has learnt. Fitted
        # to too few places to map it, those flatter it so that it pays again.
        price = 2 * STRONG if self._is_unmapped(field) else STRONG
        rival = independent * math.log(points.misfit.square) + price
        # Each fit has its own count of the readings that tell the noise.
        share = independent / points.misfit.spare
        rival += _cost_over_nothing(field, share * misfit.spare)
        rival += field.course.price if field.course else 0
        # Their weights may differ, and with ranges, the readings of no source.
        rival += 2 * (_nothing(points) - _nothing(field)) * share
        odds = (rival - _cost(points, independent)) / 2
        # In a small search area a field is the simpler, but only a better fit shows an extent.
        return max(odds, 0.0) if _fits_as_well(points, field) else odds

    def log_odds_against_patches(self, points: Posterior, field: Posterior) -> float:
        """Infinite unless the patches lead, since a point is always as good as a small patch."""
        if not isinstance(points, _Sources) or field.misfit.empty:
            return np.inf
        if self._field_mimics_faults(points, independent := _independent(points, field)):
            return np.inf
        # As in Fisher's test, the readings that a patch uses up say nothing of its width.
        independent = max(independent - points.misfit.forward.mesh.dimension - 2, 1)
        if isinstance(points, LeaksPosterior):
            lead = cost_of_wide_leaks(points.explanations, independent)
        else:
            lead = cost_of_patches(points.points, Evidence(points.misfit, independent))
        lead -= _cost(points, independent)
        return (lead + _POSITIVE) / 2 if lead < 0 else np.inf

    def _is_unmapped(self, posterior: Posterior) -> bool:
        places, mesh = posterior.misfit.network.distinct_places, posterior.misfit.forward.mesh
        return places < self.field.fewest_places(mesh.dimension)

    def _field_mimics_faults(self, points: _Sources, independent: float) -> bool:
        """A field that has too few places to be mapped from can follow any record at each.

        So it is not believed if it leaves a pattern too, which shows that the model is off, or if
        the places could not even tell two points from one.
        """
        misfit = points.misfit
        places, dimension = misfit.network.distinct_places, misfit.forward.mesh.dimension
        doubted = independent < misfit.spare or places < 2 * self.points.fewest_places(dimension)
        doubted = doubted and points.evidence.independent < misfit.spare
        return self._is_unmapped(points) and (doubted or misfit.working.shares)


def fault_instead(points: Posterior, field: Posterior, log_odds: float) -> str:
    """A sentence, if points under a fault of the model beat the field that won by these odds."""
    if not isinstance(points, PointsPosterior):
        return ""
    independent = _independent(points, field)
    cost, words, check = min(faults(points.points.target, independent), default=(np.inf, "", ""))
    if cost > _cost(points, independent) + 2 * log_odds:
        return ""
    return (
        f"{words} explains the readings better than this field does. Unless the source is truly "
        f"spread out, the map and the total are far off: check {check}, and run again."
    )


def _cost(points: _Sources, independent: float) -> float:
    if isinstance(points, LeaksPosterior):
        return min(each.cost(independent) for each in points.explanations)
    return min(map(Evidence(points.misfit, independent).cost, points.explanations))


def _independent(points: _Sources, field: Posterior) -> float:
    """The readings count as far as either fit leaves noise."""
    misfit = field.misfit
    by_field = min(neighbours_in(misfit).independent_readings(field.residuals), misfit.spare)
    return max(by_field / misfit.spare * points.misfit.spare, points.evidence.independent)


def _fits_as_well(points: _Sources, field: Posterior) -> bool:
    """Whether one point leaves no more noise than the field, but for chance in either estimate."""
    aside = points.set_aside()
    if len(points.point_sources or ()) != 1 or (aside is not None and aside.any()):
        return False
    ratio = (points.noise / points.signal) / (field.noise / field.signal or 1)
    return 2 * points.misfit.spare * math.log(ratio) < 2 * STRONG


def _beyond_model_error(points: _Sources, field: Posterior) -> float:
    """The field must fit better by more than the model's error, and by strong odds."""
    own, rival = (np.hypot(_missed(each), MODEL_ERROR) for each in (points, field))
    independent = points.evidence.independent
    if points.misfit.working.shares:
        independent = points.misfit.network.distinct_places
    return STRONG / 2 + independent * min(math.log(rival / own), 0)


def _missed(posterior: Posterior) -> float:
    """As a share of the signal, with all that places share."""
    misfit, whitening = posterior.misfit, posterior.misfit.weights.whitening
    if whitening is None:
        return posterior.residual / posterior.signal
    residuals = np.where(posterior.discounted, 0, posterior.residuals)
    missed, signal = (np.linalg.norm(whitening.undo(each)) for each in (residuals, misfit.values))
    return float(missed / signal)


def _nothing(posterior: Posterior) -> float:
    """The log evidence of no source, which differs with the weights."""
    return ZeroPosterior(misfit=posterior.misfit, ending=posterior.ending).log_evidence


def _cost_over_nothing(field: PathPosterior, independent: float) -> float:
    """−2 log evidence, at the λ that suits so many readings."""
    path, misfit, best = field.path, field.misfit, np.inf
    lambda_ = field.ending.lambda_
    while True:
        cost = independent * math.log(path.fit(lambda_).objective / misfit.square)
        best = min(best, cost + (path.log_determinant(lambda_) or 0))
        if independent == misfit.spare or lambda_ > path.top:
            return float(best)
        lambda_ *= 3
