"""A small file system to fill. Mounting one takes root."""

import shutil
import subprocess
from contextlib import contextmanager, suppress


class NotAllowedError(Exception):
    pass


class Disk:
    def __init__(self, path):
        self.path = path
        self._ballast = path / "ballast"

    def fill(self, leaving=0):
        """As another program would: without regard for anybody's reserve."""
        with suppress(OSError), self._ballast.open("ab", buffering=0) as file:
            while (excess := self.free() - leaving) > 0:
                file.write(bytes(min(excess, 2**22)))

    def empty(self):
        self._ballast.unlink(missing_ok=True)

    def free(self):
        return shutil.disk_usage(self.path).free


@contextmanager
def small_disk(path, megabytes):
    path.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", path]
    if subprocess.run(mount, capture_output=True).returncode:
        raise NotAllowedError("this user may not mount a small file system to fill")
    try:
        yield Disk(path)
    finally:
        subprocess.run(["umount", path], check=True)
