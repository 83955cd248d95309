"""What every blob store offers."""

from collections.abc import Sequence
from typing import Protocol

from solver._contract.errors import HeadwaterError
from worker._errors import StoredDataError, UnavailableError

UNAVAILABLE = "The blob store cannot be used just now. Try again shortly."


class Blobs(Protocol):
    """Every method raises `UnavailableError` when the store fails."""

    def write(
        self, job_id: str, name: str, parts: Sequence[memoryview], *, leave_room: bool = False
    ) -> None:
        """Store `parts` end to end, durably. With `leave_room`, spare some for results."""

    def read(self, job_id: str, name: str) -> memoryview:
        """A blob, in writable memory. Raises `StoredDataError` if there is none."""

    def size(self, job_id: str, name: str) -> int:
        """A blob's length in bytes. Raises `StoredDataError` if there is none."""

    def delete(self, job_id: str, name: str | None = None) -> None:
        """Remove one blob, or all of a job's, if they exist."""

    def written_before(self, time: float) -> set[str]:
        """The jobs that have a blob older than this Unix time."""

    def probe(self) -> None:
        """Check that a new job's blob could be written."""

    def check_in_use(self) -> None:
        """Check, for a worker, that an API has used this store and that it can take results."""


def missing(*, store_is_in_use: bool) -> HeadwaterError:
    """Why a blob is not there. A worker that looks in the wrong place must not fail the job."""
    advice = "Every API and worker needs the same HEADWATER_BLOB_URL, or the same data folder."
    if store_is_in_use:
        return StoredDataError(f"The job's stored data is missing. {advice}")
    return UnavailableError(f"No API has used this blob store. {advice}")
