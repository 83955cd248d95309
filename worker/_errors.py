"""What can go wrong around a job. Every message can be shown to the user as it is."""

from solver._contract.errors import HeadwaterError


class ConfigError(HeadwaterError):
    """A setting has a bad value. The message is one line."""


class StartupError(HeadwaterError):
    """The service cannot start: its port or folder is in use, say. The message is one line."""


class JobNotFoundError(HeadwaterError):
    """No such job: it never was, has expired, was deleted or is another owner's."""

    def __init__(self) -> None:
        super().__init__("No job has this id. It may have expired or been deleted.")


class UnavailableError(HeadwaterError):
    """Redis or the blob store cannot be used now; try again in `retry_after` seconds."""

    retry_after = 2


class DiskFullError(UnavailableError):
    """The disk under the blobs or the embedded Redis has too little room."""

    def __init__(self) -> None:
        super().__init__("The service's disk is full. Try again later, or delete finished jobs.")


class QueueFullError(HeadwaterError):
    """Too many jobs are waiting; try again in `retry_after` seconds."""

    retry_after = 5

    def __init__(self, depth: int) -> None:
        super().__init__(
            f"The queue is at its limit of {depth} jobs. Try again when some have finished."
        )


class IdempotencyConflictError(HeadwaterError):
    """The idempotency key already stands for another body."""

    def __init__(self) -> None:
        super().__init__(
            "This Idempotency-Key was already used with another body. "
            "Send the same body again, or use a new key."
        )


class NotReadyError(HeadwaterError):
    """The job has not succeeded, so it has no result; `status` says where it stands."""

    def __init__(self, status: str) -> None:
        self.status = status
        advice = " Wait until it has succeeded." if status in ("queued", "running") else ""
        super().__init__(f"The job has no result: its status is {status}.{advice}")


class BadCursorError(HeadwaterError):
    """The cursor did not come from a listing."""

    def __init__(self) -> None:
        super().__init__("This is not a cursor. Use the one that the previous page gave.")


class StoredDataError(HeadwaterError):
    """A job's stored data is missing, damaged or from a newer release. Waiting will not help."""
