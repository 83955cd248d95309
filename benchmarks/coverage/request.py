"""A site as a user would send it: in units, on a map, and perhaps on top of a background state."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

from benchmarks.coverage.box import DIRICHLET, NEUMANN
from benchmarks.coverage.regions import Outline
from benchmarks.coverage.sites import Site, log_uniform


@dataclass(frozen=True)
class Frame:
    """The units of length, time and state, and where the box lies. Rows of `turn` are its axes."""

    length: float
    time: float
    state: float
    origin: np.ndarray
    turn: np.ndarray
    sides: np.ndarray

    def places(self, fractions: np.ndarray) -> np.ndarray:
        return self.origin + (fractions * self.sides) @ self.turn

    def fractions(self, places: np.ndarray) -> np.ndarray:
        return (places - self.origin) @ self.turn.T / self.sides

    def formula(self, axis: int) -> str:
        """The fraction along an axis."""
        parts = zip(self.turn[axis] / self.sides[axis], "xyz", self.origin, strict=False)
        return "(" + " + ".join(f"({k}) * ({x} - ({start}))" for k, x, start in parts if k) + ")"


@dataclass(frozen=True)
class Background:
    """level · exp(growth · x) + slope · x at the fraction x along the first axis, in user's units.

    It solves the steady equation without a source.
    """

    level: float = 0.0
    growth: float = 0.0
    slope: float = 0.0

    def __call__(self, x):
        return self.level * np.exp(self.growth * x) + self.slope * x

    def derivative(self, x):
        return self.level * self.growth * np.exp(self.growth * x) + self.slope

    def field(self, frame: Frame) -> str | float:
        if not (self.growth or self.slope):
            return self.level
        x = frame.formula(0)
        return f"({self.level}) * exp(({self.growth}) * {x}) + ({self.slope}) * {x}"


def draw_frame(random: Generator, site: Site) -> Frame:
    length, time, state = log_uniform(random, [0.01, 0.01, 0.1], [5000, 1e6, 1e4])
    if random.random() < 0.25:
        length = time = state = 1.0
    origin, turn = np.zeros(site.dimension), np.eye(site.dimension)
    if random.random() < 0.5:
        surveyed = np.array([5e5, 5.4e6, 0])[: site.dimension] * (length > 50)
        origin = surveyed + length * random.uniform(-3, 3, site.dimension)
    if site.shape != "box":
        angle = random.uniform(0, 2 * np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return Frame(length, time, state, origin, turn, length * site.box.lengths)


def draw_background(random: Generator, site: Site, signal: float) -> Background:
    axis, level = site.box.axes[0], signal * log_uniform(random, 0.3, 10)
    growth = axis.peclet / 2 - np.sqrt(axis.peclet**2 / 4 + site.box.decay / axis.rate)
    slopes = not (axis.velocity or site.box.decay) and random.random() < 0.6
    return Background(level, growth * (site.box.decay > 0), slopes * level * random.uniform(-1, 1))


def domain(random: Generator, site: Site, frame: Frame) -> dict:
    if isinstance(site.region, Outline):
        outline, *holes = (frame.places(ring).tolist() for ring in site.region.rings)
        return {"type": "polygon", "outline": outline, "holes": holes}
    low, high = site.region.margin, 1 - site.region.margin
    if site.shape == "box":
        return {"type": "box", "bounds": frame.places(np.array([[low], [high]])).T.tolist()}
    if site.shape == "rotated":
        corners = np.array([[low, low], [high, low], [high, high], [low, high]])
        return {"type": "polygon", "outline": frame.places(corners).tolist()}
    cells = np.ceil(site.box.lengths * random.uniform(8, 40)).astype(int)
    nodes = np.indices(cells + 1, dtype=float).reshape(2, -1).T
    inner = ((nodes > 0) & (nodes < cells)).all(axis=1)
    nodes[inner] += random.uniform(-0.25, 0.25, (inner.sum(), 2))
    points = frame.places(low + (high - low) * nodes / cells)
    return {"type": "mesh", "points": points.tolist(), "cells": Delaunay(nodes).simplices.tolist()}


def equation(site: Site, frame: Frame, background: Background) -> dict:
    axes, speed = site.box.axes, frame.length / frame.time
    diffusivities = [axis.diffusivity * speed * frame.length for axis in axes]
    each = dict(zip("xyz", diffusivities, strict=False))
    given = {"diffusivity": each if len(set(diffusivities)) > 1 else diffusivities[0]}
    if site.timing == "steady":
        given["type"] = "steady"
    elif background.level:
        given["initial"] = background.field(frame)
    if site.box.decay:
        given["decay"] = site.box.decay / frame.time
    if axes[0].velocity:
        given["velocity"] = ([axis.velocity * speed for axis in axes] @ frame.turn).tolist()
    return given


def boundary(site: Site, frame: Frame, background: Background) -> list[dict]:
    if site.boundary == "unknown":
        return [{"type": "unknown"}]
    conditions = [{"value": background.field(frame)}] if background.level else []
    for index, axis in enumerate(site.box.axes):
        conductance = axis.diffusivity / axis.length * frame.length / frame.time
        for end, biot in enumerate(axis.ends):
            if biot == DIRICHLET:
                continue
            named = "xyz"[index] + ("min", "max")[end]
            on = named if site.shape == "box" else f"abs({frame.formula(index)} - {end}) < 1e-6"
            outwards = (2 * end - 1) * background.derivative(end) if index == 0 else 0.0
            if biot == NEUMANN:
                condition = {"type": "neumann", "value": conductance * outwards}
            else:
                outer = background(end) + outwards / biot if index == 0 else background.field(frame)
                condition = {"type": "robin", "coefficient": conductance * biot, "value": outer}
            conditions.append(condition | {"on": on})
    return conditions
