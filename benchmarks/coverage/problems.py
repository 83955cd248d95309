"""Problem k of a seed: a request, and the truth behind its readings."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.coverage import request, sites
from benchmarks.coverage.profiles import Term, field
from benchmarks.coverage.regions import Outline
from benchmarks.coverage.sites import Site, log_uniform, pick

# The tags by which the table is split. A problem has one of each group.
GROUPS = {
    "dimension": ("1D", "2D", "3D"),
    "source": ("fields", "points"),
    "rule": ("evidence", "self-consistent", "sparse"),
    "sensors": ("5-19", "20-199", "200-2000"),
    "layout": ("even", "clustered"),
    "signal": ("strong-signal", "fair-signal", "weak-signal"),
    "flow": ("no-flow", "weak-flow", "strong-flow"),
}
_PROBES = 100


@dataclass(frozen=True)
class Plan:
    """All that is drawn before a state is computed, so that problems are cheap to pick by tag."""

    site: Site
    terms: list[Term]
    sensors: np.ndarray
    noise_share: float
    regularization: dict
    tags: tuple[str, ...]


@dataclass(frozen=True)
class Case:
    """`request` holds the arguments of `reconstruct`; the truths are in its units.

    `clean` is the readings without their noise, whose deviation is `noise`. `total` is ∫f and
    `magnitude` is ∫|f|. A field has no `places` and `strengths`.
    """

    plan: Plan
    frame: request.Frame
    request: dict
    clean: np.ndarray
    noise: float
    total: float
    magnitude: float
    places: np.ndarray | None
    strengths: np.ndarray | None

    def source(self, places: np.ndarray) -> np.ndarray:
        """The true field at (n, d) places."""
        unit = self.frame.state / self.frame.time
        return unit * field(self.plan.terms, self.frame.fractions(places))


def draw_plan(number: int, seed: int = 0) -> Plan:
    random = np.random.default_rng([seed, number, 0])
    site = sites.draw_site(random)
    if points := random.random() < 1 / 3:
        terms, rule = sites.draw_points(random, site), "sparse"
        kind, regularization = f"{len(terms)}-point", {"penalty": "sparse"}
    else:
        kind, rule = pick(random, sites.FIELDS), pick(random, {"evidence": 3, "self-consistent": 2})
        terms, regularization = sites.draw_field(random, site, kind), {"rule": rule}
    count, layout = round(log_uniform(random, 5, 2000)), pick(random, {"even": 2, "clustered": 1})
    share, peclet = log_uniform(random, 0.002, 1), site.box.axes[0].peclet
    options = {
        "nonnegative": all(term.height > 0 for term in terms) and random.random() < 0.2,
        "background": random.random() < (1 if site.boundary == "unknown" else 0.25),
        "pulse": site.timing == "series" and random.random() < 0.3,
        "decay": site.box.decay > 0,
        "anisotropic": any(axis.diffusivity != 1 for axis in site.box.axes),
    }
    if options["nonnegative"]:
        regularization["nonnegative"] = True
    tags = (
        f"{site.dimension}D",
        GROUPS["source"][points],
        rule,
        GROUPS["sensors"][np.digitize(count, [20, 200])],
        layout,
        GROUPS["signal"][np.digitize(share, [0.02, 0.2])],
        GROUPS["flow"][np.digitize(peclet, [0, 20], right=True)],
        *(kind, site.shape, site.boundary, site.timing),
        *(name for name, chosen in options.items() if chosen),
    )
    sensors = sites.draw_sensors(random, site, count, layout)
    return Plan(site, terms, sensors, share, regularization, tags)


def draw(number: int, seed: int = 0) -> Case:
    plan, random = draw_plan(number, seed), np.random.default_rng([seed, number, 1])
    site, count = plan.site, len(plan.sensors)
    frame, times = request.draw_frame(random, site), _times(random, site, count)
    stop = times[-1] * random.uniform(0.1, 0.6) if "pulse" in plan.tags else None
    fractions = np.vstack([plan.sensors, sites.scatter(random, site, _PROBES)])
    state, elsewhere = np.split(frame.state * _state(plan, fractions, times, stop), [count])
    # Sensors that miss the plume are no more precise for that.
    signal = max(np.sqrt(np.mean(state**2)), np.abs(elsewhere).mean() / 3)
    background = request.Background()
    if "background" in plan.tags:
        background = request.draw_background(random, site, signal)
    clean, noise = (state + background(plan.sensors[:, :1])).ravel(), plan.noise_share * signal
    given = {
        "sensors": np.repeat(frame.places(plan.sensors), len(times), axis=0),
        "measurements": random.normal(clean, noise),
        "domain": request.domain(random, site, frame),
        "equation": request.equation(site, frame, background),
        "boundary": request.boundary(site, frame, background),
        "regularization": plan.regularization,
        "uncertainty": True,
    }
    if site.timing == "transient":
        given["equation"]["final_time"] = times[0] * frame.time
    if site.timing == "series":
        given["times"] = np.tile(times * frame.time, count)
    if stop:
        given["equation"]["time_profile"] = f"where(t <= {stop * frame.time}, 1, 0)"
    return Case(plan, frame, given, clean, noise, *_amounts(random, plan, frame))


def _times(random: Generator, site: Site, sensors: int) -> np.ndarray:
    """From well before the state settles to well after."""
    axes = site.box.axes
    rate = site.box.decay + axes[0].velocity / axes[0].length
    last = log_uniform(random, 0.2, 8) / (rate + np.pi**2 * np.mean([axis.rate for axis in axes]))
    count = min(random.integers(4, 25), 6000 // sensors) if site.timing == "series" else 1
    return last * np.arange(1, count + 1) / count


def _state(plan: Plan, fractions: np.ndarray, times: np.ndarray, stop: float | None) -> np.ndarray:
    site, box = plan.site, plan.site.box
    if isinstance(site.region, Outline) and site.boundary == "dirichlet":
        return site.region.steady(box, plan.terms, fractions)[:, None]
    if site.timing == "steady":
        return box.steady(plan.terms, fractions)[:, None]
    if stop is None:
        return box.state(plan.terms, fractions, times)
    on, off = np.hsplit(box.state(plan.terms, fractions, np.r_[times, times - stop]), 2)
    return on - off


def _amounts(random: Generator, plan: Plan, frame: request.Frame) -> tuple:
    """The total, the magnitude, and the places and strengths of points."""
    unit = frame.state / frame.time * frame.sides.prod()
    if "points" in plan.tags:
        strengths = unit * np.array([term.height for term in plan.terms])
        places = np.array([[spike.centre for spike in term.profiles] for term in plan.terms])
        return strengths.sum(), np.abs(strengths).sum(), frame.places(places), strengths
    region = plan.site.region
    total = magnitude = unit * sum(region.integral(term) for term in plan.terms)
    if "source-and-sink" in plan.tags:
        # It only sets a scale, so a few percent will do.
        fractions = random.random((5000, plan.site.dimension))
        inside = region.clearance(fractions) > 0
        magnitude = unit * np.mean(np.abs(field(plan.terms, fractions)) * inside)
    return total, magnitude, None, None
