"""Forecasts against closed forms, and advised sensors against random ones."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import _shared
from headwater import reconstruct
from tests.support import advice, open_sites, ranged

# Of the peak: the closed form's own quadrature, and what the elements leave ahead of a front.
_NOTHING = 1e-4


def forecasts(first: int, leaks: int = 20) -> str:
    seeds = range(first, first + leaks)
    cases = {
        "Leak with five ranges, running on": [partial(_leak, seed, None) for seed in seeds[::2]],
        "The same, removed": [partial(_leak, seed, 0.3) for seed in seeds[1::2]],
    }
    for name, spread in (("Points", False), ("A field", True)):
        sites = [
            partial(_site, kind, seed, spread) for kind in open_sites.KINDS for seed in seeds[:2]
        ]
        cases[f"{name}, all models, no ranges"] = sites
    rows = []
    for name, trials in _run(cases).items():
        errors, held, widths = np.array(trials).T
        cells = (np.median(errors), errors.max(), np.median(widths), held.mean(), held.min())
        rows.append([name, len(trials), *(f"{each:.1%}" for each in cells)])
    headings = ["Median error", "Worst", "Band's width", "Values held", "In the worst job"]
    return _shared.table(["Site", "Jobs", *headings], rows)


def sensors(seeds: Sequence[int]) -> str:
    surveys = {
        "The paper's square": advice.square,
        "A heated plate": partial(advice.open_site, "plate"),
        "Water levels": partial(advice.open_site, "heads"),
    }
    cases = {name: [partial(_survey, surveys[name], seed) for seed in seeds] for name in surveys}
    rows = []
    for name, trials in _run(cases).items():
        shares = np.array(trials)
        ratios = shares[:, 1] / shares[:, 2]
        cells = (*np.median(shares, axis=0), np.median(ratios), ratios.max())
        rows.append([name, *(f"{each:.2f}" for each in cells)])
    headings = ["Foretold", "Advised", "Random", "Advised over random", "Worst"]
    return _shared.table(["Site", *headings], rows)


def _run(cases: dict[str, list[Callable]]) -> dict[str, list[tuple[float, ...]]]:
    with multiprocessing.get_context("forkserver").Pool(_shared.cores()) as pool:
        pending = {name: pool.map_async(_trial, each, 1) for name, each in cases.items()}
        return {name: each.get() for name, each in pending.items()}


def _trial(case: partial) -> tuple[float, ...]:
    with threadpool_limits(1):
        figures = case()
    print(case.args, np.round(figures, 3), file=sys.stderr, flush=True)
    return figures


def _survey(make: Callable[[int], advice.Survey], seed: int) -> tuple[float, ...]:
    return make(seed).shares_left()


def _leak(seed: int, stop: float | None) -> tuple[float, ...]:
    leak = ranged.leak(seed)
    return _judged(leak.request, ranged.ahead(leak, stop), leak.state)


def _site(kind: str, seed: int, spread: bool) -> tuple[float, ...]:
    site = open_sites.site(kind, seed, spread=spread, count=30)
    return _judged(site.request, open_sites.ahead(site, removed=seed % 2), site.state)


def _judged(request: dict, asked: dict, state: Callable) -> tuple[float, ...]:
    """The largest error and the widest band, over the peak; and the share of values held."""
    truth = state(asked["places"], asked["times"], asked.get("stop", np.inf))
    forecast = reconstruct(**request, forecast=asked).forecast
    peak = np.ptp(truth)
    held = (forecast.low - _NOTHING * peak <= truth) & (truth <= forecast.high + _NOTHING * peak)
    width = np.max(forecast.high - forecast.low)
    return np.abs(forecast.values - truth).max() / peak, held.mean(), width / peak
