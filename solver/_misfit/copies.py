"""Copied rows, told from true replicates that happen to agree.

Replicates measure the noise. Copies would measure it as zero, and the fit would follow the noise.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import pdtrc

from solver._contract.arrays import Flags, Floats, Integers
from solver._forward.sensors import Sensors
from solver._misfit.repeats import fingerprints, repeats

# Ties count as chance while twice their expected number makes them this likely. The factor allows
# for a scatter that is known only from rounded values.
_LIKELY, _ALLOWANCE = 0.01, 2.0
# Where more pairs agree, the noise is under a fifth of the rounding step. The error is then mostly
# the rounding's, which all readings of a place share.
_MOST_TIED = 0.8
_MOST_DIGITS, _SAMPLE = 9, 10_000


@dataclass(frozen=True, eq=False)
class Copies:
    """Each of `rows` repeats the earlier row in `originals`, which counts for both."""

    rows: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    originals: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    def equals(self, other: "Copies") -> bool:
        same = np.array_equal
        return same(self.rows, other.rows) and same(self.originals, other.originals)


def find_copies(
    sensors: Sensors,
    values: Floats,
    relative_noise: Floats | None,
    censored: Flags | None = None,
    time_labels: Floats | None = None,
) -> Copies:
    """Rows with the same place, time, relative noise and value, unless chance explains them.

    Non-detects share their limit by nature, so they are copies only in a table pasted again.
    """
    setting = [*sensors.positions.T]
    setting += [column for column in (sensors.times, relative_noise) if column is not None]
    if censored is not None:
        setting.append(censored * 1.0)
        if time_labels is not None:
            setting.append(np.where(censored, np.nan_to_num(time_labels), 0.0))
    rows, originals = repeats([values, *setting])
    if not len(rows):
        return Copies()
    counts = np.bincount(originals, minlength=len(values)) + 1
    counts[rows] = counts[np.isnan(values)] = 0
    distinct = np.flatnonzero(counts)
    kept = distinct if censored is None else distinct[~censored[distinct]]
    if len(kept) < 2:
        return Copies()

    # A whole table that was pasted again multiplies every count, also those of chance ties.
    counts //= np.gcd.reduce(counts[distinct])
    if counts[kept].max() > 1:
        sites = np.unique(fingerprints([each[kept] for each in setting]), return_inverse=True)[1]
        counts[kept[~_are_replicates(values[kept], sites, counts[kept])]] = 1
    order = np.argsort(originals, kind="stable")
    rank = np.empty(len(rows), dtype=np.intp)
    rank[order] = 1 + np.arange(len(rows)) - np.searchsorted(originals[order], originals[order])
    copied = rank >= counts[originals]
    return Copies(rows[copied], originals[copied])


def _are_replicates(values: Floats, sites: Integers, counts: Integers) -> Flags:
    """For distinct rows, each read `counts` times. Those of a site differ in their value alone."""
    sizes = np.bincount(sites)
    if sizes.max() == 1:
        # Nothing shows that readings scatter, so the ties say nothing of the noise.
        return np.zeros(len(values), dtype=bool)
    # Zero, or a limit of the instrument that several sites reach, is read exactly again and again.
    at_limit = values == 0
    for limit in (values.min(), values.max()):
        at_limit |= (values == limit) & (np.count_nonzero(values == limit) > 1)

    means = np.bincount(sites, values) / sizes
    scatter = np.sqrt(np.bincount(sites, (values - means[sites]) ** 2) / (sizes - 1).clip(1))
    scatter[sizes == 1] = np.median(scatter[sizes > 1])
    free = np.where(at_limit, 0, counts)
    totals = np.bincount(sites, free)
    pairs, tied = totals * (totals - 1) / 2, free @ (free - 1) / 2
    # Two Gaussian readings round to the same value with about this probability.
    chance = np.minimum(_rounding(values, means) / (2 * np.sqrt(np.pi) * scatter + 1e-300), 1)
    likely = not tied or pdtrc(tied - 1, _ALLOWANCE * pairs @ chance) > _LIKELY
    return np.asarray(at_limit | (likely and tied <= _MOST_TIED * pairs.sum()))


def _rounding(values: Floats, near: Floats) -> Floats:
    """The step to which `values` were rounded, at each of `near`; 0 if they were not."""
    levels = np.unique(values[:: len(values) // _SAMPLE + 1])
    gaps = np.diff(levels)
    steps = np.zeros(len(near))
    # A converter's step is the same everywhere. Few values need not hold two that are one apart.
    for step in gaps.min() / np.arange(1, 11) if len(gaps) > 1 else ():
        if step > 1e-12 * np.abs(levels).max() and _are_whole(gaps[gaps < 1e3 * step] / step, 1e-3):
            steps += step * (np.count_nonzero(gaps < 1e3 * step) > 1)
            break
    # A laboratory gives so many significant digits.
    for digits in range(1, _MOST_DIGITS + 1):
        if _are_whole(levels / _last_place(levels, digits), 1e-5):
            return np.maximum(steps, _last_place(near, digits))
    return steps


def _last_place(values: Floats, digits: int) -> Floats:
    return np.asarray(10 ** (np.floor(np.log10(np.abs(values).clip(1e-200))) + 1 - digits))


def _are_whole(numbers: Floats, slack: float) -> bool:
    return bool(np.all(np.abs(numbers - np.round(numbers)) < slack))
