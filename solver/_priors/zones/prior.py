"""The prior's scale is chosen by evidence, whatever the rule."""

from dataclasses import dataclass

from solver._misfit.misfit import Misfit
from solver._posterior import Posterior
from solver._posterior.parts import Part
from solver._priors.base import Prior
from solver._priors.zones.design import ZoneDesign
from solver._priors.zones.posterior import ZonesPosterior
from solver._priors.zones.values import likeliest
from solver._rules import Ending, Rule, Search


@dataclass(frozen=True, kw_only=True)
class UniformZones(Prior):
    zones: tuple[Part, ...]

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        # By their names, since each set of readings comes with a prior of its own.
        names = tuple(zone.name for zone in self.zones)
        design = misfit.kept("zones", lambda: ZoneDesign(misfit.operator, self.zones), names)
        # As in `Misfit.empty`.
        if design.gram.trace() < 1e-60:
            return self.zero(misfit, rule, search)
        best = likeliest(design, misfit)
        posterior = ZonesPosterior(
            misfit=misfit,
            ending=Ending(best.lambda_, "converged"),
            credible=True,
            extrapolates=False,
            design=design,
            prior=best.prior,
            averaged_noise=best.noise,
            nonnegative=self.nonnegative,
        )
        search.record(posterior.fit)
        return posterior

    @property
    def has_few_parameters(self) -> bool:
        return True

    def fewest_places(self, dimension: int) -> int:
        """Each zone takes one, and one more checks them."""
        return min(len(self.zones) + 1, super().fewest_places(dimension))
