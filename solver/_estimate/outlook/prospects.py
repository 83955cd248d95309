"""Draws of the source and of its state, with all that is in doubt."""

from collections.abc import Callable, Iterator

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import in_parallel
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.stage import Stage
from solver._estimate.ranges.outcome import Outcome
from solver._estimate.ranges.trials import are_alike
from solver._forward.projection import Projection
from solver._forward.sources import Sources
from solver._posterior.draws import likeliest

# Of the largest effect. Below it, the elements' ripple would pass for a change by a large factor.
_RIPPLE = 1e-4
# An effect is far enough from changing its sign, at this many times the most that it shows of that.
_CLEAR = 10.0


class Prospects:
    """`sources` are drawn at the answer's properties. Each is paired with a draw of those."""

    def __init__(self, inversion: Inversion, sources: Sources) -> None:
        self.sources, self._ensemble = sources, inversion.ensemble
        assert inversion.reference is not None
        self.centre = likeliest(inversion.reference)
        if ensemble := self._ensemble:
            self._ensemble = ensemble.thinned(len(sources))

    def carried(self, draws: Floats, of: Callable[[Outcome], Floats | float]) -> Floats:
        """Draws, as rows, of what goes with the source's size."""
        if (ensemble := self._ensemble) is None:
            return draws
        return np.asarray((ensemble.factors * (self._noisier(draws) + ensemble.shifts(of)).T).T)

    def moved(self, draws: Floats, of: Callable[[Outcome], Floats]) -> Floats:
        """The same for what does not."""
        return draws if self._ensemble is None else self._noisier(draws) + self._ensemble.moves(of)

    def states(
        self, stage: Stage, projection: Projection, best: tuple[Floats, Floats] | None = None
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """As the projection's, but about the centre's `best` effect and rest, if those are known.

        The state is worked out again at each trial of the unknown properties. Its logarithm is
        what is interpolated between them, since at a front that is the smooth one.
        """
        own = projection.state(self.centre)
        tried = self._tried(stage, projection)
        floor = _RIPPLE * np.abs(own[0] if tried is None else tried[0]).max() + 1e-300
        for some, effects, rests in projection.states(self.sources):
            effect, rest = (each[:, some] for each in best or own)
            steps, rests = effects - own[0][:, some], rests - own[1][:, some] + rest
            if self._ensemble is None or tried is None:
                yield some, effect + steps, rests
                continue
            weights, noises = self._ensemble.weights, self._ensemble.noises[:, None, None]
            others, beside = (each[:, :, some] for each in tried)
            opposite = np.minimum(others.max(axis=0), -others.min(axis=0))
            scale = np.maximum(_CLEAR * opposite, steps.std(axis=0)).clip(floor)
            logarithms = np.arcsinh(others / scale)
            logarithms += np.arcsinh(effect / scale) - logarithms[0]
            moved = np.tensordot(weights, logarithms, 1)
            moved = moved.clip(logarithms.min(axis=0) - 1, logarithms.max(axis=0) + 1)
            steps *= noises * np.cosh(moved) / np.cosh(logarithms[0])
            rests = rest + noises * (rests - rest) + np.tensordot(weights, beside - beside[0], 1)
            yield some, scale * np.sinh(moved) + steps, rests

    def _tried(self, stage: Stage, projection: Projection) -> tuple[Floats, Floats] | None:
        """The effects and the rests, (trials, times, places)."""
        if (ensemble := self._ensemble) is None:
            return None
        forward = projection.forward

        def state_of(index: int) -> tuple[Floats, Floats]:
            point, sources = ensemble.tried[index], ensemble.outcomes[index].sources
            assert sources is not None
            like = forward.timeline if are_alike(point, ensemble.point) else None
            terms = forward.timeline.cut_at
            other = stage.projection(forward.mesh, sources, point=point, terms=terms, like=like)
            return other.state(sources)

        states = in_parallel(state_of, range(len(ensemble.tried)))
        effects, rests = np.array(states).transpose(1, 0, 2, 3)
        return effects, rests

    def _noisier(self, draws: Floats) -> Floats:
        assert self._ensemble is not None
        mean = draws.mean(axis=0)
        return np.asarray(mean + (self._ensemble.noises * (draws - mean).T).T)
