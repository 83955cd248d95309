"""Job records as workers change them: only the holder of a job's lease may touch it."""

import json
import secrets
from dataclasses import dataclass, field
from typing import Any

from worker._config import Config
from worker._job import failure
from worker._store.connection import Connection

MAX_ATTEMPTS = 3
# Handing a job back is no fault of the job's, so it is borne more often.
MAX_RETURNS = 10

_OUT_OF_ATTEMPTS = json.dumps(
    failure(
        "worker_lost",
        f"The job's worker died in the last of {MAX_ATTEMPTS} attempts, most likely for lack of "
        "memory. Set a larger discretization.mesh_size, or give the workers more memory.",
    )
)


@dataclass(frozen=True)
class Lease:
    """One attempt at a job."""

    job_id: str
    token: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def result_blob(self) -> str:
        """Each attempt writes a blob of its own, so a late one overwrites nothing."""
        return f"result-{self.token}"


class Leases:
    """Every call may be repeated after an `UnavailableError`."""

    def __init__(self, connection: Connection, config: Config) -> None:
        self._run = connection.run
        self._milliseconds = round(config.lease_seconds * 1000)

    def claim(self, lease: Lease, worker: str) -> int:
        """Start a queued job and return the attempt's number, or 0 if it is not queued."""
        return int(self._run("claim", lease.job_id, lease.token, worker, self._milliseconds))

    def renew(self, lease: Lease, history: list[dict[str, Any]] | None = None) -> bool:
        """Prolong the lease. False means that it is gone, or that the job was cancelled."""
        fields = () if history is None else ("history", json.dumps(history))
        return bool(self._run("renew", lease.job_id, lease.token, self._milliseconds, *fields))

    def finish(
        self, lease: Lease, history: list[dict[str, Any]], error: dict[str, Any] | None
    ) -> bool:
        """End the job with `error` or else the lease's blob. False if the lease is gone."""
        outcome = (
            ("failed", "error", json.dumps(error))
            if error
            else ("succeeded", "result", lease.result_blob)
        )
        return bool(
            self._run("finish", lease.job_id, lease.token, *outcome, "history", json.dumps(history))
        )

    def hand_back(self, lease: Lease, error: dict[str, Any]) -> str | None:
        """As `abandon`, but it counts against `MAX_RETURNS` and uses up no attempt."""
        return self._end("hand_back", lease, MAX_RETURNS, json.dumps(error))

    def abandon(self, lease: Lease, error: dict[str, Any] | None = None) -> str | None:
        """Count the attempt as lost; returns the job's new status unless the lease is gone.

        After its last attempt the job fails with `error`, or else as one whose worker died.
        """
        reason = json.dumps(error) if error else _OUT_OF_ATTEMPTS
        return self._end("abandon", lease, MAX_ATTEMPTS, reason)

    def reclaim(self, worker: str = "") -> dict[str, str]:
        """Abandon the leases that have run out, or a dead worker's; returns status by job."""
        return dict(self._run("reclaim", worker, MAX_ATTEMPTS, _OUT_OF_ATTEMPTS))

    def announce(self, worker: str) -> None:
        """Count this worker as taking jobs, for the length of a lease."""
        self._run("announce", worker, self._milliseconds)

    def withdraw(self, worker: str, reason: str = "") -> None:
        """Stop counting this worker. One that is alive gives the `reason` why it takes no jobs."""
        self._run("withdraw", worker, self._milliseconds, reason)

    def _end(self, function: str, lease: Lease, most: int, reason: str) -> str | None:
        status = self._run(function, lease.job_id, lease.token, most, reason)
        return str(status) if status else None
