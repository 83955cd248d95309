"""The process that solves. It stays warm between jobs, and may be killed at any moment.

Its worker sends `[job id, result blob]`. It answers with `[event, detail]`: "ready" once at the
start, and for each job any "iteration"s, perhaps "solved", and then "done", "failed",
"unread" (the problem) or "unsaved" (the result). The last three come with a job's `error`.
"""

import gc
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from solver import _solve, _validate
from solver._contract.errors import InputError, LimitError, SolverError
from worker._config import Config, load_config
from worker._errors import DiskFullError, StoredDataError, UnavailableError
from worker._job import failure, storage_failure
from worker._logs import configure_logs
from worker._processes import signal_when_orphaned
from worker._store.blobs import PROBLEM, Blobs, open_blobs
from worker._store.container import plain
from worker._store.formats import decode_problem, encode_result

_LEAST_SAVE_SECONDS, _MOST_SAVE_SECONDS = 2, 30

_log = logging.getLogger("headwater.solver")


def main() -> None:
    signal_when_orphaned(signal.SIGKILL)
    threading.Thread(target=_exit_when_orphaned, args=[int(sys.argv[2])], daemon=True).start()
    config = load_config()
    configure_logs(config.log_level, "solver")
    blobs = open_blobs(config)
    _warm_up()
    with Connection(int(sys.argv[1])) as pipe, suppress(EOFError, ConnectionError):

        def tell(event: str, detail: Any = None) -> None:
            pipe.send_bytes(json.dumps([event, detail], default=plain).encode())

        tell("ready")
        while True:
            job_id, result_blob = json.loads(pipe.recv_bytes())
            try:
                outcome = _run(job_id, result_blob, blobs, config, tell)
            except Exception as error:
                outcome = "failed", _explain(job_id, error)
            tell(*outcome)


def _run(
    job_id: str, result_blob: str, blobs: Blobs, config: Config, tell: Callable[..., None]
) -> tuple[str, dict[str, Any] | None]:
    started = time.monotonic()
    try:
        problem = decode_problem(blobs.read(job_id, PROBLEM))
    except UnavailableError:
        return "unread", storage_failure("read the job's readings")
    result = _solve(
        problem, limits=config.limits, on_iteration=lambda step: tell("iteration", step.to_dict())
    )
    del problem
    tell("solved", [step.to_dict() for step in result.history])
    parts = encode_result(result)
    # Others are waiting, so the store gets about as long to mend as solving again would take.
    now = time.monotonic()
    deadline = now + min(max(now - started, _LEAST_SAVE_SECONDS), _MOST_SAVE_SECONDS)
    while True:
        try:
            blobs.write(job_id, result_blob, parts)
        except UnavailableError as error:
            if time.monotonic() > deadline:
                return "unsaved", _explain_unsaved(error, sum(part.nbytes for part in parts))
            time.sleep(0.5)
        else:
            return "done", None


def _explain_unsaved(error: UnavailableError, size: int) -> dict[str, Any]:
    if not isinstance(error, DiskFullError):
        return storage_failure("store the result")
    return failure(
        "disk_full",
        f"The result of {size / 1e6:,.1f} MB does not fit on the service's disk. Delete finished "
        "jobs or free some space, or set a smaller grid.shape, and submit the job again.",
    )


def _explain(job_id: str, error: Exception) -> dict[str, Any]:
    match error:
        case LimitError():
            return failure("too_large", str(error), error.errors)
        case InputError():
            return failure("invalid_input", str(error), error.errors)
        case SolverError():
            return failure("solver_failed", str(error))
        case StoredDataError():
            return failure("data_lost", str(error))
        case MemoryError():
            return failure(
                "memory_limit",
                "The worker ran out of memory. Set a larger discretization.mesh_size or a smaller "
                "grid.shape, or give the workers more memory.",
            )
    _log.error("the solver raised an exception", exc_info=error, extra={"job_id": job_id})
    return failure(
        "internal_error",
        f"The solver stopped on a fault of its own ({type(error).__name__}). "
        "The worker's log has the details under this job's id.",
    )


def _warm_up() -> None:
    """Pay for lazy imports and first calls now, rather than in somebody's job."""
    sensors = [[x / 8, y / 8] for x in range(1, 8) for y in range(1, 8)]
    readings = [x * (1 - x) * y * (1 - y) + 1e-3 * (-1) ** i for i, (x, y) in enumerate(sensors)]
    _solve(_validate({"sensors": sensors, "measurements": readings}))
    gc.freeze()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


if __name__ == "__main__":
    main()
