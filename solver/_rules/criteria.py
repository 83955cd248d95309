"""Rules that minimise a score over λ, or solve an equation for it."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from solver._rules.search import HIGHEST, LOWEST, Choice, Search
from solver._solves.path import Fit, Path, noise_estimate, prediction_error

_STRIDE = np.log(10) / 2
# A minimum counts as found once this many strides on each side of it are worse.
_MARGIN = 3
# Next to the largest eigenvalue, a smaller λ is lost in rounding.
_ROUNDING = 1e-16


def fixed(path: Path, search: Search) -> Choice:
    assert search.start is not None
    if search.start < _ROUNDING * path.top:
        return Choice(_ROUNDING * path.top, "lower bound")
    return Choice(search.start, "converged")


def gcv(path: Path, search: Search) -> Choice:
    """Generalised cross-validation: the least residual / (1 − dof / n)."""

    def score(fit: Fit) -> float:
        freedom = path.freedom(fit.lambda_)
        # With less than one reading to spare, the quotient is rounding over rounding.
        if path.misfit.spare - freedom < 1:
            return np.inf
        return prediction_error(path.misfit, fit.residual, freedom)

    return _minimise(path, search, score)


def evidence(path: Path, search: Search) -> Choice:
    """The largest marginal likelihood, with the noise level profiled out."""
    if path.log_determinant(path.top) is None:
        return _root(path, search, lambda fit: _evidence_slope(path, fit))

    def score(fit: Fit) -> float:
        determinant = path.log_determinant(fit.lambda_) or 0
        return float(path.misfit.spare * np.log(fit.objective) + determinant)

    return _minimise(path, search, score)


def discrepancy(path: Path, search: Search) -> Choice:
    """Morozov's principle: the residual equals the stated noise."""
    assert search.noise is not None
    target = search.noise * (path.misfit.spare / path.misfit.count) ** 0.5
    return _root(path, search, lambda fit: fit.residual / target - 1)


def _evidence_slope(path: Path, fit: Fit) -> float:
    """MacKay's condition for the likelihood's peak, which needs no determinant."""
    freedom = path.freedom(fit.lambda_)
    if not (freedom and fit.penalty_norm):
        return -1.0
    noise = noise_estimate(path.misfit, fit.residual, freedom)
    return float(
        np.log(fit.lambda_ * fit.penalty_norm**2 * path.misfit.count / (freedom * noise**2))
    )


class _Line:
    """Fits along log λ, each recorded once."""

    def __init__(self, path: Path, search: Search) -> None:
        self._path, self._search = path, search
        self._fits: dict[float, Fit] = {}
        self.low, self.high = np.log(LOWEST * path.top), np.log(HIGHEST * path.top)
        self.start = float(np.clip(np.log(search.start or path.top), self.low, self.high))

    def __call__(self, at: float) -> Fit:
        if at not in self._fits:
            self._fits[at] = self._path.fit(float(np.exp(at)))
            self._search.record(self._fits[at])
        return self._fits[at]


def _minimise(path: Path, search: Search, score: Callable[[Fit], float]) -> Choice:
    line = _Line(path, search)
    places, scores = [line.start], [score(line(line.start))]
    while True:
        best = int(np.argmin(scores))
        deeper = places[0] - _STRIDE >= line.low and line(places[0]).exact and scores[0] < np.inf
        if best < _MARGIN and deeper:
            places.insert(0, places[0] - _STRIDE)
            scores.insert(0, score(line(places[0])))
        elif len(places) - best <= _MARGIN and places[-1] < line.high:
            places.append(places[-1] + _STRIDE)
            scores.append(score(line(places[-1])))
        else:
            break
    if best == len(places) - 1 or scores[best] == np.inf:
        return Choice(line(places[-1]).lambda_, "upper bound")
    if best == 0 or scores[best - 1] == np.inf:
        return Choice(line(places[best]).lambda_, "lower bound")
    found = minimize_scalar(
        lambda at: score(line(at)),
        bounds=(places[best - 1], places[best + 1]),
        method="bounded",
        options={"xatol": 0.02},
    )
    return Choice(line(found.x).lambda_, "converged")


def _root(path: Path, search: Search, excess: Callable[[Fit], float]) -> Choice:
    """Where `excess`, which is positive for too large a λ, changes sign."""
    line = _Line(path, search)
    here = line.start
    falling = excess(line(here)) > 0
    while True:
        there = here - _STRIDE if falling else here + _STRIDE
        if there < line.low or not line(here).exact:
            return Choice(line(here).lambda_, "lower bound")
        if here >= line.high and not falling:
            return Choice(line(here).lambda_, "upper bound")
        if (excess(line(there)) > 0) != falling:
            break
        here = there
    ends = {at: excess(line(at)) for at in (here, there)}
    root = brentq(lambda at: ends.get(at) or excess(line(at)), here, there, xtol=0.005)
    return Choice(line(root).lambda_, "converged")
