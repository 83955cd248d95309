"""When to look for errors that a place's readings share, since a mesh's error is one too."""

from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.reweighting import _Prediction
from solver._likelihoods import ByPlace, Likelihood, Prediction, Sharing, Working
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._posterior import MeshError, Posterior
from solver._rules import Rule

# On each mesh. The sizes settle in two or three, and a fit that flips between answers must stop.
_MOST_REVISIONS = 3
# An error that is under half as large adds less than an eighth to the size that is learnt.
_ABOVE_MESH = 2.0
# In deviations of the noise. A source that mimics a larger offset betrays itself by its rise.
_FIRST_WIDTH = 10.0


class _OnOneMesh:
    def __init__(self, likelihood: ByPlace) -> None:
        self._likelihood, self._revisions = replace(likelihood, begins=False), 0

    def first(self) -> Working:
        return self._likelihood.first()

    def revised(self, prediction: Prediction) -> Working | None:
        own, sharing = self._likelihood.own.revised(prediction), prediction.working.sharing
        # Under a model that does not fit, the readings' own weights have nothing to settle on.
        if own is None or (sharing and sharing.is_large):
            self._revisions += 1
            if self._revisions > _MOST_REVISIONS:
                return None
        return self._likelihood.beside(own, prediction)


def under(likelihood: Likelihood, rule: Rule) -> Likelihood:
    """For the fits of this rule."""
    if isinstance(likelihood, ByPlace):
        return replace(likelihood, loosens=rule.may_oversmooth)
    return likelihood


def unmeasured(likelihood: Likelihood) -> Likelihood:
    """For the fits on one mesh of unknown error. It keeps up a shared error, but begins none."""
    return _OnOneMesh(likelihood) if isinstance(likelihood, ByPlace) else likelihood


def with_wide_offsets(likelihood: Likelihood, working: Working, network: Network) -> Working:
    """To begin a search for points with, or one beside a shifted sensor would take its place."""
    if not (isinstance(likelihood, ByPlace) and likelihood.offsets) or working.shares:
        return working
    places = network.sensors.places[1]
    weight = np.median(np.broadcast_to(working.weights, places.shape)[network.present])
    widths = _FIRST_WIDTH / weight * (np.bincount(places, network.present) > 1)
    sharing = Sharing(places=places, columns=widths[places, None], learnt=False)
    return replace(working, sharing=sharing) if widths.any() else working


def with_sharing(likelihood: Likelihood, posterior: Posterior, *, final: bool) -> Working | None:
    """The stand-in to fit again with, if the residuals show shared errors beyond the mesh's."""
    misfit, error = posterior.misfit, posterior.mesh_error
    if not isinstance(likelihood, ByPlace) or error is None or misfit.working.shares:
        return None
    if posterior.noise_free or not (final or _exceed(posterior.residuals, error)):
        return None
    working = likelihood.beside(None, _Prediction(posterior))
    if working is None or final:
        return working
    if not working.shares:
        return None
    aside = posterior.set_aside()
    residuals = posterior.residuals if aside is None else np.where(aside, 0, posterior.residuals)
    left = Weights(misfit.network, working).weigh(misfit.weights.unweigh(residuals))
    return working if _exceed(residuals - left, error) else None


def _exceed(misses: Floats, error: MeshError) -> bool:
    """Not by squares, where one reading beside a phantom source would outweigh all others."""
    if error.readings is None:
        return bool(np.linalg.norm(misses) > _ABOVE_MESH * error.size)
    return bool(np.abs(misses).sum() > _ABOVE_MESH * np.abs(error.readings[:, 0]).sum())
