"""A field or zones that follow one history, found in turns with them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Notice
from solver._contract.settings import Regularization
from solver._forward.courses import Coursed, for_every_course, mean_weights
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._misfit.weights import Weights
from solver._posterior import Posterior, ZeroPosterior
from solver._posterior.leverage import unexplained
from solver._posterior.releases import Releases
from solver._priors.base import Prior
from solver._priors.points.target import Target
from solver._priors.release.draws import NO_OTHERS, drawn
from solver._priors.release.episodes import pruned
from solver._priors.release.leaks import PRICE_OF_KIND
from solver._priors.release.prior import for_any_course
from solver._priors.release.pursuit import best_single
from solver._priors.release.rates import (
    Normal,
    Rates,
    beside,
    first_habit,
    learnt,
    positive,
    rates_under,
)
from solver._rules import Ending, Rule, Search, rule_for

_MOST_TURNS = 10
# In χ²: a turn that changes the readings by less is within chance.
_SETTLED = 1.0
_QUANTILES = 60


class _Start(NamedTuple):
    """The last history, and the warm starts of the guide and of the field under those weights."""

    shape: Floats
    guide: Any
    field: Any
    weights: Weights


@dataclass(frozen=True, eq=False)
class SharedCourse:
    """The history `shape`, for which the credible posterior `guide` was found."""

    shape: Floats
    guide: Posterior
    any_course: Misfit

    @cached_property
    def better(self) -> Rates:
        """A step of Gauss and Newton, in which the field makes up for what it can.

        It may not for a common factor, which would pass between the two for ever.
        """
        guide, columns = self.guide, self._columns
        gram = unexplained(guide, columns) + np.outer(self._common, self._common)
        gram = positive(gram)
        slope, held = guide.residuals @ columns, gram @ self.shape
        square = guide.fit.objective + float((2 * slope + held) @ self.shape)
        normal = Normal(gram, slope + held, square, guide.misfit.spare, len(gram))
        return pruned(learnt(rates_under(normal, [first_habit(normal, 0)])))

    @property
    def change(self) -> float:
        """The χ² between this history and the better one."""
        rates = self.better
        step = rates.values[0] - self.shape
        return float(step @ rates.normal.gram @ step * rates.normal.count / rates.minimum)

    @cached_property
    def price(self) -> float:
        rates = self.better
        common = np.log1p(self._common @ beside(rates.precision, self._common))
        penalty = rates.normal.count * np.log(rates.minimum / rates.square)
        return float(penalty + rates.occam() - common + PRICE_OF_KIND)

    @property
    def draws(self) -> Floats:
        return self._draws[0]

    @cached_property
    def factors(self) -> Floats:
        means = self.draws @ mean_weights(len(self.shape))
        return np.asarray(np.quantile(means, (np.arange(_QUANTILES) + 0.5) / _QUANTILES))

    @cached_property
    def releases(self) -> Releases:
        (shapes, hidden), total = self._draws, self.guide.total()
        rates = total.draws(len(shapes))[:, None] * shapes
        return Releases(
            times=self._forward.knots, each=rates[:, None], together=rates, hidden=hidden
        )

    @property
    def _forward(self) -> Coursed:
        assert isinstance(self.any_course.forward, Coursed)
        return self.any_course.forward

    @cached_property
    def _columns(self) -> Floats:
        """The weighted readings of the field under each knot's course."""
        stepped = self._forward.stepped.respond(self.guide.fit.acting_moments)
        return self.any_course.operator.weigh(self._forward.of_knots(stepped))

    @cached_property
    def _common(self) -> Floats:
        effect = self._columns @ self.shape
        return np.asarray(effect @ self._columns / np.linalg.norm(effect))

    @cached_property
    def _draws(self) -> tuple[Floats, Floats]:
        """Of the history, times the factor by which the field's size answers it."""
        guide, misfit = self.guide, self.guide.misfit
        independent = min(neighbours_in(misfit).independent_readings(guide.residuals), misfit.spare)
        draws, _, hidden = drawn(self.better, NO_OTHERS, independent)
        size = np.sign(guide.fit.source) * misfit.forward.shares
        answers = np.array([guide.response(each) @ size for each in self._columns.T])
        changes = (self.shape - draws[:, 0]) @ answers / (guide.fit.source @ size)
        return draws[:, 0] * np.exp(changes.clip(-3, 3))[:, None], hidden


@dataclass(frozen=True, kw_only=True)
class SharedRelease(Prior):
    """The history is found with the `guide`, by evidence and with no constraint on the field.

    The `field` then takes it as given, since its own solves may be dear, and need not be credible.
    """

    field: Prior
    guide: Prior

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        """On the misfit of an earlier answer, it keeps that answer's history."""
        if isinstance(misfit.forward, Coursed):
            return self._field.posterior(misfit, rule, search)
        return self._in_turns(misfit, rule, search)

    def finds_nothing(self, misfit: Misfit) -> bool:
        """Asked of the operator that will be used, so that no other is tabulated."""
        return for_any_course(misfit).empty

    def sketch(self, misfit: Misfit, rule: Rule, earlier: Posterior | None) -> Posterior | None:
        return self._in_turns(misfit, rule, Search(warm_start=earlier and earlier.warm_start))

    @property
    def _field(self) -> Prior:
        return replace(self.field, nonnegative=self.nonnegative)

    def _in_turns(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        field, start = self._field, search.warm_start
        if start and start.weights is not misfit.weights:
            start = start._replace(guide=None, field=None)
        if (course := self._course(misfit, start, search)) is None:
            return self.zero(misfit, rule, search)
        found: Posterior | None = course.guide
        if field != self.guide or not rule.maximises_evidence:
            own = replace(search, warm_start=start and start.field)
            found = field.posterior(course.guide.misfit, rule, own)
        if found is None:
            return None
        start = _Start(course.shape, course.guide.warm_start, found.warm_start, misfit.weights)
        return replace(found, course=course, warm_start=start)

    def _course(self, misfit: Misfit, start: _Start | None, search: Search) -> SharedCourse | None:
        courses, any_course = for_every_course(misfit.forward).courses, for_any_course(misfit)
        by_evidence = rule_for(Regularization(rule="evidence"))

        def turn(rates: Floats, warm_start: Any) -> SharedCourse | None:
            if not rates.any():
                return None
            shape = rates / (rates @ mean_weights(len(rates)))
            own = Misfit(Coursed(courses, shape), misfit.weights, misfit.working)
            if own.empty:
                return None
            guide = self.guide.posterior(own, by_evidence, Search(warm_start=warm_start))
            if guide is None or isinstance(guide, ZeroPosterior):
                return None
            search.record(guide.fit)
            return SharedCourse(shape, guide, any_course)

        shapes = [start.shape] if start else _first_shapes(any_course, len(courses.knots))
        firsts = filter(None, (turn(each, start and start.guide) for each in shapes))
        course = max(firsts, key=lambda each: each.guide.log_evidence, default=None)
        for turns in range(_MOST_TURNS):
            if course is None or (turns and course.change < _SETTLED):
                break
            course = turn(course.better.values[0], course.guide.warm_start) or course
        return course

    @property
    def sets_mesh(self) -> bool:
        return self.field.sets_mesh

    @property
    def has_few_parameters(self) -> bool:
        return self.field.has_few_parameters

    @property
    def minds_weights(self) -> bool:
        return True

    def most_nodes(self, dimension: int) -> float:
        return min(each.most_nodes(dimension) for each in (self.field, self.guide))

    def fewest_places(self, dimension: int) -> int:
        return self.field.fewest_places(dimension)

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        return self.field.warning(rule, ending)


def _first_shapes(misfit: Misfit, knots: int) -> list[Floats]:
    """A constant, and the best single point's history, since no field can imitate a spill."""
    point = best_single(Target(misfit, nonnegative=False))
    return [np.ones(knots), *(point.rates.values if point else ())]
