"""Numbers that stand for "no reading"."""

from collections.abc import Sequence

import numpy as np

from solver._contract.arrays import Flags, Floats

_NINES = [10.0**digits - 1 for digits in range(3, 11)]
_USUAL = [-(nines + tail) for nines in _NINES for tail in (0, 0.9, 0.99, 0.999)] + [-999.25, -32768]
# Real readings take these values too, so they count only far from all the others.
_RARER = [-99, -99.9, -99.99, 999.9] + [nines + tail for nines in _NINES[1:] for tail in (0, 0.9)]
_HUGE = 1e30


def find_markers(
    values: Floats, given: Sequence[str | float] | None, *, is_value: bool
) -> tuple[Flags, Flags]:
    """Which values are markers, and which only look like them. `given` replaces the usual ones."""
    nothing = np.zeros(len(values), bool)
    if given is not None:
        return np.isin(values, [_as_number(marker) for marker in given]), nothing
    usual = np.isin(values, _USUAL) | (np.isfinite(values) & (np.abs(values) >= _HUGE))
    rarer = np.isin(values, _RARER) if is_value else nothing
    others = values[~usual & ~rarer & np.isfinite(values)]
    if not others.size:
        return usual, nothing
    low, high = others.min(), others.max()

    def beyond(spans: float) -> Flags:
        reach = spans * (float(high) - float(low))
        return np.asarray((values < float(low) - reach) | (values > float(high) + reach))

    markers = (usual & beyond(0 if is_value else 1)) | (rarer & beyond(3))
    return markers, (usual & ~markers) if is_value else nothing


def _as_number(marker: str | float) -> float:
    try:
        return float(marker)
    except ValueError:
        return np.nan
