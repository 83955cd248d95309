"""A few places, and the order in which those who wait get them."""

import asyncio
import time

# Each task counts as having come later by the time that it would take at this pace. So light ones
# pass heavy ones, but not for ever.
_BYTES_A_SECOND = 100_000
_LONGEST_HANDICAP = 10


class Lane:
    def __init__(self, places: int) -> None:
        self._free = places
        self._waiting: dict[asyncio.Future[None], float] = {}

    def try_to_enter(self) -> bool:
        if not self._free:
            return False
        self._free -= 1
        return True

    async def enter(self, weight: int) -> None:
        if self.try_to_enter():
            return
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = time.monotonic() + min(weight / _BYTES_A_SECOND, _LONGEST_HANDICAP)
        try:
            await turn
        except asyncio.CancelledError:
            if turn.done() and not turn.cancelled():
                self.leave()
            raise
        finally:
            del self._waiting[turn]

    def leave(self) -> None:
        turns = [turn for turn in self._waiting if not turn.done()]
        if turns:
            min(turns, key=self._waiting.__getitem__).set_result(None)
        else:
            self._free += 1
