"""The outer loops for one set of readings: the site, the unknown properties and the prior."""

from collections.abc import Callable
from dataclasses import dataclass

from solver._contract.result import Iteration
from solver._contract.settings import Regularization, Settings
from solver._estimate.amendments import widened
from solver._estimate.choice import Verdict, chosen
from solver._estimate.history import History
from solver._estimate.ranges.ensemble import Ensemble, ensemble_about
from solver._estimate.ranges.starts import Survey
from solver._estimate.ranges.trials import Logbook
from solver._estimate.refinement import Refinement
from solver._estimate.setup import Setup
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import ByPlace, Held, Likelihood, Working
from solver._misfit.network import Network
from solver._priors import Contest, Prior, prior_for, zones_of
from solver._rules import Rule, rule_for


@dataclass(kw_only=True, eq=False)
class Loops:
    """`setup` follows the site and the properties as they are found."""

    settings: Settings
    setup: Setup
    network: Network
    likelihood: Likelihood
    on_iteration: Callable[[Iteration], None] | None
    stopwatch: Stopwatch

    def solved(
        self,
        prior: Prior,
        rule: Rule,
        history: History | None = None,
        working: Working | None = None,
        logbook: Logbook | None = None,
    ) -> Verdict:
        """By the credible prior and rule, if these have no λ to offer."""
        refinement = self._refinement(prior, rule, history, logbook)
        if (posterior := refinement.run(working)) is None:
            return self.solved(*self.credible(nonnegative=prior.nonnegative), refinement.history)
        return Verdict(refinement, posterior, posterior if prior.pointlike else None)

    def credible(self, *, nonnegative: bool = False) -> tuple[Prior, Rule]:
        """With that rule's own prior, it always has a λ, and is credible unless constrained."""
        options = Regularization(rule="evidence", nonnegative=nonnegative)
        settings = self.settings.model_copy(update={"regularization": options})
        return prior_for(settings, self.setup.grid), rule_for(options)

    def hold_offsets(self, working: Working) -> None:
        """Later fits take the offsets that are free in `working`, and seek no others."""
        if isinstance(self.likelihood, ByPlace) and self.likelihood.offsets:
            self.likelihood = Held(self.likelihood.own, working)

    def decided(
        self,
        asked: Prior | Contest,
        rule: Rule,
        working: Working | None = None,
        logbook: Logbook | None = None,
    ) -> Verdict:
        """On a site that suits the properties, and is wide enough for the points."""

        def refine(prior: Prior) -> Refinement:
            return self._refinement(prior, rule, None, logbook)

        def verdict_on(setup: Setup) -> Verdict:
            self.setup = setup
            if isinstance(asked, Contest):
                verdict = chosen(asked, refine, working)
            else:
                verdict = self.solved(asked, rule, None, working, logbook)
            self.setup = setup.at(verdict.refinement.point)
            return verdict

        verdict = verdict_on(self.setup)
        if not self.setup.suits(self.setup.point):
            verdict = verdict_on(self.setup.about(self.setup.point))
        while wider := widened(self.setup, verdict):
            verdict = verdict_on(wider)
        return verdict

    def estimated(self, guide: Prior | Contest, rule: Rule) -> tuple[Verdict, Ensemble]:
        """With the unknown properties, which only a prior that has an evidence can judge."""
        first = guide.points if isinstance(guide, Contest) else guide
        logbook = Logbook(History(self.on_iteration))
        with self.stopwatch.timing("search"):
            found = Survey(self.setup, self.network, self.likelihood, first, rule, logbook).found()
        self.setup, working, rivals = found.setup, found.working, found.rivals
        zones = zones_of(self.settings, len(self.setup.grid.axes))
        for is_last in (False, True):
            verdict = self.decided(guide, rule, working, logbook)
            posterior, point = verdict.posterior, self.setup.point
            with self.stopwatch.timing("search"):
                trials = verdict.refinement.trials(posterior)
                ensemble = ensemble_about(trials, point, posterior, rivals, zones)
            if ensemble.better is None or is_last:
                break
            self.setup, rivals = self.setup.near(ensemble.better), (point, *rivals)
        return verdict, ensemble

    def _refinement(
        self, prior: Prior, rule: Rule, history: History | None, logbook: Logbook | None
    ) -> Refinement:
        history = history or History(self.on_iteration)
        return Refinement(
            self.setup, self.network, self.likelihood, prior, rule, history, self.stopwatch, logbook
        )
