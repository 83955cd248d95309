"""Gives freed memory back to the system.

glibc keeps what each thread has freed for that thread's next need, so an API would stay as large
as all its threads' busiest moments together.
"""

import asyncio
import ctypes

_PAUSE_SECONDS = 5


async def keep_trimming() -> None:
    """Until it is cancelled. With another C library it returns at once."""
    while trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        await asyncio.sleep(_PAUSE_SECONDS)
        trim(ctypes.c_size_t(0))
