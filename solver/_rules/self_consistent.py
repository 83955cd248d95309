"""Algorithm 4.1 of Chen, Zhang and Zou (2022), with safeguards.

The rule is λ^e = ‖S f − m‖ₙ / (√n ‖f‖). Its update rises with λ, so the iterates are monotone:
they reach the nearest fixed point in their direction, or run to infinity or to zero.

The rule takes the residual for the noise, and its theory holds while the degrees of freedom are few
beside the readings. Beyond that, a smaller λ lowers the residual by fitting noise, which lowers λ.
"""

import numpy as np

from solver._contract.result import Notice
from solver._rules.base import HIGHEST, LOWEST, Ending, Rule, Search
from solver._solves.path import Fit, Path, noise_estimate, prediction_error

# A residual below this share of the readings' spread means that the iterates are falling to zero.
_VANISHING = 1e-4
_LOOK_AHEAD = 300
_SCAN_FACTOR = 2.0
# How far below the best λ for prediction a fixed point is still looked for.
_SCAN_MARGIN = 20.0
# With a larger share of degrees of freedom, the fit holds more of the noise than the residual does.
_MOST_FREEDOM = 0.5
_NUDGE = 1.1


class SelfConsistent(Rule):
    sets_mesh = True
    fallback_warning = Notice(
        "no_fixed_point",
        "The self-consistent rule has no fixed point for these readings, or only one that fits "
        'their noise, so λ and the source\'s smoothness were chosen by the rule "evidence". "Not '
        'converged" refers to the first rule; ask for "evidence" to skip the attempt.',
    )

    @property
    def start(self) -> float | None:
        return self.options.initial

    def choose(self, path: Path, search: Search) -> Ending | None:
        iterations = max(1, self.options.max_iterations - search.steps())
        return _iterate(path, search, self.options.tolerance, iterations)

    def is_spent(self, steps: int) -> bool:
        return steps >= self.options.max_iterations


def _exponent(dimension: int, order: int) -> float:
    """The e of the paper's theory, for eigenvalues that grow as k^((4 + 2 order) / d)."""
    return 0.5 + dimension / (8 + 4 * order)


def equivalent_lambda(path: Path, lambda_: float) -> float:
    """The L² penalty's λ for as much detail, by the paper's formula on this fit."""
    fit, misfit = path.fit(lambda_), path.misfit
    noise = noise_estimate(misfit, fit.residual, path.freedom(lambda_))
    ratio = max(noise, _VANISHING * misfit.variation) / (misfit.count**0.5 * fit.norm + 1e-300)
    return float(min(1, ratio) ** (1 / _exponent(misfit.forward.mesh.dimension, 0)))


def _iterate(path: Path, search: Search, tolerance: float, iterations: int) -> Ending | None:
    power = 1 / _exponent(path.misfit.forward.mesh.dimension, search.order)

    def update(fit: Fit) -> float:
        # Under a constraint, noise enters the source on its support alone.
        noise = fit.residual * (fit.support / path.misfit.count) ** 0.5
        return (
            max(noise / fit.penalty_norm, 1e-100) ** power if fit.penalty_norm > 1e-100 else np.inf
        )

    def runs_away(lambda_: float) -> bool:
        for _ in range(_LOOK_AHEAD):
            following = update(path.fit(lambda_))
            if following <= lambda_ * (1 + tolerance):
                return False
            if following > HIGHEST * path.top:
                return True
            lambda_ = following
        return False

    def below_the_runaway(lambda_: float) -> float | None:
        """The first λ on the way down whose update points down too."""
        best, best_at = np.inf, lambda_
        while (lambda_ := lambda_ / _SCAN_FACTOR) > max(best_at / _SCAN_MARGIN, LOWEST * path.top):
            fit = path.fit(lambda_)
            if not fit.exact:
                break
            if update(fit) < lambda_:
                return lambda_
            score = prediction_error(path.misfit, fit.residual, path.freedom(lambda_))
            if score < best:
                best, best_at = score, lambda_
        return None

    def repels(lambda_: float) -> bool:
        """Such a fixed point is only the divide between two others, and is met by accident."""
        below = lambda_ / _NUDGE
        return update(path.fit(below)) / below < update(path.fit(lambda_)) / lambda_

    def unless_overfitted(ending: Ending) -> Ending | None:
        misfit = path.misfit
        most = _MOST_FREEDOM * misfit.spare
        possible = len(misfit.forward.mesh.points) > most
        return None if possible and path.freedom(ending.lambda_) > most else ending

    lambda_: float | None = search.start or path.misfit.count ** (-power / 2)
    assert lambda_ is not None
    if runs_away(lambda_):
        lambda_ = below_the_runaway(min(lambda_, HIGHEST * path.top))
    if lambda_ is None:
        return None

    change = 0.0
    for _ in range(iterations):
        fit = path.fit(lambda_)
        search.record(fit)
        lambda_ = update(fit)
        if (
            fit.residual < _VANISHING * path.misfit.variation
            or not LOWEST * path.top < lambda_ < np.inf
        ):
            return None
        previous, change = change, abs(lambda_ / fit.lambda_ - 1)
        if not fit.exact:
            break
        # A slow drift may yet end at zero, and is not worth a finer mesh until it has stopped.
        if change < max(min(0.3, previous / 4), tolerance) and search.outgrown(lambda_):
            return unless_overfitted(Ending(lambda_, "outgrown"))
        if change <= tolerance:
            if change < previous / 2 or not repels(fit.lambda_):
                return unless_overfitted(Ending(fit.lambda_, "converged"))
            lambda_ = fit.lambda_ / _NUDGE
    ending = Ending(fit.lambda_, "unfinished")
    # Iterates that are still rising may yet leave the noise alone.
    return ending if lambda_ > fit.lambda_ else unless_overfitted(ending)
