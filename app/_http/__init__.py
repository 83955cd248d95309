"""The HTTP API. `python -P -m app._http` serves it, with the settings in the environment."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastapi import FastAPI

    from worker._face import Config


def create_app(config: "Config") -> "FastAPI":
    """The ASGI application. Making it connects to nothing."""
    # The helpers import this package too, and have no use for FastAPI.
    from app._http.application import build

    return build(config)
