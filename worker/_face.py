"""All that `app` uses of `worker`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from worker._config import Config, load_config
from worker._disk import has_room
from worker._errors import (
    BadCursorError,
    ConfigError,
    IdempotencyConflictError,
    JobNotFoundError,
    NotReadyError,
    QueueFullError,
    StoredDataError,
    UnavailableError,
)
from worker._job import OUTCOMES, Figures, Idempotency, Job, Status
from worker._logs import configure_logs
from worker._supervisor import serve, work

__all__ = [
    "OUTCOMES",
    "BadCursorError",
    "Config",
    "ConfigError",
    "Figures",
    "Idempotency",
    "IdempotencyConflictError",
    "Job",
    "JobNotFoundError",
    "Jobs",
    "NotReadyError",
    "QueueFullError",
    "Status",
    "StoredDataError",
    "UnavailableError",
    "configure_logs",
    "has_room",
    "load_config",
    "serve",
    "work",
]

if TYPE_CHECKING:
    from worker._jobs import Jobs
else:

    def __getattr__(name: str) -> Any:
        # The queue's clients would double the time that every command takes to start.
        if name != "Jobs":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module("worker._jobs").Jobs
