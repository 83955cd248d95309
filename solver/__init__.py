"""Recover the source term of a diffusion equation from noisy readings at scattered sensors."""

from typing import TYPE_CHECKING, Any

from solver._errors import FieldError, HeadwaterError, InputError, SolverError

if TYPE_CHECKING:
    from solver._api import Prepared, prepare, reconstruct
    from solver._result import Iteration, Notice, PointSource, Result

__all__ = [
    "FieldError",
    "HeadwaterError",
    "InputError",
    "Iteration",
    "Notice",
    "PointSource",
    "Prepared",
    "Result",
    "SolverError",
    "prepare",
    "reconstruct",
]


def __getattr__(name: str) -> Any:
    # SciPy and scikit-fem take a second to import, which `headwater --help` must not wait for.
    if name not in __all__:
        raise AttributeError(f"module 'solver' has no attribute {name!r}")
    from solver import _api, _result

    return getattr(_result, name, None) or getattr(_api, name)


def __dir__() -> list[str]:
    return __all__
