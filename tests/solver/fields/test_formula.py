import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver._contract.errors import InputError
from solver._fields.formula import parse


def value(text, x=0.25, y=2.0):
    return parse(text, ("x", "y"), "/here")({"x": np.array([x]), "y": np.array([y])})[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 0.5*sin(pi*x)", 1 + 0.5 * math.sin(math.pi / 4)),
        ("1 + 3*y^2", 13),
        ("-y**2", -4),
        ("2^-1", 0.5),
        ("7/2", 3.5),
        (" 1 +\n y ", 3),
        ("2·π − 1", 2 * math.pi - 1),
        ("min(y, 3, x) + max(x, y)", 2.25),
        ("erfc(x) + ln(e)", math.erfc(0.25) + 1),
        ("where(x < 0.5, 10, 1/0)", 10),
        ("1 if y < 1 else 5", 5),
        ("(x < 1) - (y > 1) + (y > 1)", 1),
        ("0 < x < 0.2", 0),
        ("x < 1 and not y < 1 or x > 5", 1),
    ],
)
def test_formulas_mean_what_they_do_on_paper(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("__import__('os')", "character"),
        ("open(1)", "unknown function"),
        ("x.real", "no prefix"),
        ("np.sin(x)", "no prefix"),
        ("x[0]", "character"),
        ("lambda: 1", "character"),
        ("(x for x in y)", "not plain arithmetic"),
        ("1j", "not plain arithmetic"),
        ("True", "not plain arithmetic"),
        ("1 << 9", "not plain arithmetic"),
        ("x is y", "use <"),
        ("(x < 1) & (y < 1)", '"and"'),
        ("2x", "2*x"),
        ("x = 1", "=="),
        ("1,5", "1.5"),
        ("sinn(x)", "did you mean"),
        ("sin(x, y)", "takes 1"),
        ("t", "x, y"),
        ("1e999", "too large"),
        pytest.param("9" * 400, "too large", id="long number"),
        pytest.param("-" * 900 + "x", "nested", id="deep"),
        pytest.param("(" * 400 + "x" + ")" * 400, "cannot be read", id="brackets"),
        pytest.param("x+" * 40_000 + "x", "", id="long sum"),
        pytest.param("x" * 200_000, "longer than", id="long"),
    ],
)
def test_anything_else_is_refused_with_advice(text, advice):
    with pytest.raises(InputError) as caught:
        value(text)
    (error,) = caught.value.errors
    assert error.pointer == "/here"
    assert advice in error.detail
    assert len(error.detail) < 250


def test_a_tower_of_powers_overflows_at_once():
    assert value("9**9**9**9") == math.inf


TOKENS = ["x", "y", "1", "0", "2.5", "1e308", "pi", "sin", "max", "where", "and", "not", "if"]
TOKENS += ["else", "in", *"+-*/^%()<>,.= ", "**", "==", "<=", "//", "None"]


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS), max_size=12).map(" ".join))
def test_any_text_gives_a_float_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert isinstance(value(text), float)


def combined(parts):
    return st.builds("({} {} {})".format, parts, st.sampled_from("+-*"), parts) | st.builds(
        "{}({})".format, st.sampled_from(["sin", "tanh", "abs", "-"]), parts
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.recursive(st.sampled_from(["x", "y", "3", "0.7"]), combined, max_leaves=10))
def test_arithmetic_agrees_with_python(text):
    expected = eval(text, {"x": 0.25, "y": 2.0, "sin": math.sin, "tanh": math.tanh})
    assert value(text) == pytest.approx(expected, abs=1e-9)
