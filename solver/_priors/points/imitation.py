"""Whether some of the sources only imitate one fault of the model or of a logger.

Enough points can fit nearly anything, and then leave no trace of the fault in the residuals. So
the sources are taken away one by one, and each fault is tried in their place.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats
from solver._contract.wording import counted, place_named
from solver._fields.functions import Field
from solver._forward.equation import Equation
from solver._forward.operator import Forward
from solver._priors.points.fitting import Points, fit_at, refined

# One number, fitted to first order, must explain this share of what several sources do. With so
# many readings to spare, a pattern does that by chance less than once in a thousand.
_SHARE, _FEWEST_SPARE = 0.8, 8
_MOST_READINGS, _NUDGE = 100_000, 0.01


def imitated_fault(points: Points) -> str:
    """A sentence on the fault, or nothing."""
    misfit = points.target.misfit
    if len(points) < 2 or misfit.count > _MOST_READINGS:
        return ""
    fewer = list(with_fewer(points))[::-1]
    used = points.target.used
    changes = {
        name: change_in_readings(misfit.forward.with_equation(equation), fewer) * used[:, None]
        for name, equation in _nudged(misfit.forward.equation)
    }
    for index, each in enumerate(fewer):
        if misfit.spare - each.parameters - len(each.target.aside) < _FEWEST_SPARE:
            break
        basis = np.linalg.qr(misfit.operator.weigh(each.tangents) * used[:, None])[0]
        residuals = each.residuals() * used
        residuals -= basis @ (residuals @ basis)
        faults = list(_offset(each, basis, residuals, used))
        for name, change in changes.items():
            column = change[:, index] - basis @ (change[:, index] @ basis)
            # What the strengths and places can make up for altogether is no rival.
            if (square := column @ column) > 1e-6 * each.target.square * _NUDGE**2:
                amount = _NUDGE * (column @ residuals) / square
                way = "higher" if amount > 0 else "lower"
                size = f"about {abs(np.expm1(amount)):.0%}" if abs(amount) < 1 else "far"
                text = f"{name} {size} {way}"
                faults.append(((column @ residuals) ** 2 / square, text))
        gain, fault = max(faults, default=(0, ""))
        if gain > _SHARE * (each.square - points.square) > 0:
            return (
                f"{counted(len(each), 'source', 'sources')} and {fault} explain the readings "
                f"nearly as well as these {len(points)} do. The others may be phantoms, and all "
                "may be off by far more than their intervals. Check that first, and run again."
            )
    return ""


def with_fewer(points: Points) -> Iterator[Points]:
    while len(points) > 1:
        rests = (np.delete(points.positions, index, axis=0) for index in range(len(points)))
        fits = (fit_at(points.target, rest) for rest in rests)
        yield (points := refined(min(fits, key=lambda each: each.square)))


def _nudged(equation: Equation) -> Iterator[tuple[str, Equation]]:
    def more(fields: tuple[Field, ...]) -> tuple[Field, ...]:
        return tuple(each.times(1 + _NUDGE) for each in fields)

    diffusivity = equation.diffusivity
    couplings = dict(zip(equation.couplings, more(tuple(equation.couplings.values())), strict=True))
    yield "a diffusivity", replace(equation, diffusivity=more(diffusivity), couplings=couplings)
    if len(diffusivity) > 1:
        stretched = more(diffusivity[:1]) + diffusivity[1:]
        yield "a diffusivity along x", replace(equation, diffusivity=stretched)
    if equation.velocity is not None:
        yield "a speed", replace(equation, velocity=more(equation.velocity))
    if equation.decay.constant != 0:
        yield "a decay", replace(equation, decay=equation.decay.times(1 + _NUDGE))


def change_in_readings(other: Forward, sets: list[Points]) -> Floats:
    """In the weighted readings of each set of sources."""
    misfit = sets[0].target.misfit
    moments = np.column_stack([each.strengths @ each.moments for each in sets])
    before, after = (
        forward.sampling.matrix
        @ forward.whole_channels(misfit.to_user.reading * moments, np.zeros(1))
        for forward in (misfit.forward, other)
    )
    change = (after - before) * misfit.weights.values[:, None] / misfit.to_user.reading
    for column in change.T:
        misfit.operator.nuisance.remove(column)
    return np.asarray(change)


def _offset(
    points: Points, basis: Floats, residuals: Floats, used: Floats
) -> Iterator[tuple[float, str]]:
    """The best one, where places are read more than once. Single readings can be set aside."""
    misfit = points.target.misfit
    places, which = misfit.network.sensors.places
    if 2 * len(places) > misfit.count or misfit.weights.whitening:
        return
    rows = sparse.csr_array((misfit.weights.values * used, (which, np.arange(len(which)))))
    whole = rows.power(2).sum(axis=1)
    squares = (whole - np.sum((rows @ basis) ** 2, axis=1)).clip(1e-6 * whole) + 1e-300
    amounts = rows @ residuals / squares
    best = int(np.argmax(amounts**2 * squares))
    offset = amounts[best] * misfit.to_user.reading
    name = names[int(np.argmax(which == best))] if (names := misfit.network.names) else ""
    where = "at " * (not name.strip()) + place_named(places[best], name)
    text = f"an offset of about {offset:.2g} in the sensor {where}"
    yield float(amounts[best] ** 2 * squares[best]), text
