"""Gives freed memory back to the system.

glibc keeps what each thread has freed for that thread's next need, so an API would stay as large
as all its threads' busiest moments together.
"""

import asyncio
import ctypes

_M_ARENA_MAX = -8
_PAUSE_SECONDS = 5


async def keep_trimming() -> None:
    """Until it is cancelled. With another C library it returns at once."""
    library = ctypes.CDLL(None)
    if not hasattr(library, "malloc_trim"):
        return
    # Only the first arena can be trimmed whole, and Python's threads take turns anyway.
    library.mallopt(_M_ARENA_MAX, 1)
    while True:
        await asyncio.sleep(_PAUSE_SECONDS)
        library.malloc_trim(ctypes.c_size_t(0))
