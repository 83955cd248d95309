"""Whether the residuals are the doing of λ: the fit that would predict new readings best."""

import numpy as np
from scipy.special import chdtri

from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._posterior.on_path import PathPosterior
from solver._rules import HIGHEST, LOWEST

# A search for a cause goes no further, since its solves would cost many times the job itself.
MOST_FREEDOM = 300
_STRIDE = 5.0
_DOUBT = 0.01
# A stride that gains less has come to the noise, or to a gap between eigenvalues.
_GAIN = 0.9


def best_predicting(posterior: Posterior, *, smoother: bool = False) -> Posterior:
    """Among this fit and those of smaller λ, or of larger, by a bound on the prediction error."""
    if not isinstance(posterior, PathPosterior):
        return posterior
    misfit, top = posterior.misfit, posterior.path.top
    best: Posterior = posterior
    last = best
    while not best.noise_free and (smoother or last is posterior or last.freedom < MOST_FREEDOM):
        lambda_ = last.ending.lambda_ * (_STRIDE if smoother else 1 / _STRIDE)
        if not smoother:
            lambda_ = min(lambda_, top)
        if not LOWEST * top < lambda_ < HIGHEST * top:
            break
        trial = posterior.at(lambda_)
        if not trial.fit.exact:
            break
        gains = smoother or trial.residual < _GAIN * last.residual
        if not gains and not neighbours_in(misfit).are_alike(trial.residuals):
            break
        if error_bound(trial) < error_bound(best):
            best = trial
        elif error_bound(trial) > error_bound(best) / _GAIN:
            break
        last = trial
    return best


def error(posterior: Posterior) -> float:
    """With which it would predict a new reading, by generalised cross-validation."""
    return posterior.noise**2 / max(posterior.residual, 1e-300)


def error_bound(posterior: Posterior) -> float:
    """The upper confidence limit of `error`, since few spare readings can be small by chance."""
    spare = posterior.misfit.spare - posterior.freedom
    if spare < 1:
        return np.inf
    return float(error(posterior) * (spare / chdtri(spare, 1 - _DOUBT)) ** 0.5)
