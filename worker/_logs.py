"""Logs as one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

# Whatever else a record holds came from `extra`, but for the copies that libraries add there.
_OMITTED = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "data"}


class _JsonFormatter(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": self._process,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _OMITTED},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        # Escaping all but ASCII keeps a user's line breaks and terminal codes inert.
        return json.dumps(entry, default=str)


def configure_logs(level: str, process: str) -> None:
    """Send this process's logs to standard error; a call's `extra` items become fields.

    `level` applies to the loggers under "headwater". Libraries only warn, unless it is "debug".
    """
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter(process))
    own = logging.getLevelNamesMapping()[level.upper()]
    others = logging.INFO if own == logging.DEBUG else max(own, logging.WARNING)
    logging.basicConfig(level=others, handlers=[handler], force=True)
    logging.getLogger("headwater").setLevel(own)
    logging.captureWarnings(True)
