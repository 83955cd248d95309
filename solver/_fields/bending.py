"""Bounds on how sharply a formula bends, by interval arithmetic with the chain rule.

What has a jump, a kink or a pole, or is not provided for here, gets a bound that is not finite.
"""

import ast
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Bounds(NamedTuple):
    """In each of some boxes: of the values, and of the norms of the gradient and the Hessian."""

    low: Any
    high: Any
    slope: Any = 0.0
    bend: Any = 0.0

    @property
    def size(self) -> Any:
        return np.maximum(np.abs(self.low), np.abs(self.high))


_UNKNOWN = Bounds(np.nan, np.nan, np.nan, np.nan)


def bounds_of(node: ast.expr, names: Mapping[str, Bounds]) -> Bounds:
    """Of a formula that has been parsed without fault."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return Bounds(np.float64(value), np.float64(value))
        case ast.Name(id=name):
            return names.get(name, _UNKNOWN)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return _negative(bounds_of(operand, names))
        case ast.BinOp(left=left, op=operator, right=right):
            return _combined(operator, bounds_of(left, names), bounds_of(right, names))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return applied(name, bounds_of(argument, names))
    return _UNKNOWN


def applied(name: str, inner: Bounds) -> Bounds:
    """Of the function with this name."""
    low, high = inner.low, inner.high
    match name:
        case "sin" | "cos":
            middle, reach = getattr(np, name)((low + high) / 2), (high - low) / 2
            low, high = np.maximum(middle - reach, -1), np.minimum(middle + reach, 1)
            return _chained(inner, low, high, 1, 1)
        case "tanh" | "atan" | "arctan":
            return _chained(inner, getattr(np, name)(low), getattr(np, name)(high), 1, 1)
        case "exp":
            return _chained(inner, np.exp(low), largest := np.exp(high), largest, largest)
        case "log" | "ln":
            steepest = 1 / np.maximum(low, 0)
            return _chained(inner, np.log(low), np.log(high), steepest, steepest**2)
        case "sqrt":
            return _power(inner, 0.5)
    return _UNKNOWN


def _combined(operator: ast.operator, one: Bounds, other: Bounds) -> Bounds:
    match operator:
        case ast.Add():
            return Bounds(*map(np.add, one, other))
        case ast.Sub():
            return Bounds(*map(np.add, one, _negative(other)))
        case ast.Mult():
            return _product(one, other)
        case ast.Div():
            return _product(one, _power(other, -1.0))
        case ast.Pow() if np.ndim(other.low) == 0 and other.slope == 0:
            return _power(one, other.low)
        case ast.Pow():
            return applied("exp", _product(other, applied("log", one)))
    return _UNKNOWN


def _negative(inner: Bounds) -> Bounds:
    return inner._replace(low=-inner.high, high=-inner.low)


def _product(one: Bounds, other: Bounds) -> Bounds:
    ends = np.array([first * second for first in one[:2] for second in other[:2]])
    size, other_size = one.size, other.size
    slope = size * other.slope + other_size * one.slope
    bend = size * other.bend + other_size * one.bend + 2 * one.slope * other.slope
    return Bounds(ends.min(axis=0), ends.max(axis=0), slope, bend)


def _power(base: Bounds, exponent: float) -> Bounds:
    """A power and its derivatives are extreme at the ends, or nearest to zero."""
    places = np.array([base.low, base.high, np.clip(0, base.low, base.high)])
    values = places**exponent
    first, second = (np.abs(places ** (exponent - order)).max(axis=0) for order in (1, 2))
    first, second = abs(exponent) * first, abs(exponent * (exponent - 1)) * second
    return _chained(base, values.min(axis=0), values.max(axis=0), first, second)


def _chained(inner: Bounds, low: Any, high: Any, first: Any, second: Any) -> Bounds:
    """From the outer function's range, and the sizes of its first and second derivatives."""
    return Bounds(low, high, first * inner.slope, first * inner.bend + second * inner.slope**2)
