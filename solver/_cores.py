"""Independent pieces of one job, on the cores that BLAS would have had.

Most of a job's matrices are too small for BLAS to share out, and its idle threads spin on the cores
that whole trials and blocks of columns could use. Work is cut up without regard to the number of
cores, so the answer does not depend on it.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cached_property
from typing import Any, Generic, TypeVar, overload

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Value = TypeVar("Value")

_spare: ContextVar[threading.Semaphore | None] = ContextVar("spare cores", default=None)


class _Blas:
    """Its number of threads belongs to the process, in which several jobs can run at once."""

    def __init__(self) -> None:
        self._lock, self._jobs, self._cores = threading.Lock(), 0, 1

    @contextmanager
    def on_one_thread(self) -> Iterator[int]:
        """Gives the number of cores that this frees."""
        with self._lock:
            if not self._jobs:
                had = self._threads()
                self._limit = self._libraries.limit(limits=1)
                self._let_go()
                # Another of the user's threads may hold the setting, and then BLAS keeps its cores.
                self._cores = had if self._threads() == 1 else 1
            self._jobs += 1
        try:
            yield self._cores
        finally:
            with self._lock:
                self._jobs -= 1
                if not self._jobs:
                    self._limit.restore_original_limits()
                    self._let_go()

    @cached_property
    def _libraries(self) -> Any:
        return ThreadpoolController().select(user_api="blas")

    def _threads(self) -> int:
        return min((int(each.num_threads) for each in self._libraries.lib_controllers), default=1)

    def _let_go(self) -> None:
        """threadpoolctl heeds only the thread that set a limit, until a `with` of it ends."""
        with self._libraries.limit():
            pass


_blas = _Blas()


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Outside of this, `in_parallel` keeps to the calling thread."""
    with _blas.on_one_thread() as cores:
        token = _spare.set(threading.Semaphore(cores - 1))
        try:
            yield
        finally:
            _spare.reset(token)


def in_parallel(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, in order. The caller works too, so calls can be nested.

    A thread gains only while it is in NumPy or SciPy's sparse code; `scipy.linalg.blas` and
    `lapack` hold the interpreter's lock. Of several errors, the earliest item's is raised.
    """
    values: list[Value] = []
    in_order(function, items, values.append)
    return values


def in_order(
    function: Callable[[Item], Value], items: Iterable[Item], take: Callable[[Value], None]
) -> None:
    """The same, but the caller's own thread `take`s each value in its turn, and none is kept."""
    waiting, spare = list(enumerate(items))[::-1], _spare.get()
    values: dict[int, Value] = {}
    errors: dict[int, BaseException] = {}
    taken = 0

    def work() -> bool:
        """Whether there was an item left to work on."""
        if errors:
            return False
        try:
            index, item = waiting.pop()
        except IndexError:
            return False
        try:
            values[index] = function(item)
        except BaseException as error:
            errors[index] = error
        return True

    def assist(core: threading.Semaphore) -> None:
        try:
            while work():
                pass
        finally:
            core.release()

    def take_those_ready() -> None:
        nonlocal taken
        while taken in values:
            take(values.pop(taken))
            taken += 1

    threads: list[threading.Thread] = []
    while spare and len(waiting) > 1 and spare.acquire(blocking=False):
        threads.append(threading.Thread(target=copy_context().run, args=(assist, spare)))
        threads[-1].start()
    try:
        while work():
            take_those_ready()
    finally:
        waiting.clear()
        for thread in threads:
            thread.join()
    take_those_ready()
    if errors:
        raise errors[min(errors)]


def even_parts(size: int, count: int) -> list[slice]:
    """Of a range, and none of them empty."""
    count = max(min(count, size), 1)
    return [slice(size * part // count, size * (part + 1) // count) for part in range(count)]


class computed_once(Generic[Value]):
    """`cached_property`, which before Python 3.12 makes all objects of a class wait for one."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self.func, self.__doc__ = compute, compute.__doc__

    def __set_name__(self, kind: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, owner: None, kind: type | None = None) -> "computed_once[Value]": ...

    @overload
    def __get__(self, owner: object, kind: type | None = None) -> Value: ...

    def __get__(self, owner: object, kind: type | None = None) -> Any:
        if owner is None:
            return self
        return vars(owner).setdefault(self._name, self.func(owner))
