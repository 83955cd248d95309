"""From a validated problem to its posterior."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Choice, Iteration
from solver._estimate.history import History
from solver._estimate.loops import Loops
from solver._estimate.ranges.ensemble import Ensemble
from solver._estimate.setup import Setup
from solver._estimate.site import Site
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import Likelihood, likelihood_for
from solver._mesh.grid import Grid
from solver._posterior import Posterior
from solver._priors import Contest, Prior, contest_for, fault_instead, prior_for
from solver._rules import Rule, Search, rule_for


@dataclass(frozen=True, kw_only=True, eq=False)
class Inversion:
    """A posterior, and how it was reached: all that a product may read.

    `prior` and `rule` are those that gave it, and `abandoned` is the rule that was asked for if it
    had no λ to offer. `reference` is the credible posterior for the bands, if any are wanted.
    `fault` is a sentence, if a fault of the model explains the readings better than the `choice`.
    The `ensemble` holds what unknown properties add to every error; see `Verdict` for `points_at`.
    Offsets were chosen beside the posterior `judged`; `guide` is the credible prior with its rule.
    """

    problem: Problem
    setup: Setup
    grid: Grid
    posterior: Posterior
    reference: Posterior | None
    judged: Posterior
    guide: tuple[Prior, Rule]
    prior: Prior
    rule: Rule
    abandoned: Rule | None
    history: tuple[Iteration, ...]
    ideal_size: float
    weights_settled: bool
    choice: Choice | None
    fault: str
    ensemble: Ensemble | None
    points_at: tuple[Floats, ...]

    @cached_property
    def guided(self) -> Posterior | None:
        """The `guide`'s fit to the posterior's own misfit, for checks that need a linear one."""
        prior, rule = self.guide
        return prior.posterior(self.posterior.misfit, rule, Search())

    @property
    def site(self) -> Site:
        return self.setup.site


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
    loops = Loops(
        settings=settings,
        setup=setup,
        network=setup.network(problem.measurements, problem.censored),
        likelihood=likelihood or likelihood_for(problem),
        on_iteration=on_iteration,
        stopwatch=stopwatch,
    )
    contest = None if prior else contest_for(settings, setup.grid)
    asked = contest or prior or prior_for(settings, setup.grid)
    rule, ensemble = rule_for(settings.regularization), None
    guide, by_evidence = loops.credible()
    is_credible = (guide, by_evidence.name) == (asked, rule.name)
    has_unknowns = len(setup.unknowns) > 0
    if not (has_unknowns or settings.noise.offsets):
        judged = verdict = loops.decided(asked, rule)
    elif isinstance(asked, Contest) or asked.has_few_parameters or is_credible:
        if has_unknowns:
            verdict, ensemble = loops.estimated(asked, rule)
        else:
            verdict = loops.decided(asked, rule)
        judged = verdict
    else:
        # Any other field bends to a wrong property or an offset, with no evidence to tell of it.
        if has_unknowns:
            judged, ensemble = loops.estimated(guide, by_evidence)
        else:
            judged = loops.solved(guide, by_evidence, History())
        loops.hold_offsets(judged.posterior.misfit.working)
        verdict = loops.solved(asked, rule)

    refinement, posterior, fault = verdict.refinement, verdict.posterior, ""
    if contest and verdict.points and verdict.log_odds < 0:
        with stopwatch.timing("residuals"):
            fault = fault_instead(verdict.points, posterior, verdict.log_odds)
        if contest.field.nonnegative:
            loops.hold_offsets(posterior.misfit.working)
            constrained = loops.solved(contest.field, rule, working=posterior.misfit.working)
            refinement, posterior = constrained.refinement, constrained.posterior
    posterior, history = replace(posterior, precise=True), refinement.history
    with stopwatch.timing("search"):
        history.record(posterior.misfit, posterior.fit)

    reference = None
    if settings.uncertainty:
        reference = posterior if posterior.credible else judged.posterior
        if not reference.credible:
            reference = loops.solved(guide, by_evidence, History()).posterior
    return Inversion(
        problem=problem,
        setup=loops.setup,
        grid=loops.setup.grid_for(posterior),
        posterior=posterior,
        reference=reference,
        judged=judged.posterior if settings.noise.offsets else posterior,
        guide=(guide, by_evidence),
        prior=refinement.prior,
        rule=refinement.rule,
        abandoned=None if refinement.rule is rule else rule,
        history=tuple(history.steps),
        ideal_size=refinement.ideal_size,
        weights_settled=refinement.settled,
        choice=verdict.choice,
        fault=fault,
        ensemble=ensemble,
        points_at=verdict.points_at,
    )
