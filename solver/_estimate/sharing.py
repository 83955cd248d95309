"""When to look for errors that a place's readings share, since a mesh's error is one too."""

import math
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.reweighting import _Prediction
from solver._likelihoods import ByPlace, Likelihood, Prediction, Sharing, Working
from solver._misfit.misfit import Misfit
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._posterior import MeshError, Posterior
from solver._priors import Prior
from solver._rules import Rule

# On each mesh. The sizes settle in two or three, and a fit that flips between answers must stop.
_MOST_REVISIONS, _MOST_TRIED = 3, 5
# An error that is under half as large adds less than an eighth to the size that is learnt.
_ABOVE_MESH = 2.0
# In deviations of the noise. A source that mimics a larger offset betrays itself by its rise.
_FIRST_WIDTH = 10.0


class _OnOneMesh:
    def __init__(self, likelihood: ByPlace) -> None:
        self._likelihood, self._revisions = replace(likelihood, begins=False), 0
        self._tried: dict[tuple[int, ...], tuple[float, Working]] = {}
        self._ended = False

    def first(self) -> Working:
        return self._likelihood.first()

    def revised(self, prediction: Prediction) -> Working | None:
        own, sharing = self._likelihood.own.revised(prediction), prediction.working.sharing
        # The evidence compares fits only at their likeliest λ.
        searches = self._likelihood.offsets and not (self._likelihood.loosens or own)
        if searches and not prediction.working.shares and prediction.series.leeway.precisions.any():
            return self._searched(prediction)
        self._tried.clear()
        # Under a model that does not fit, the readings' own weights have nothing to settle on.
        if own is None or (sharing and sharing.is_large):
            self._revisions += 1
            if self._revisions > _MOST_REVISIONS:
                return None
        hopeful = self._likelihood.loosens and sharing is None
        return replace(self._likelihood, hopeful=hopeful).beside(own, prediction)

    def _searched(self, prediction: Prediction) -> Working | None:
        """The next set of free offsets to try beside a field, and at last the likeliest.

        A prior grows rough to follow a shift, and smooth once freed of a sound place. So only the
        evidence of whole fits can choose.
        """
        working, places = prediction.working, len(prediction.series.sites)
        if self._ended:
            return None
        which = math.log(math.comb(places, len(_shifted(working))))
        self._tried[_shifted(working)] = prediction.series.log_evidence - which, working
        for hopeful in (True, False) if len(self._tried) < _MOST_TRIED else ():
            trial = replace(self._likelihood, hopeful=hopeful).beside(None, prediction)
            if trial is not None and _shifted(trial) not in self._tried:
                return trial
        self._ended, best = True, max(self._tried.values(), key=lambda each: each[0])[1]
        return None if best is working else best


def _shifted(working: Working) -> tuple[int, ...]:
    flags = working.sharing.shifted if working.sharing else None
    return () if flags is None else tuple(np.flatnonzero(flags).tolist())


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
    if working is None or not working.shares:
        return None
    if final:
        return working
    aside = posterior.set_aside()
    residuals = posterior.residuals if aside is None else np.where(aside, 0, posterior.residuals)
    left = Weights(misfit.network, working).weigh(misfit.weights.unweigh(residuals))
    return working if _exceed(residuals - left, error) else None


def sharing_instead(
    likelihood: Likelihood, posterior: Posterior, prior: Prior, rule: Rule, lead: float
) -> tuple[Working, Posterior] | None:
    """The same and a fit of fewer points, if those with shared errors beat these by `lead` in χ².

    Further points can take up such errors, and then leave none in the residuals.
    """
    misfit, best = posterior.misfit, None
    if not isinstance(likelihood, ByPlace) or misfit.working.shares or posterior.noise_free:
        return None
    if misfit.network.count == misfit.network.distinct_places or posterior.mesh_error is None:
        return None
    bar, fewer = posterior.log_evidence + lead / 2, posterior.simpler()
    while fewer is not None:
        working = likelihood.beside(None, _Prediction(fewer))
        if working and working.shares and _exceed(fewer.residuals, posterior.mesh_error):
            other = Misfit(misfit.forward, Weights(misfit.network, working), working)
            if (fit := prior.sketch(other, rule, fewer)) and fit.log_evidence > bar:
                bar, gain = fit.log_evidence, 2 * (fit.log_evidence - posterior.log_evidence)
                assert working.sharing is not None
                best = replace(working, sharing=replace(working.sharing, gain=gain)), fewer
        fewer = fewer.simpler()
    return best


def _exceed(misses: Floats, error: MeshError) -> bool:
    """Not by squares, where one reading beside a phantom source would outweigh all others."""
    if error.readings is None:
        return bool(np.linalg.norm(misses) > _ABOVE_MESH * error.size)
    return bool(np.abs(misses).sum() > _ABOVE_MESH * np.abs(error.readings[:, 0]).sum())
