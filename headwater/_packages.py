"""Reaches our `app` and `worker`, though many a user's own script has one of those names."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from threading import RLock
from typing import Any

_HOME = str(Path(__file__).parent.parent)
_LOCK = RLock()


def imported(module: str, name: str) -> Any:
    with _own_packages():
        return getattr(import_module(module), name)


def picture(problem: Any, result: Any) -> bytes:
    """For a notebook. The writer imports its parts as it goes."""
    with _own_packages():
        import_module("app._writers").FORMATS["result.png"].write(
            problem, result, file := io.BytesIO()
        )
    return file.getvalue()


@contextmanager
def _own_packages() -> Iterator[None]:
    """Afterwards the names are the user's again. What was imported under them stays known."""
    with _LOCK:
        theirs = {}
        for name in ("app", "worker"):
            ours = PathFinder.find_spec(name, [_HOME])
            assert ours is not None
            loaded, first = sys.modules.get(name), PathFinder.find_spec(name)
            origin = getattr(loaded, "__file__", None) if loaded else first and first.origin
            if (loaded or first) and origin != ours.origin:
                theirs[name], sys.modules[name] = loaded, module_from_spec(ours)
        try:
            yield
        finally:
            for name, module in theirs.items():
                del sys.modules[name]
                sys.modules.update({name: module} if module else {})
