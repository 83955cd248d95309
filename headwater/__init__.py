"""Find where heat, water or a pollutant comes from, from noisy readings at scattered sensors."""

from typing import TYPE_CHECKING, Any

import solver as _solver
from app import _notebook

_notebook.install()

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

if TYPE_CHECKING:
    from solver import (
        FieldError,
        HeadwaterError,
        InputError,
        Iteration,
        Notice,
        PointSource,
        Prepared,
        Result,
        SolverError,
        prepare,
        reconstruct,
    )
else:

    def __getattr__(name: str) -> Any:
        # On first use, since the numerics take a second to import.
        if name not in __all__:
            raise AttributeError(f"module 'headwater' has no attribute {name!r}")
        return getattr(_solver, name)


def __dir__() -> list[str]:
    return __all__
