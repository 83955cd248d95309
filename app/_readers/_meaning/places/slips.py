"""Points that lie far from all the others, and the slip of the pen that would explain each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.wording import about, place

# Gaps are in diagonals of the box around the nearer points. A background well may well lie several
# away, but hardly just where a minus or a swap would put it.
_ODD, _FAR = 3, 20
# No reading from this far tells of the site.
_ABSURD = 100
_MOST_GAPS, _MOST_EXAMINED = 8, 200
_SIGN, _SWAP = "a lost or stray minus", "swapped axes"


@dataclass(frozen=True)
class Stray:
    point: Floats
    gap: float
    slip: str | None
    # Whether the slip is too unlikely a coincidence for the point to be real.
    is_sure: bool

    def __str__(self) -> str:
        cause = f", as after {self.slip}" if self.slip else ""
        return f"{place(self.point)}, {about(self.gap)} times the others' span from them{cause}"


def find_strays(points: Floats, *, degrees: bool = False, least_span: float = 0) -> list[Stray]:
    """Among different points, farthest first. A second cluster is none, unless it is a slip."""
    plain = points.copy()
    if degrees:
        # A site on the date line stays in one piece.
        middle = np.sort(points[:, 0])[len(points) // 2]
        plain[:, 0] = (points[:, 0] - middle + 180) % 360 - 180 + middle
        plain[:, 0] = np.where(np.abs(points[:, 0]) > 360, points[:, 0], plain[:, 0])
    order = np.argsort(np.linalg.norm(plain - np.median(plain, axis=0), axis=1))
    points, plain = points[order], plain[order]
    low, high = np.minimum.accumulate(plain), np.maximum.accumulate(plain)
    spans = np.maximum(np.linalg.norm(high - low, axis=1), max(least_span, 1e-100))
    steps = np.linalg.norm(plain[1:] - np.clip(plain[1:], low[:-1], high[:-1]), axis=1)
    # The others are the majority, and three at least.
    counts = np.flatnonzero(steps > _ODD * spans[:-1]) + 1
    counts = counts[counts >= max(3, len(points) // 2 + 1)][-_MOST_GAPS:]
    strays = []
    for count, end in zip(counts, [*counts[1:], len(points)], strict=False):
        bounds, span = np.array([low[count - 1], high[count - 1]]), spans[count - 1]
        is_group = end - count > max(2, count / 4)
        for index in range(count, min(end, count + _MOST_EXAMINED)):
            gap = np.linalg.norm(plain[index] - np.clip(plain[index], *bounds)) / span
            slip = _slip(points[index], bounds[0] - span / 2, bounds[1] + span / 2)
            # Near the origin, any number can be shifted into the site.
            is_telling = slip in (_SIGN, _SWAP) or np.abs(bounds).min(axis=0).max() > 10 * span
            is_sure = bool(slip and is_telling and gap > _ABSURD)
            near = np.abs(plain[count:end][: 2 * _MOST_EXAMINED] - plain[index]) < _ODD * span
            is_lone = near.all(axis=1).sum() <= 2 and not is_group
            is_odd = slip in (_SIGN, _SWAP) and not is_group
            if is_sure or is_odd or (gap > _FAR and is_lone):
                strays.append(Stray(points[index], float(gap), slip, is_sure))
    return strays[::-1]


def _slip(point: Floats, low: Floats, high: Floats) -> str | None:
    """The first that, once mended, brings the point within these bounds."""
    wrong = np.flatnonzero((point < low) | (point > high))
    if len(point) == 2 and ((low <= point[::-1]) & (point[::-1] <= high)).all():
        return _SWAP
    if len(wrong) and not point[wrong].any():
        return "a missing number written as 0"
    slips = [
        next((slip for slip, n in _mended(point[axis]) if low[axis] <= n <= high[axis]), None)
        for axis in wrong
    ]
    return " and ".join(dict.fromkeys(filter(None, slips))) if slips and all(slips) else None


def _mended(number: float) -> Iterator[tuple[str, float]]:
    yield _SIGN, -number
    whole, _, decimals = f"{abs(number):.9f}".partition(".")
    sign = "-" * bool(number < 0)
    for at in range(len(whole) + 1 if len(whole) < 16 else 0):
        for digit in "0123456789":
            yield "a lost digit", float(f"{sign}{whole[:at]}{digit}{whole[at:]}.{decimals}")
        yield "a digit too many", float(f"{sign}{whole[:at]}{whole[at + 1 :]}.{decimals}")
    for at in range(len(whole) - 1 if len(whole) < 16 else 0):
        turned = whole[:at] + whole[at + 1] + whole[at] + whole[at + 2 :]
        yield "two digits in the wrong order", float(f"{sign}{turned}.{decimals}")
    for power in range(1, 9):
        yield "lost digits or a misplaced decimal point", number * 10**power
        yield "a lost or misplaced decimal point", number / 10**power
