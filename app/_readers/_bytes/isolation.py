"""Runs a script of `scripts/` on a file, in a process of its own with capped memory.

The libraries for workbooks and meshes believe the sizes that a file declares: a stray cell far
down a sheet, or one large node number, makes them claim gigabytes, and abort if there are none.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from solver._contract.errors import refuse, too_large
from solver._contract.wording import clip

_SECONDS = 120
_BASE_MEMORY = 2**30
# How a script says that its output would be too long, and that it has a message for the user.
_TOO_LARGE, _REFUSED = 3, 4


def run_script(
    name: str,
    content: bytes,
    pointer: str,
    failure: str,
    max_bytes: int,
    *arguments: str,
    memory: int | None = None,
) -> bytes:
    """What the script prints, given the file's path, `max_bytes` and the further arguments.

    `memory` is the most that a sound file of this size could need.
    """
    cap = _BASE_MEMORY + min(6 * max_bytes, memory or 6 * max_bytes)
    script = Path(__file__).with_name("scripts") / f"{name}.py"
    # A file without a name, so that none is left behind when this process is killed.
    with tempfile.TemporaryFile() as upload:
        upload.write(content)
        upload.seek(0)
        command = [sys.executable, "-P", "-c", _LAUNCH, str(cap)]
        try:
            done = subprocess.run(
                [*command, str(script), "/dev/stdin", str(max_bytes), *arguments],
                stdin=upload,
                capture_output=True,
                timeout=_SECONDS,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except subprocess.TimeoutExpired:
            raise too_large(pointer, f"the file was not read within {_SECONDS} s") from None
    if b"memory allocation" in done.stderr:
        detail = "reading the file needs too much memory; delete any stray cells far from the table"
        raise too_large(pointer, f"{detail}, or save it as xlsx or CSV")
    if done.returncode == _TOO_LARGE:
        raise too_large(
            pointer,
            f"unpacked, the file is over the limit of {max_bytes:,} bytes; make it smaller",
        )
    if done.returncode == _REFUSED:
        raise refuse(pointer, clip(done.stderr.decode(errors="replace").splitlines()[-1], 300))
    if done.returncode:
        raise refuse(pointer, failure)
    return done.stdout


_LAUNCH = """
import contextlib, runpy, sys
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
del sys.argv[:2]
runpy.run_path(sys.argv[0], run_name="__main__")
"""
