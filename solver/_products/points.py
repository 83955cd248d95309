"""The point sources, from the prior that has them."""

from typing import Any

from solver._estimate.inversion import Inversion


def points(inversion: Inversion) -> dict[str, Any]:
    return {"point_sources": inversion.posterior.point_sources}
