"""A column of water levels → the `heads` of a plume."""

from typing import Any

import numpy as np

from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.places.site import Site
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse


def heads_of(
    levels: Readings, site: Site, column: Column, table: Table
) -> tuple[dict[str, Any], str]:
    """The samples, one for each well, and a sentence that says how they were made."""
    places, well = np.unique(levels.sensors[:, :2], axis=0, return_inverse=True)
    if len(places) <= places.shape[1]:
        raise refuse(
            "/columns/head",
            f"{column.title} has water levels for only {len(places)} of the wells, too few to give "
            'a slope; add more, or give the model its "gradient" and "bearing"',
        )
    means = np.bincount(well, levels.arrays["head"]) / np.bincount(well)
    unit = unit_of(column, "length", table)
    heads = {
        "points": (site.moved(places) if site.degrees else places).tolist(),
        "values": means.tolist(),
        **({"unit": unit} if unit else {}),
    }
    sentence = f"The flow comes from the water levels of {len(places):,} wells in {column.title}"
    sentence += ", as each well's mean" * (len(places) < len(well))
    return heads, sentence + ("." if unit else ", taken to be in the unit of the places.")
