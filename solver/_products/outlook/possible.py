"""The sources that the readings allow, for the products that look ahead."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver._estimate.inversion import Inversion
from solver._estimate.outlook.prospects import Prospects
from solver._forward.sources import Sources
from solver._posterior.draws import drawn, likeliest, with_edge
from solver._posterior.parts import WHOLE, Part
from solver._products.seen import blind_error
from solver._products.steps import missed_step

# The ends of a 95% interval are then known to a twelfth of a deviation.
_DRAWS = 1024


def prospects_of(
    inversion: Inversion, fields: dict[str, Any], zone: Part | None = None
) -> Prospects:
    """A field may also step at the edge of the `zone`, as that one's interval allows."""
    reference, random = inversion.reference, np.random.default_rng(0)
    assert reference is not None
    if reference.misfit.empty:
        sources = with_edge(_unnoticed(inversion, fields, random), reference, random)
    else:
        further = []
        if reference.extrapolates:
            misfit = reference.misfit
            further.append(misfit.forward.mass @ blind_error(reference) / misfit.to_user.source)
            if zone and reference.fit.norm and zone.integrals(misfit.forward).any():
                further.append(missed_step(reference, zone))
        sources = drawn(reference, _DRAWS, random, further)
    return Prospects(inversion, sources)


def _unnoticed(
    inversion: Inversion, fields: dict[str, Any], random: np.random.Generator
) -> Sources:
    """Where the readings show nothing: a point anywhere, of any size that the total allows."""
    assert inversion.reference is not None
    forward = inversion.reference.misfit.forward
    shares, mesh = WHOLE.integrals(forward).clip(0), forward.mesh
    nodes = random.choice(len(shares), (_DRAWS, 1), p=shares / shares.sum())
    low, high = fields["source_total_interval"]
    return replace(
        likeliest(inversion.reference),
        rates=random.uniform(low, high, (_DRAWS, 1)),
        positions=mesh.points[nodes] + mesh.origin,
        moments=None,
    )
