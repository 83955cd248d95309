"""Formulas such as "1 + 0.5*sin(pi*x)" and conditions such as "y < 200".

The text is parsed by `ast` and rebuilt from an allow-list as NumPy operations on floats, so
nothing in it is ever run, and no power or product can grow without bound.
"""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip, suggestion
from solver._fields.bending import Bounds, applied, bounds_of

MAX_LENGTH = 100_000
MAX_DEPTH = 150

_Term: TypeAlias = Callable[[Mapping[str, Floats]], Any]


def _special(name: str) -> Callable[[Any], Any]:
    def function(value: Any) -> Any:
        from scipy import special

        return getattr(special, name)(value)

    return function


_CONSTANTS = {"pi": np.pi, "e": np.e}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{
        name: (1, getattr(np, name))
        for names in (
            ("sin", "cos", "tan", "exp", "log", "sqrt", "abs", "sinh", "cosh", "tanh", "log10"),
            ("log2", "sign", "floor", "ceil", "asin", "acos", "atan", "arcsin", "arccos", "arctan"),
        )
        for name in names
    },
    "ln": (1, np.log),
    "erf": (1, _special("erf")),
    "erfc": (1, _special("erfc")),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "pow": (2, np.power),
    "hypot": (2, np.hypot),
    "atan2": (2, np.arctan2),
    "where": (3, np.where),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# Rewritten in the text, since Python's own ^ binds more loosely than a power does.
_SPELLINGS = str.maketrans(
    {"^": "**", "π": "pi", "−": "-", "·": "*", "×": "*", "≤": "<=", "≥": ">="}
)
_FOREIGN = re.compile(r"[^A-Za-z0-9_ .,+\-*/%()<>=!]")
_ALLOWED = "use numbers, + - * / ^, comparisons, brackets and functions such as sin(…)"


@dataclass(frozen=True)
class Formula:
    """A parsed formula; `variables` are those that it uses. A condition gives 1 or 0."""

    variables: frozenset[str]
    is_condition: bool
    pointer: str
    _term: _Term
    _tree: ast.expr

    def __call__(self, values: Mapping[str, Floats]) -> Floats:
        """The value wherever `values` say; infinite or NaN where there is none."""
        if lacking := sorted(self.variables - set(values)):
            raise refuse(
                self.pointer, f"uses {lacking[0]}, but the domain has only {' and '.join(values)}"
            )
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        with np.errstate(all="ignore"):
            return np.full(shape, self._term(values), dtype=float)

    def bend(self, boxes: Mapping[str, Floats], *, of_logarithm: bool = False) -> float:
        """A bound on the second derivative in any direction, within boxes of (2, n) ends."""
        names = {name: Bounds(*np.full(2, value)) for name, value in _CONSTANTS.items()}
        names |= {name: Bounds(low, high, 1.0) for name, (low, high) in boxes.items()}
        with np.errstate(all="ignore"):
            bounds = bounds_of(self._tree, names)
            bend = float(np.max((applied("log", bounds) if of_logarithm else bounds).bend))
        return np.inf if np.isnan(bend) else bend


def parse(text: str, variables: Sequence[str], pointer: str, *, slack: float = 0.0) -> Formula:
    """The formula in `text`. With `slack`, sides that differ only by rounding compare equal.

    >>> parse("2*x^2", ["x"], "")({"x": np.array([3.0])})
    array([18.])
    """
    if len(text) > MAX_LENGTH:
        raise refuse(pointer, f"is longer than {MAX_LENGTH:,} characters; give samples instead")
    source = " ".join(text.translate(_SPELLINGS).split())
    if foreign := _FOREIGN.search(source):
        hint = 'join conditions with "and" or "or"' if foreign[0] in "&|" else _ALLOWED
        raise refuse(pointer, f"a formula cannot hold the character {clip(foreign[0])}; {hint}")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refuse(
            pointer,
            "cannot be read as a formula; close every bracket, write products as 2*x, "
            "and test equality with ==",
        ) from None
    builder = _Builder(variables, pointer, slack)
    term = builder.build(tree, depth=0)
    is_condition = isinstance(tree, ast.Compare | ast.BoolOp) or (
        isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.Not)
    )
    return Formula(frozenset(builder.used), is_condition, pointer, term, tree)


def _apply(function: Callable[..., Any], terms: Sequence[_Term]) -> _Term:
    # Truth values become floats at once: NumPy refuses to subtract or negate its booleans.
    return lambda values: np.asarray(function(*[term(values) for term in terms]), dtype=float)


def _fold(function: Callable[..., Any], terms: Sequence[_Term]) -> _Term:
    return lambda values: np.asarray(reduce(function, (term(values) for term in terms)), float)


class _Builder:
    def __init__(self, variables: Sequence[str], pointer: str, slack: float) -> None:
        self.variables = variables
        self.pointer = pointer
        self.slack = slack
        self.used: set[str] = set()

    def build(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise self.refuse(f"is nested more than {MAX_DEPTH} deep; give samples instead")

        def terms(*children: ast.expr) -> list[_Term]:
            return [self.build(child, depth + 1) for child in children]

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return self.number(value)
            case ast.Name(id=name):
                return self.name(name)
            case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
                return _apply(_OPERATORS[type(operator)], terms(operand))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return _apply(_OPERATORS[type(operator)], terms(left, right))
            case ast.BoolOp(op=operator, values=operands):
                return _fold(_OPERATORS[type(operator)], terms(*operands))
            case ast.Compare(left=left, ops=operators, comparators=others):
                return self.comparison(operators, terms(left, *others))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return _apply(np.where, terms(test, body, otherwise))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self.call(name, terms(*arguments))
            case ast.Tuple():
                raise self.refuse("has a comma outside a function; write decimals as 1.5")
            case ast.Attribute() | ast.Call(func=ast.Attribute()):
                raise self.refuse("is not plain arithmetic; write sin(x), with no prefix")
        raise self.refuse(f"is not plain arithmetic; {_ALLOWED}")

    def number(self, value: float) -> _Term:
        if abs(value) > 1e308:
            raise self.refuse("holds a number too large for floating point")
        number = np.float64(value)
        return lambda _: number

    def name(self, name: str) -> _Term:
        if name in _CONSTANTS:
            return self.number(_CONSTANTS[name])
        if name not in self.variables:
            known = ", ".join([*self.variables, *_CONSTANTS])
            raise self.refuse(f'uses the unknown name "{clip(name)}"; here it may use {known}')
        self.used.add(name)
        return lambda values: values[name]

    def call(self, name: str, arguments: Sequence[_Term]) -> _Term:
        if name not in _FUNCTIONS:
            raise self.refuse(
                f'uses the unknown function "{clip(name)}"; {suggestion(name, _FUNCTIONS)}'
            )
        count, function = _FUNCTIONS[name]
        if name in ("min", "max") and len(arguments) > count:
            return _fold(function, arguments)
        if len(arguments) != count:
            raise self.refuse(f"gives {name} {len(arguments)} arguments; it takes {count}")
        return _apply(function, arguments)

    def comparison(self, operators: Sequence[ast.cmpop], sides: Sequence[_Term]) -> _Term:
        if any(type(operator) not in _COMPARISONS for operator in operators):
            raise self.refuse("compares by a word; use <, <=, >, >=, == or !=")
        tests = [_COMPARISONS[type(operator)] for operator in operators]
        slack = self.slack

        def compare(values: Mapping[str, Floats]) -> Any:
            holds, left = np.True_, sides[0](values)
            for test, side in zip(tests, sides[1:], strict=True):
                right = side(values)
                if slack:
                    floor = slack if test in (np.equal, np.not_equal) else 0.0
                    left = np.where(np.isclose(left, right, rtol=1e-11, atol=floor), right, left)
                holds, left = holds & test(left, right), right
            return np.asarray(holds, dtype=float)

        return compare

    def refuse(self, detail: str) -> InputError:
        return refuse(self.pointer, detail)
