"""Job records as their owners see and change them. The record is the truth about a job."""

import json
import re
from datetime import UTC, datetime, timedelta
from typing import Any

from worker._config import Config
from worker._errors import (
    BadCursorError,
    IdempotencyConflictError,
    JobNotFoundError,
    QueueFullError,
    StoredDataError,
)
from worker._job import OUTCOMES, Figures, Histogram, Idempotency, Job, Page, Status
from worker._store.connection import Connection, digest

FORMAT = 1
JOB_ID = re.compile("[0-9a-f]{32}")

_EPOCH = datetime.fromtimestamp(0, UTC)
# From 4 ms to 70 minutes. The script counts by powers of two.
_BUCKET_MILLISECONDS = [2**power for power in range(2, 23)]


class Records:
    """The API's side of the records."""

    def __init__(self, connection: Connection, config: Config) -> None:
        self._run = connection.run
        self._config = config

    def admit(self, owner: str, idempotency: Idempotency | None) -> Job | None:
        """The job that `idempotency` stands for, or None if there is room for a new one."""
        reply = self._run("admit", *self._admission(owner, idempotency))
        return None if reply == ["room"] else self._job_or_error(reply)

    def create(
        self,
        job_id: str,
        owner: str,
        idempotency: Idempotency | None,
        *,
        label: str | None,
        input: dict[str, Any] | None,
    ) -> Job:
        """The new job, or the one that took `idempotency` first."""
        reply = self._run(
            "create",
            *self._admission(owner, idempotency),
            job_id,
            digest(owner),
            *("format", FORMAT),
            *("retention", round(self._config.retention_seconds * 1000)),
            *("label", json.dumps(label)),
            *("input", json.dumps(input)),
        )
        return self._job_or_error(reply)

    def get(self, job_id: str, owner: str) -> Job:
        return self._job_or_error(self._run("get", _checked(job_id), digest(owner)))

    def cancel(self, job_id: str, owner: str) -> Job:
        return self._job_or_error(self._run("cancel", _checked(job_id), digest(owner)))

    def delete(self, job_id: str, owner: str) -> None:
        if not self._run("delete", _checked(job_id), digest(owner)):
            raise JobNotFoundError

    def page(self, owner: str, status: Status | None, cursor: str | None, limit: int) -> Page:
        if cursor is not None and not re.fullmatch("[0-9]{1,15}", cursor):
            raise BadCursorError
        replies = self._run("page", digest(owner), status or "", cursor or "+inf", limit + 1)
        records = [_pairs(reply) for reply in replies]
        next_cursor = records[limit - 1]["order"] if len(records) > limit else None
        return Page([_job(record) for record in records[:limit]], next_cursor)

    def figures(self) -> Figures:
        queued, running, workers, reply, stuck = self._run("figures")
        counts = {name: int(value) for name, value in _pairs(reply).items()}
        return Figures(
            queued=queued,
            running=running,
            workers=workers,
            stuck=stuck,
            submitted=counts.get("submitted", 0),
            retried=counts.get("retried", 0),
            handed_back=counts.get("handed_back", 0),
            outcomes={outcome: counts.get(outcome, 0) for outcome in OUTCOMES},
            wait_seconds=_histogram(counts, "wait:"),
            run_seconds=_histogram(counts, "run:"),
        )

    def _admission(self, owner: str, idempotency: Idempotency | None) -> tuple[str, str, int]:
        depth = self._config.max_queue_depth
        if idempotency is None:
            return "", "", depth
        return digest(digest(owner) + idempotency.key), idempotency.digest, depth

    def _job_or_error(self, reply: list[Any]) -> Job:
        match reply[0]:
            case "missing":
                raise JobNotFoundError
            case "conflict":
                raise IdempotencyConflictError
            case "full":
                raise QueueFullError(self._config.max_queue_depth)
        return _job(_pairs(reply[1]))


def _checked(job_id: str) -> str:
    if not JOB_ID.fullmatch(job_id):
        raise JobNotFoundError
    return job_id


def _pairs(flat: list[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _time(milliseconds: str) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(milliseconds))


def _job(record: dict[str, Any]) -> Job:
    if int(record["format"]) > FORMAT:
        raise StoredDataError("This job was stored by a newer release of Headwater. Upgrade.")
    times = {
        name: _time(record[name]) if name in record else None
        for name in ("started_at", "finished_at", "expires_at")
    }
    return Job(
        id=record["id"],
        status=record["status"],
        label=json.loads(record["label"]),
        created_at=_time(record["created_at"]),
        **times,
        attempts=int(record["attempts"]),
        history=json.loads(record.get("history", "[]")),
        error=json.loads(record.get("error", "null")),
        input=json.loads(record["input"]),
        result_blob=record.get("result"),
    )


def _histogram(counts: dict[str, int], prefix: str) -> Histogram:
    own = {name.removeprefix(prefix): n for name, n in counts.items() if name.startswith(prefix)}
    total = own.pop("sum", 0)
    buckets = [
        (str(bound / 1000), sum(n for name, n in own.items() if int(name) <= bound))
        for bound in _BUCKET_MILLISECONDS
    ]
    return Histogram(buckets=[*buckets, ("+Inf", sum(own.values()))], sum=total / 1000)
