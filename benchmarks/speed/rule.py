"""Algorithm 4.1 around a peer's solver, with Headwater's start and tolerances."""

from typing import Protocol

import numpy as np

from benchmarks.speed.case import Answer, Case, Floats

# Bounds on the source's relative error, while λ moves and at the end.
ROUGH, PRECISE = 1e-3, 3e-6
SETTLED = 1e-3
_MOST_UPDATES = 50


class Peer(Protocol):
    """Holds a source, at first zero."""

    def improve(self, lambda_: float, error: float) -> None:
        """Iterate from the present source until ‖gradient‖ / λ ≤ `error`.

        That bounds the L² distance from the minimiser, and is Headwater's test too.
        """

    def norm(self) -> float: ...

    def residual(self) -> float: ...

    def source(self) -> Floats: ...


def iterate(peer: Peer, case: Case, answer: Answer) -> None:
    count, power = len(case.measurements), 8 / (4 + case.dimension)
    lambda_ = count ** (-power / 2)
    # The first solve has no source to measure its error by. No state exceeds f / (d π²).
    norm = case.dimension * np.pi**2 * float(np.sqrt(np.mean(case.measurements**2)))
    for _ in range(_MOST_UPDATES):
        answer.lambdas.append(lambda_)
        peer.improve(lambda_, ROUGH * norm)
        norm = peer.norm()
        following = (peer.residual() / count**0.5 / norm) ** power
        if abs(following / lambda_ - 1) <= SETTLED:
            peer.improve(lambda_, PRECISE * norm)
            answer.source = peer.source()
            return
        lambda_ = following
    raise RuntimeError("λ did not settle")
