"""A budget of bytes for the answers that are being sent."""

import asyncio

from app._http.problems import unavailable

_LONGEST_WAIT_SECONDS = 30


class Room:
    def __init__(self, size: int) -> None:
        self._free = size
        # An answer of any size can be sent, and never shuts out the small ones.
        self._largest_share = size * 3 // 4
        self._freed = asyncio.Event()
        self._waiting = 0

    @property
    def is_wanted(self) -> bool:
        """Whether some answer is waiting for room."""
        return self._waiting > 0

    async def take(self, size: int) -> int:
        """Wait for room, and return the share that is to be given back."""
        share = min(size, self._largest_share)
        self._waiting += 1
        try:
            async with asyncio.timeout(_LONGEST_WAIT_SECONDS):
                while share > self._free:
                    self._freed.clear()
                    await self._freed.wait()
        except TimeoutError:
            raise unavailable(
                "Too many large downloads are under way. Try again shortly."
            ) from None
        finally:
            self._waiting -= 1
        self._free -= share
        return share

    def correct(self, share: int, size: int) -> int:
        """Exchange a share that was taken on a guess for that of the true size."""
        true_share = min(size, self._largest_share)
        self.give_back(share - true_share)
        return true_share

    def give_back(self, share: int) -> None:
        self._free += share
        self._freed.set()
