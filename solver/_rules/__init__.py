"""Rules: from a path of solutions to one λ. One file for each."""

from solver._contract.settings import Regularization
from solver._rules.base import HIGHEST, LOWEST, Ending, Rule, Search
from solver._rules.discrepancy import Discrepancy
from solver._rules.evidence import Evidence
from solver._rules.fixed import Fixed
from solver._rules.gcv import CrossValidation
from solver._rules.self_consistent import SelfConsistent

__all__ = ["HIGHEST", "LOWEST", "Ending", "Rule", "Search", "rule_for"]

_RULES: dict[str, type[Rule]] = {
    "self-consistent": SelfConsistent,
    "fixed": Fixed,
    "evidence": Evidence,
    "gcv": CrossValidation,
    "discrepancy": Discrepancy,
}


def rule_for(options: Regularization) -> Rule:
    """The rule that the request names."""
    return _RULES[options.rule](options)
