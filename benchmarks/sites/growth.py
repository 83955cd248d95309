"""What ten times the wells, the dates or the mesh's nodes cost."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks._shared import table
from benchmarks._trees import solving_process
from benchmarks.sites.lap import Request, peak_bytes, timed
from benchmarks.sites.small import in_a_flow
from tests.support.ranged import leak

_PROPERTIES = ("speed", "bearing", "start", "longitudinal_dispersivity", "transverse_dispersivity")
_WELLS, _DATES = 30, 8


def equation(options: Request, wells: int, dates: int, fineness: float | None) -> Request:
    random = np.random.default_rng(0)
    places = random.uniform([0.2, 0.2], [0.9, 0.8], (wells, 2))
    times = np.tile(np.linspace(0.05, 0.4, dates), wells)
    request = in_a_flow(random, np.repeat(places, dates, axis=0), times) | options
    return request | ({"discretization": {"mesh_size": 1 / 40 / fineness}} if fineness else {})


def model(known: tuple[str, ...], wells: int, dates: int, fineness: float | None) -> Request:
    request = leak(0, count=wells, dates=dates, known=known).request
    return request | ({"discretization": {"mesh_size": 8 / fineness}} if fineness else {})


KINDS: dict[str, Callable[..., Request]] = {
    "Default rule": partial(equation, {}),
    "`evidence`, with bands": partial(
        equation, {"regularization": {"rule": "evidence"}, "uncertainty": True}
    ),
    "`model`": partial(model, _PROPERTIES),
    "`model`, five ranges": partial(model, ()),
}
# Wells, dates, and the cells along a side next to the first mesh's: before and after.
CHANGES = {
    "30 → 300 wells": ((_WELLS, _DATES, None), (10 * _WELLS, _DATES, None)),
    "300 → 3,000 wells": ((10 * _WELLS, _DATES, None), (100 * _WELLS, _DATES, None)),
    "8 → 80 dates": ((_WELLS, _DATES, None), (_WELLS, 10 * _DATES, None)),
    "80 → 800 dates": ((_WELLS, 10 * _DATES, None), (_WELLS, 100 * _DATES, None)),
    "Ten times the nodes": ((_WELLS, _DATES, 1), (_WELLS, _DATES, 10**0.5)),
}


def growth() -> str:
    return table(("Job", *CHANGES), ((name, *_cells(job)) for name, job in KINDS.items()))


def _cells(job: Callable[..., Request]) -> Iterator[str]:
    costs = {}
    with solving_process() as here:
        # Whatever is imported on first use is no part of a size's cost.
        here.submit(timed, job(_WELLS // 2, _DATES // 2, None)).result()
        for size in dict.fromkeys(size for pair in CHANGES.values() for size in pair):
            request = job(*size)
            seconds = here.submit(timed, request).result().processor
            costs[size] = np.array([seconds, here.submit(peak_bytes, request).result()])
            print(size, f"{seconds:.3g} s, {costs[size][1] / 1e6:.0f} MB", flush=True)
    for before, after in CHANGES.values():
        time, memory = costs[after] / costs[before]
        yield f"{time:.1f}× ({costs[after][0]:.2g} s), {memory:.1f}×"
