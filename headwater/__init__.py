"""Find where heat, water or a pollutant comes from, from noisy readings at scattered sensors."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from app import _notebook

_notebook.install()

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
        return getattr(_import_module(_HOMES.get(name, "solver")), name)


def __dir__() -> list[str]:
    return __all__
