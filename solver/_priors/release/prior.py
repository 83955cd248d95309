"""Point sources whose number, places and histories are all chosen from the readings."""

import math
from dataclasses import dataclass, replace

from solver._contract.result import Notice
from solver._forward.courses import for_every_course
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._priors.points.evidence import STRONG
from solver._priors.points.prior import PointSources
from solver._priors.points.target import Target
from solver._priors.release.episodes import pruned
from solver._priors.release.leaks import Leaks, followed
from solver._priors.release.posterior import LeaksPosterior, posterior_of
from solver._priors.release.pursuit import MOST_LEAKS, Pursuit, best_single
from solver._priors.release.valleys import further_on
from solver._rules import Ending, Rule, Search

_MOST_EXPLANATIONS = 5
# Of walks along valleys, and of the sources that are worth one.
_MOST_WALKS, _MOST_WALKED = 3, 3


def for_any_course(misfit: Misfit, earlier: Posterior | None = None) -> Misfit:
    """The same readings, on channels that serve every history."""
    like = earlier and earlier.misfit.forward.timeline
    # A trial that is near enough to an earlier one has taken over its bounds on the eigenvalues.
    spectrum = misfit.forward.timeline.evolution.expansion.spectrum
    like = like if like and like.evolution.expansion.spectrum is spectrum else None
    forward = for_every_course(misfit.forward, like)
    kept: list[Misfit] = misfit.kept("any course", list)
    kept[:] = [Misfit(forward, misfit.weights, misfit.working, *kept)]
    return kept[0]


@dataclass(frozen=True, kw_only=True)
class PointReleases(PointSources):
    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        def report(leaks: Leaks) -> None:
            search.record(posterior_of([leaks], misfit.spare, self.grid_spacing).fit)

        pursuit = Pursuit(self._target(misfit), report)
        pursuit.run(search.warm_start if isinstance(search.warm_start, tuple) else None)
        best = pursuit.best()
        if best is None or best.cost(misfit.spare) > misfit.spare * math.log(misfit.square):
            # With no source there is no history, and a constant rate bounds what was missed.
            constant = super().posterior(misfit, rule, replace(search, warm_start=None))
            if not constant.point_sources:
                return constant
        if best is None:
            return self.zero(misfit, rule, search)
        # Errors of the model are correlated, and would buy spurious sources at the full count.
        residuals = best.layout.target.residuals(best.channels)
        independent = min(neighbours_in(misfit).independent_readings(residuals), misfit.spare)
        found = list(pursuit.found)
        for _ in range(_MOST_WALKS * (len(best) <= _MOST_WALKED)):
            if (best := further_on(best, independent)) is None:
                break
            found.append(best)
        costs = {each: each.cost(independent) for each in found}
        best, *others = sorted(costs, key=costs.__getitem__)
        # The mesh's error is not known yet, and may be all that a further source explains.
        fewer = {len(each): each for each in reversed(others) if len(each) < len(best)}
        near = [each for each in others if costs[each] < costs[best] + 2 * STRONG]
        kept = list(dict.fromkeys([best, *fewer.values(), *near]))[:_MOST_EXPLANATIONS]
        kept = [replace(each, rates=pruned(each.rates)) for each in kept]
        return posterior_of(kept, independent, self.grid_spacing)

    def finds_nothing(self, misfit: Misfit) -> bool:
        """Asked of the operator that will be used, so that no other is tabulated."""
        return for_any_course(misfit).empty

    def sketch(self, misfit: Misfit, rule: Rule, earlier: Posterior | None) -> Posterior:
        target, independent = self._target(misfit, earlier), float(misfit.spare)
        if not isinstance(earlier, LeaksPosterior):
            if (best := best_single(target)) is None:
                return super().sketch(misfit, rule, None)
            return posterior_of([followed(best, target)], independent, self.grid_spacing)
        # Under other weights, the mesh's error is not the same.
        if earlier.misfit.weights is misfit.weights:
            correction, independent = earlier.leaks.layout.target.correction, earlier.independent
            target = target if correction is None else target.corrected(correction)
        return posterior_of([followed(earlier.leaks, target)], independent, self.grid_spacing)

    @property
    def minds_weights(self) -> bool:
        """It keeps only places, and tries one source more and one fewer from there."""
        return True

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        return Notice(
            "search_at_bound",
            f"Even {MOST_LEAKS} point sources, the most that get a history each, leave signal "
            'unexplained. The source is probably spread out: use the penalty "auto".',
        )

    def _target(self, misfit: Misfit, earlier: Posterior | None = None) -> Target:
        return Target(for_any_course(misfit, earlier), nonnegative=self.nonnegative)
