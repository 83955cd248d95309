"""What the service knows of a job, and of itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias, get_args

from solver._contract.errors import FieldError

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
OUTCOMES: tuple[Status, ...] = ("succeeded", "failed", "cancelled")


@dataclass(frozen=True, kw_only=True)
class Job:
    """A job's record at one moment. Times are in UTC.

    `history` holds the steps so far under their JSON names. `error` is `{code, message, errors}`
    once the job has failed, with `errors` a list of `{pointer, detail}`, often empty. Only a
    finished job expires. `result_blob` is the store's own business.
    """

    id: str
    status: Status
    label: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    attempts: int
    history: list[dict[str, Any]]
    error: dict[str, Any] | None
    input: dict[str, Any] | None
    result_blob: str | None

    @property
    def finished(self) -> bool:
        return self.status in OUTCOMES


def failure(code: str, message: str, errors: Iterable[FieldError] = ()) -> dict[str, Any]:
    """The `error` of a failed job."""
    fields = [{"pointer": error.pointer, "detail": error.detail} for error in errors]
    return {"code": code, "message": message, "errors": fields}


def storage_failure(action: str) -> dict[str, Any]:
    """The `error` of a job whose workers could not do this with the blob store."""
    return failure(
        "storage_failed",
        f"The workers could not {action}: the blob store (its disk or bucket) kept failing. "
        "Their log has the cause. Submit the job again once that is mended.",
    )


@dataclass(frozen=True)
class Idempotency:
    """A client's `Idempotency-Key`, and a digest of the body that came with it."""

    key: str
    digest: str


@dataclass(frozen=True)
class Page:
    """Jobs, newest first, and the cursor of the next page if there is one."""

    jobs: list[Job]
    next_cursor: str | None


@dataclass(frozen=True, kw_only=True)
class Health:
    """Whether a job could be accepted and sent on now; if not, `reason` says why."""

    accepting: bool
    reason: str | None
    workers: int
    queued: int


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """Durations: cumulative counts by upper bound in seconds, ending with "+Inf", and their sum."""

    buckets: list[tuple[str, int]]
    sum: float


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The whole service's figures, the same from every API.

    `workers` counts those that take jobs, and `stuck` says why some other does not. `submitted`,
    `retried`, `handed_back` and `outcomes` only ever grow. `wait_seconds` runs from submission to
    the first start, and `run_seconds` over the attempt that ended the job.
    """

    queued: int
    running: int
    workers: int
    stuck: str | None
    submitted: int
    retried: int
    handed_back: int
    outcomes: dict[Status, int]
    wait_seconds: Histogram
    run_seconds: Histogram
