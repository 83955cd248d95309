"""From a validated problem to its posterior."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from solver._contract.problem import Problem
from solver._contract.result import Choice, Iteration
from solver._contract.settings import Regularization
from solver._estimate.amendments import widened
from solver._estimate.choice import Verdict, chosen
from solver._estimate.history import History
from solver._estimate.ranges.ensemble import Ensemble, ensemble_about
from solver._estimate.ranges.starts import Found, Survey
from solver._estimate.ranges.trials import Logbook
from solver._estimate.refinement import Refinement
from solver._estimate.setup import Setup
from solver._estimate.site import Site
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import Likelihood, Working, likelihood_for
from solver._mesh.grid import Grid
from solver._posterior import Posterior
from solver._priors import Prior, contest_for, fault_instead, prior_for, zones_of
from solver._rules import Rule, rule_for


@dataclass(frozen=True, kw_only=True, eq=False)
class Inversion:
    """A posterior, and how it was reached: all that a product may read.

    `prior` and `rule` are those that gave it, and `abandoned` is the rule that was asked for if it
    had no λ to offer. `reference` is the credible posterior for the bands, if any are wanted.
    `fault` is a sentence, if a fault of the model explains the readings better than the `choice`.
    The `ensemble` holds what unknown properties add to every error.
    """

    problem: Problem
    site: Site
    grid: Grid
    posterior: Posterior
    reference: Posterior | None
    prior: Prior
    rule: Rule
    abandoned: Rule | None
    history: tuple[Iteration, ...]
    ideal_size: float
    weights_settled: bool
    choice: Choice | None
    fault: str
    ensemble: Ensemble | None


def infer(
    problem: Problem,
    setup: Setup,
    *,
    prior: Prior | None = None,
    likelihood: Likelihood | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    stopwatch: Stopwatch | None = None,
) -> Inversion:
    """A given `prior` or `likelihood` takes the place of the one that the request names."""
    settings, stopwatch = problem.settings, stopwatch or Stopwatch()
    network = setup.network(problem.measurements, problem.censored)
    rule = rule_for(settings.regularization)
    likelihood = likelihood or likelihood_for(problem)
    contest = None if prior else contest_for(settings, setup.grid)

    asked = contest.points if contest else prior or prior_for(settings, setup.grid)
    logbook = Logbook(History(on_iteration)) if len(setup.unknowns) else None

    def refine(
        setup: Setup, prior: Prior, rule: Rule, history: History, *, moves: bool = False
    ) -> Refinement:
        kept = logbook if moves else None
        return Refinement(setup, network, likelihood, prior, rule, history, stopwatch, kept)

    def credible(*, nonnegative: bool = False) -> tuple[Prior, Rule]:
        """With that rule's own prior, it always has a λ, and is credible unless constrained."""
        options = Regularization(rule="evidence", nonnegative=nonnegative)
        own = settings.model_copy(update={"regularization": options})
        return prior_for(own, setup.grid), rule_for(options)

    def solved(refinement: Refinement, working: Working | None = None) -> Verdict:
        if (posterior := refinement.run(working)) is None:
            fallback = credible(nonnegative=refinement.prior.nonnegative)
            return solved(refine(setup, *fallback, refinement.history))
        return Verdict(refinement, posterior, posterior if refinement.prior.pointlike else None)

    # What judges the unknown properties must have an evidence.
    guide = (asked, rule)
    if logbook and not asked.has_few_parameters:
        own, by_evidence = credible()
        guide = guide if (own, by_evidence.name) == (asked, rule.name) else (own, by_evidence)
    found = Found(setup)
    if logbook:
        with stopwatch.timing("search"):
            found = Survey(setup, network, likelihood, *guide, logbook).found()

    def decided(setup: Setup) -> Verdict:
        def moving(prior: Prior) -> Refinement:
            return refine(setup, prior, guide[1], History(on_iteration), moves=True)

        if contest:
            return chosen(contest, moving, found.working)
        return solved(moving(guide[0]), found.working)

    verdict = decided(setup := found.setup)
    if not setup.suits(verdict.refinement.point):
        verdict = decided(setup := setup.about(verdict.refinement.point))
    while wider := widened(setup := setup.at(verdict.refinement.point), verdict):
        verdict = decided(setup := wider)

    ensemble, judged = None, verdict.posterior
    if logbook:
        with stopwatch.timing("search"):
            zones = zones_of(settings, problem.sensors.shape[1])
            trials = verdict.refinement.trials(judged)
            ensemble = ensemble_about(trials, setup.point, judged, found.rivals, zones)
    if guide[0] is not asked:
        verdict = solved(refine(setup, asked, rule, History(on_iteration)))

    refinement, posterior, fault = verdict.refinement, verdict.posterior, ""
    if contest and verdict.points and verdict.log_odds < 0:
        with stopwatch.timing("residuals"):
            fault = fault_instead(verdict.points, posterior, verdict.log_odds)
        if contest.field.nonnegative:
            refinement = refine(setup, contest.field, rule, History(on_iteration))
            constrained = refinement.run(posterior.misfit.working)
            assert constrained is not None
            posterior = constrained
    posterior, history = replace(posterior, precise=True), refinement.history
    with stopwatch.timing("search"):
        history.record(posterior.misfit, posterior.fit)

    reference = None
    if settings.uncertainty:
        reference = posterior if posterior.credible else judged
        if not reference.credible:
            reference = solved(refine(setup, *credible(), History())).posterior
    return Inversion(
        problem=problem,
        site=setup.site,
        grid=setup.grid_for(posterior),
        posterior=posterior,
        reference=reference,
        prior=refinement.prior,
        rule=refinement.rule,
        abandoned=None if refinement.rule is rule else rule,
        history=tuple(history.steps),
        ideal_size=refinement.ideal_size,
        weights_settled=refinement.settled,
        choice=verdict.choice,
        fault=fault,
        ensemble=ensemble,
    )
