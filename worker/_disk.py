"""Who may use the last of a disk: new work gives way first, and then results."""

import shutil
from pathlib import Path

_MOST_KEPT_FOR_RESULTS = 128 * 2**20
_MOST_NEVER_USED = 4 * 2**20


def has_room(folder: Path | str, size: int = 0, *, for_result: bool = False) -> bool:
    """Whether `size` more bytes would leave enough. Raises `OSError` if there is no such folder."""
    usage = shutil.disk_usage(folder)
    if for_result:
        return usage.free - size >= min(usage.total // 80, _MOST_NEVER_USED)
    return usage.free - size >= min(usage.total // 20, _MOST_KEPT_FOR_RESULTS)
