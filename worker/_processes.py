"""What all of the service's processes need from the operating system."""

import ctypes
import signal
import sys
import time
from typing import Any

_PR_SET_PDEATHSIG = 1
# Looked up now, since that is not safe between fork and exec.
_prctl: Any = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def python_command(module: str, *arguments: str) -> list[str]:
    """Run a module of ours, even in a folder that holds a user's own worker.py or solver.py."""
    return [sys.executable, "-P", "-m", module, *arguments]


def signal_when_orphaned(number: signal.Signals) -> None:
    """Have Linux send this process a signal when the thread that started it ends."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, int(number))


def describe_exit(code: int) -> str:
    """A process's return code in words."""
    return f"exit status {code}" if code >= 0 else f"signal {-code}"


class Stop:
    """Becomes true on Ctrl-C, SIGTERM or a closed terminal. Make it on the main thread.

    A plain flag, because a handler that took an Event's lock could deadlock with its own thread.
    """

    def __init__(self) -> None:
        self._asked = False
        signal.signal(signal.SIGINT, self._ask)
        signal.signal(signal.SIGTERM, self._ask)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            signal.signal(signal.SIGHUP, self._ask)

    def __bool__(self) -> bool:
        return self._asked

    def wait(self, seconds: float) -> bool:
        """Sleep for `seconds` or until asked to stop, and say whether that was asked."""
        deadline = time.monotonic() + seconds
        while not self._asked and (remaining := deadline - time.monotonic()) > 0:
            time.sleep(min(remaining, 0.1))
        return self._asked

    def _ask(self, *_: object) -> None:
        self._asked = True
