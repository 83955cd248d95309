"""The process that solves. It stays warm between jobs, and may be killed at any moment.

Its worker sends `[job id, result blob]`. It answers with `[event, detail]`: "ready" once at the
start, and for each job any "iteration"s, perhaps "solved", and then "done", "failed" or
"blobs unavailable".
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
from worker._errors import StoredDataError, UnavailableError
from worker._job import failure
from worker._logs import configure_logs
from worker._processes import signal_when_orphaned
from worker._store.blobs import PROBLEM, Blobs, open_blobs
from worker._store.container import plain
from worker._store.formats import decode_problem, encode_result

_SAVE_TRIES = 30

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
                _run(job_id, result_blob, blobs, config, tell)
            except UnavailableError:
                tell("blobs unavailable")
            except Exception as error:
                tell("failed", _explain(job_id, error))
            else:
                tell("done")


def _run(
    job_id: str, result_blob: str, blobs: Blobs, config: Config, tell: Callable[..., None]
) -> None:
    result = _solve(
        decode_problem(blobs.read(job_id, PROBLEM)),
        limits=config.limits,
        on_iteration=lambda step: tell("iteration", step.to_dict()),
    )
    tell("solved", [step.to_dict() for step in result.history])
    parts = encode_result(result)
    # The result may have taken long to find, so a full disk gets some time to clear.
    for _ in range(_SAVE_TRIES - 1):
        with suppress(UnavailableError):
            return blobs.write(job_id, result_blob, parts)
        time.sleep(1)
    return blobs.write(job_id, result_blob, parts)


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
