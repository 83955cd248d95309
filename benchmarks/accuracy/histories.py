"""An unknown release: places, histories and masses, against the closed form."""

import time
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import chdtri

from benchmarks import _shared
from headwater import reconstruct
from tests.support.releases import leaking

_CASES = {
    "Two pulses": ("plume", ["pulses"], 5),
    "Constant": ("plume", ["constant"], 2),
    "One short spill": ("plume", ["spill"], 2),
    "Two leaks, one early and one late": ("plume", ["early", "late"], 2),
    "A pump that steps up": ("pumping", ["step"], 2),
}
_HEADINGS = [
    "Release",
    "Number right",
    "Worst place (m)",
    "Worst history",
    "Worst mass",
    "Mass held",
    "Places held",
    "Band holds",
    "Longest (s)",
]


def table(seeds: Sequence[int]) -> str:
    rows = [
        _row(name, [_trial(kind, courses, seed) for seed in seeds[:most]])
        for name, (kind, courses, most) in _CASES.items()
    ]
    return _shared.table(_HEADINGS, rows)


def _row(name: str, trials: list[dict[str, float]]) -> list[str]:
    def column(key: str) -> np.ndarray:
        return np.array([each[key] for each in trials])

    def count(key: str) -> str:
        return f"{column(key).sum():.0f} of {len(trials)}"

    return [
        name,
        count("right"),
        f"{column('place').max():.1f}",
        f"{column('history').max():.0%}",
        f"{column('mass').max():.1%}",
        count("mass held"),
        count("places held"),
        f"{column('band').mean():.0%}",
        f"{column('seconds').max():.0f}",
    ]


def _trial(kind: str, courses: list[str], seed: int) -> dict[str, float]:
    site, began = leaking(kind, seed, *courses), time.process_time()
    result = reconstruct(**site.request)
    seconds, release = time.process_time() - began, result.release
    assert release is not None
    mass, truth = site.means.sum() * site.end, site.rates(release.times).sum(axis=0)
    # The closed form's tails are never quite zero.
    slack = 0.01 * np.abs(truth).max()
    found = {
        "right": len(result.point_sources or ()) == len(courses),
        "place": np.inf,
        "history": site.error(release),
        "mass": abs(release.mass / mass - 1),
        "mass held": release.mass_interval[0] <= mass <= release.mass_interval[1],
        "places held": False,
        "band": np.mean((truth + slack > release.low) & (truth - slack < release.high)),
        "seconds": seconds,
    }
    if not (sources := result.point_sources):
        return found
    nearest = [sources[at] for at in cdist(site.places, [s.position for s in sources]).argmin(1)]
    misses = site.places - [each.position for each in nearest]
    covariances = np.array([each.position_covariance for each in nearest])
    squares = np.vecdot(misses, np.linalg.solve(covariances, misses[..., None])[..., 0])
    return found | {
        "place": np.linalg.norm(misses, axis=1).max(),
        "history": max(site.error(each.release, index) for index, each in enumerate(nearest)),
        "places held": squares.max() < chdtri(2, 0.05),
    }
