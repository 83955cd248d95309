"""The point sources, how well each is known, and a warning if it could be elsewhere."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtri

from solver._contract.arrays import Floats
from solver._contract.result import Notice, PointSource
from solver._contract.wording import about, place
from solver._estimate.inversion import Inversion
from solver._estimate.ranges.ensemble import Ensemble
from solver._posterior.answers import Place

_SAMPLE = 2000
_MEND = (
    "Add a sensor near each place in doubt, or give a search_area that leaves out the wrong ones."
)


def points(inversion: Inversion) -> dict[str, Any]:
    posterior = inversion.posterior
    if not (sources := posterior.point_sources):
        return {"point_sources": sources}
    network = posterior.misfit.network
    sensors = network.sensors.positions[network.sample(_SAMPLE)]
    own = places = posterior.places()
    if ensemble := inversion.ensemble:
        places = tuple(
            _with_ranges(ensemble, index, sources[index], known) for index, known in enumerate(own)
        )
    pairs = list(zip(sources, places, strict=True))
    # A strength that the ranges leave open says nothing against the place.
    doubts = [
        doubt
        for (source, known), alone in zip(pairs, own, strict=True)
        for doubt in _doubts(source, replace(known, strength=alone.strength), sensors)
    ]
    if inversion.problem.settings.uncertainty:
        sources = tuple(_with_intervals(*pair) for pair in pairs)
    return {
        "point_sources": sources,
        "warnings": (Notice("ambiguous_position", " ".join([*doubts, _MEND])),) if doubts else (),
    }


def _with_ranges(ensemble: Ensemble, index: int, source: PointSource, known: Place) -> Place:
    moves = ensemble.moves(lambda each: each.positions[index])
    # The trials are free of the elements' kinks, on one of which the answer may have stopped.
    moves += ensemble.outcomes[0].positions[index] - source.position
    covariance = known.covariance * np.mean(ensemble.noises**2) + moves.T @ moves / len(moves)
    strength = ensemble.carried(known.strength, lambda each: each.strengths[index])
    return replace(known, strength=strength, covariance=covariance)


def _with_intervals(source: PointSource, known: Place) -> PointSource:
    low, high = known.strength.interval()
    return replace(
        source,
        strength_interval=(min(low, source.strength), max(high, source.strength)),
        position_covariance=tuple(map(tuple, known.covariance.tolist())),
    )


def _doubts(source: PointSource, known: Place, sensors: Floats) -> Iterator[str]:
    """A place counts as found if its 95% region is small next to its distance from the sensors.

    Over that distance, what a source does to the readings changes altogether.
    """
    position = np.array(source.position)
    distance = float(np.median(np.linalg.norm(sensors - position, axis=1)))
    reach = float(np.sqrt(chdtri(len(position), 0.05) * np.linalg.eigvalsh(known.covariance)[-1]))
    low, high = known.strength.interval()
    subject = f"The source at {_rounded(position, distance)}"
    if len(
        elsewhere := known.rivals[np.linalg.norm(known.rivals - position, axis=1) > distance / 10]
    ):
        others = " or ".join(_rounded(each, distance) for each in elsewhere)
        yield f"{subject} fits the readings about as well at {others}."
    elif reach > distance / 2:
        yield f"{subject} could lie up to {about(reach)} from there."
    elif high - low > 2 * abs(source.strength) or low < 0 < high:
        yield f"{subject} could lie nearby, with any strength from {about(low)} to {about(high)}."


def _rounded(position: Floats, distance: float) -> str:
    return place(position.round(2 - int(np.floor(np.log10(distance or 1)))))
