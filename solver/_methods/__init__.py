"""For each penalty, how its solutions and a rule make one answer on one mesh."""

from collections.abc import Callable

from solver._methods.learnt import learnt
from solver._methods.quadratic import quadratic
from solver._methods.sparse import sparse
from solver._methods.task import Outcome, Task, nothing

# A method answers None where its rule has no λ to offer.
METHODS: dict[str, Callable[[Task], Outcome | None]] = {
    "l2": quadratic,
    "h1": quadratic,
    "h2": quadratic,
    "auto": learnt,
    "sparse": sparse,
}

__all__ = ["METHODS", "Outcome", "Task", "nothing"]
