"""Find the recharge under an irrigated field from heads in wells. Metres and days."""

import numpy as np
import shapely
from scipy.special import exp1

from headwater import reconstruct

TRANSMISSIVITY = 250.0
CORNER = np.array([512_000.0, 5_612_000.0])
SITE = CORNER + np.array([[0, 200], [1300, 0], [2100, 500], [1900, 1500], [700, 1700], [50, 1100]])
FIELD, FIELD_WIDTH, FIELD_RECHARGE = CORNER + np.array([900, 800]), 180.0, 1000.0


def head(points):
    """A regional slope, plus the mound under a Gaussian patch of recharge."""
    spread = ((points - FIELD) ** 2).sum(axis=1) / (2 * FIELD_WIDTH**2)
    mound = -FIELD_RECHARGE / (4 * np.pi * TRANSMISSIVITY) * (np.log(spread) + exp1(spread))
    return 84 + (points - CORNER) @ [-0.002, 0.0005] + mound


def survey(seed):
    """200 wells, each read once to 1 cm."""
    random = np.random.default_rng(seed)
    wells = random.uniform(SITE.min(axis=0), SITE.max(axis=0), (1000, 2))
    wells = wells[shapely.contains_xy(shapely.Polygon(SITE), wells)][:200]
    return wells, head(wells) + random.normal(0, 0.01, len(wells))


def run(seed=0):
    wells, heads = survey(seed)
    return reconstruct(
        wells,
        heads,
        domain={"type": "polygon", "outline": SITE},
        equation={"type": "steady", "diffusivity": TRANSMISSIVITY},
        boundary=[{"type": "unknown"}],
        regularization={"rule": "evidence"},
        units={"length": "m", "measurement": "m", "source": "m d-1"},
        crs="EPSG:25832",
    )


if __name__ == "__main__":
    result = run()
    row, column = np.unravel_index(np.nanargmax(result.source), result.source.shape)
    peak = result.grid["x"][column], result.grid["y"][row]
    true_peak = FIELD_RECHARGE / (2 * np.pi * FIELD_WIDTH**2)
    print(f"peak      {1000 * result.source[row, column]:.1f} mm/d (true {1000 * true_peak:.1f})")
    print(f"place     {np.hypot(*(peak - FIELD)):.0f} m from the field's centre")
    print(f"total     {result.source_total:.0f} m³/d (true {FIELD_RECHARGE:.0f})")
    print(f"noise     {result.noise_level:.4f} m (true 0.01)")
