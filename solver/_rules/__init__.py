"""Rules: from a path of solutions to one λ."""

from collections.abc import Callable

from solver._rules.criteria import discrepancy, evidence, fixed, gcv
from solver._rules.search import Choice, Search
from solver._rules.self_consistent import self_consistent
from solver._solves.path import Path

# A rule answers None where it has no λ to offer.
RULES: dict[str, Callable[[Path, Search], Choice | None]] = {
    "self-consistent": self_consistent,
    "fixed": fixed,
    "evidence": evidence,
    "gcv": gcv,
    "discrepancy": discrepancy,
}

__all__ = ["RULES", "Choice", "Search"]
