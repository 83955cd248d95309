"""The number of point sources is chosen from the readings, whatever the rule."""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Notice
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._priors.base import Prior
from solver._priors.points.depiction import depiction
from solver._priors.points.evidence import Evidence
from solver._priors.points.fitting import fit_at
from solver._priors.points.posterior import PointsPosterior, posterior_of
from solver._priors.points.pursuit import MOST_POINTS, Pursuit
from solver._priors.points.sketch import followed, with_one_more
from solver._priors.points.target import Target
from solver._rules import Ending, Rule, Search

_MOST_RIVALS = 3


@dataclass(frozen=True, kw_only=True)
class PointSources(Prior):
    grid_spacing: float

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        evidence = Evidence(misfit, misfit.spare)
        pursuit = Pursuit(
            Target(misfit, nonnegative=self.nonnegative),
            lambda points: search.record(depiction(points, evidence, self.grid_spacing)),
        )
        pursuit.run(search.warm_start)
        best, found = pursuit.best(), pursuit.found

        # Errors of the model are correlated, and would buy spurious sources at the full count.
        residuals = best.residuals()
        residuals[list(best.target.aside)] = 0
        independent = neighbours_in(misfit).independent_readings(residuals)
        if misfit.working.shares and any(map(len, found)):
            # The weights allow for them, and were learnt as shares of a source's effect.
            best = min(found := [each for each in found if len(each)], key=evidence.cost)
        elif independent < misfit.count and len(best):
            evidence = Evidence(misfit, min(independent, misfit.spare))
            # A pattern in the residuals is no noise, so there is a source.
            found = [each for each in found if len(each)]
            found = [
                each for each in found if each.parameters < evidence.independent or len(each) == 1
            ]
            best = min(found, key=evidence.cost)

        rivals = sorted(pursuit.alternatives(best), key=evidence.cost)[: 1 + _MOST_RIVALS]
        others = [
            min((each for each in found if len(each) == count), key=evidence.cost)
            for count in sorted({len(each) for each in found} - {len(best)})
        ]
        # The best single source is kept, to tell how large a missed one could be.
        kept = [
            each
            for each in rivals + others
            if pursuit.contends(each, rivals[0]) or len(each) == 1 > len(best)
        ]
        kept += pursuit.believing_all(rivals[0])
        return posterior_of(kept, evidence, self.grid_spacing)

    def sketch(self, misfit: Misfit, rule: Rule, earlier: Posterior | None) -> Posterior:
        target, evidence = (
            Target(misfit, nonnegative=self.nonnegative),
            Evidence(misfit, misfit.spare),
        )
        anchors: Floats = np.zeros((0, target.mesh.dimension))
        before = None
        if isinstance(earlier, PointsPosterior) and len(earlier.points):
            anchors = earlier.points.positions if earlier.anchors is None else earlier.anchors
            # On a site that was built anew, they may lie outside the area that is searched.
            anchors = anchors[target.mesh.locate(anchors).inside]
        if isinstance(earlier, PointsPosterior) and len(anchors):
            known = earlier.points.target
            # Under other weights, neither the mesh's error nor a wrong reading is the same.
            if known.misfit.weights is misfit.weights:
                evidence = Evidence(misfit, earlier.evidence.independent)
                target = known.of(misfit)
                before = None if earlier.anchors is None else earlier.points
        elif len(first := with_one_more(fit_at(target, anchors))):
            anchors = first.positions
        else:
            return posterior_of([first], evidence, self.grid_spacing)
        points, anchors = followed(anchors, target, before)
        return replace(posterior_of([points], evidence, self.grid_spacing), anchors=anchors)

    def zero(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        return replace(super().zero(misfit, rule, search), point_sources=())

    @property
    def pointlike(self) -> bool:
        return True

    def fewest_places(self, dimension: int) -> int:
        """A source takes one for its strength and each coordinate, and one more checks it."""
        return dimension + 2

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        return Notice(
            "search_at_bound",
            f"Even {MOST_POINTS} point sources, the most that are tried, leave signal unexplained. "
            'The source is probably spread out: use the rule "evidence" with the penalty "auto".',
        )
