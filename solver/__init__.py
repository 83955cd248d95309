"""Recover the source term of a diffusion equation from noisy readings at scattered sensors.

Its public names are all in `headwater` too. `_validate`, `_solve` and `_region_of` are for `app`
and `worker`, which check a request in one process and solve it in another.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from solver._contract.errors import FieldError, HeadwaterError, InputError, SolverError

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
    from solver import _api, _mesh, _validation
    from solver._api import Prepared, prepare, reconstruct
    from solver._contract.result import Iteration, Notice, PointSource, Result

    _region_of, _solve, _validate = _mesh.region_of, _api.solve, _validation.validate
else:
    # SciPy takes a second to import, which `headwater --help` must not wait for.
    _HOMES = {
        **dict.fromkeys(["Prepared", "prepare", "reconstruct"], "_api"),
        **dict.fromkeys(["Iteration", "Notice", "PointSource", "Result"], "_contract.result"),
        "_region_of": "_mesh",
        "_solve": "_api",
        "_validate": "_validation",
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        return getattr(_import_module(f"solver.{_HOMES[name]}"), name.removeprefix("_"))


def __dir__() -> list[str]:
    return __all__
