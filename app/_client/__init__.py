"""`headwater.Client`: `reconstruct` on a running service."""

import math
import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from numpy.typing import ArrayLike

from app._client.answers import check_success, iteration_of, problem_and_result
from app._client.bodies import as_form, as_json
from app._client.connection import Connection
from app._submission.changes import as_part
from solver._contract.display import with_figure
from solver._contract.errors import HeadwaterError
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Notice, Result

if TYPE_CHECKING:
    from app._submission.files import Origin

# Well within what proxies allow an answer; and short, where someone watches the steps.
_WAIT_SECONDS, _WATCHED_SECONDS = 25, 0.5


class Client:
    """A Headwater service at `url`. `key` is one of its API keys, if it has any.

    A request that meets a lost connection, a restart or a full queue is repeated for `patience`
    seconds, and never makes a job twice. A job is known by its id, which any client can pick up.
    """

    def __init__(self, url: str, key: str | None = None, *, patience: float = 300) -> None:
        self._connection = Connection(url, key, patience)
        # The reader's warnings, for jobs whose readings were edited and so went without their file.
        self._notices: dict[str, list[Notice]] = {}

    def reconstruct(
        self,
        sensors: ArrayLike,
        measurements: ArrayLike,
        *,
        on_iteration: Callable[[Iteration], None] | None = None,
        read_from: "Origin | None" = None,
        **options: Any,
    ) -> Result:
        """What `headwater.reconstruct` returns or raises. An interruption cancels the job."""
        job = self.submit(sensors, measurements, read_from=read_from, **options)
        self._finish(job, on_iteration)
        return self.result(job)

    def submit(
        self,
        sensors: ArrayLike,
        measurements: ArrayLike,
        *,
        read_from: "Origin | None" = None,
        **options: Any,
    ) -> str:
        """Start a job, and return its id."""
        request = {**options, "sensors": sensors, "measurements": measurements}
        if read_from is None:
            return self._start("/v1/jobs", content=as_json(request))
        if read_from.is_edited(request):
            stated, notices = read_from.edited(request)
            job = self._start("/v1/jobs", content=as_json(stated))
            self._notices[job] = notices
            return job
        return self._start("/v1/jobs", files=as_form(read_from.files_for(request)))

    def rerun(self, job: str, **settings: Any) -> str:
        """Start a job on the same readings. Each setting replaces the old one; None removes it."""
        new = self._start(_path(job, "rerun"), content=as_part(settings).content)
        if job in self._notices:
            self._notices[new] = self._notices[job]
        return new

    def wait(
        self,
        job: str,
        timeout: float | None = None,
        *,
        on_iteration: Callable[[Iteration], None] | None = None,
    ) -> dict[str, Any]:
        """The job's JSON once it has ended, or as it stands after `timeout` seconds."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        attempt = shown = 0
        while True:
            left = max(deadline - time.monotonic(), 0)
            seconds = min(left, _WATCHED_SECONDS if on_iteration else _WAIT_SECONDS)
            asked = time.monotonic()
            headers = {"Prefer": f"wait={seconds:.3f}"}
            state = self._connection.document("GET", _path(job), headers=headers)
            if state["attempts"] != attempt:
                attempt, shown = state["attempts"], 0
            if on_iteration:
                for step in state["history"][shown:]:
                    on_iteration(iteration_of(step))
            shown = max(shown, len(state["history"]))
            if state["status"] not in ("queued", "running") or time.monotonic() >= deadline:
                return state
            # A service may be set to hold no answer.
            time.sleep(max(asked + min(seconds, _WATCHED_SECONDS) - time.monotonic(), 0))

    def result(self, job: str) -> Result:
        """Wait for the job's result. A failure raises `InputError` or `SolverError`."""
        problem, result = self._answer(job)
        warnings = (*self._notices.get(job, ()), *result.warnings)
        return with_figure(replace(result, warnings=warnings), problem)

    def download(self, job: str, name: str, path: str | os.PathLike[str] | None = None) -> bytes:
        """Wait for a file such as "report.html" or "result.tif", and write it to any `path`."""
        check_success(self.wait(job))
        content = self._fetch(job, name)
        if path is not None:
            Path(path).write_bytes(content)
        return content

    def cancel(self, job: str) -> None:
        """Stop the job, unless it has ended."""
        self._connection.send("POST", _path(job, "cancel"))

    def delete(self, job: str) -> None:
        """Stop the job, and remove it with its readings and result."""
        self._connection.send("DELETE", _path(job))

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def _start(self, path: str, **body: Any) -> str:
        headers = {"Idempotency-Key": secrets.token_hex(16)}
        if "content" in body:
            headers["Content-Type"] = "application/json"
        return str(self._connection.document("POST", path, headers=headers, **body)["id"])

    def _finish(self, job: str, on_iteration: Callable[[Iteration], None] | None) -> None:
        """Wait for a job whose id the caller does not have."""
        try:
            self.wait(job, on_iteration=on_iteration)
        except HeadwaterError as error:
            raise HeadwaterError(f"{error} (while waiting for job {job})") from None
        except BaseException:
            with suppress(HeadwaterError):
                self._connection.send("POST", _path(job, "cancel"), once=True)
            raise

    def _answer(self, job: str) -> tuple[Problem | None, Result]:
        document = self.download(job, "result.json")
        return problem_and_result(document, self._fetch(job, "residuals.csv"))

    def _fetch(self, job: str, name: str) -> bytes:
        return self._connection.send("GET", _path(job, name)).content


def _path(*steps: str) -> str:
    return "/v1/jobs/" + "/".join(quote(step, safe="") for step in steps)
