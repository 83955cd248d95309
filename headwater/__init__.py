"""Find where heat, water or a pollutant comes from, from noisy readings at scattered sensors."""

from typing import TYPE_CHECKING, Any

import solver as _solver
from headwater import _packages
from solver._contract import display as _display

_display.draw = _packages.picture

__all__ = [
    "Client",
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
    "read",
    "reconstruct",
]

if TYPE_CHECKING:
    from app._client import Client
    from app._submission.files import read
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
    _HOMES = {"Client": "app._client", "read": "app._submission.files"}

    def __getattr__(name: str) -> Any:
        # On first use, since the numerics take a second to import.
        if name not in __all__:
            raise AttributeError(f"module 'headwater' has no attribute {name!r}")
        return _packages.imported(_HOMES[name], name) if name in _HOMES else getattr(_solver, name)


def __dir__() -> list[str]:
    return __all__
