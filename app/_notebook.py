"""Lends the solver's results their figure, which is drawn when a notebook first shows one."""

import io
from typing import TYPE_CHECKING

from solver._contract import display

if TYPE_CHECKING:
    from solver._contract.problem import Problem
    from solver._contract.result import Result


def install() -> None:
    display.draw = _picture


def _picture(problem: "Problem", result: "Result") -> bytes:
    from app._writers import FORMATS

    FORMATS["result.png"].write(problem, result, file := io.BytesIO())
    return file.getvalue()
