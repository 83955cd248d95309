"""From a request's domain to a region that can be meshed."""

import numpy as np

from solver._mesh.base import Region
from solver._mesh.box import BoxRegion
from solver._settings import Box, Domain


def region_of(domain: Domain | None, dimension: int) -> Region:
    """The domain's region; without a domain, the unit box of `dimension` axes."""
    if domain is None:
        return BoxRegion(np.tile([0.0, 1.0], (dimension, 1)))
    if isinstance(domain, Box):
        return BoxRegion(np.array(domain.bounds))
    raise NotImplementedError(domain.type)
