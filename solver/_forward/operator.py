"""The forward operator: the linear map from a source to the readings."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._cores import computed_once, even_parts, in_parallel
from solver._forward.equation import Equation
from solver._forward.evolution import combine
from solver._forward.patterns import boundary_patterns
from solver._forward.probes import conserving
from solver._forward.sampling import FEW_PLACES, Sampling
from solver._forward.scales import Scales
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._forward.timeline import (
    Response,
    Timeline,
    steady_timeline,
    transient_timeline,
)

# Numbers held at once: in the terms of one block of loads, and in the tabulated map.
_BLOCK_SIZE = 5_000_000
_TABLE_SIZE = 50_000_000
# More columns at once solve no faster, unless a block is so small that calling costs the most.
_WIDE, _SMALL_BLOCK = 32, 250_000


class Forward:
    """A linear map between dimensionless sources and channels, plus a known `background`.

    A source enters by its *moments*, its means against the shape functions: `mass @ f` for a field,
    interpolation weights for a point. The transpose, `pull`, thus gives the L² adjoint as a nodal
    field. `sampling.matrix` takes channels on to readings. Arguments are vectors, or matrices of
    columns. Sources are on `mesh`, and states on `system.mesh`, which may reach further. `step`
    divides the final time, and is None for a steady equation; `terms` and `like` are as for
    `transient_timeline`, which a given `timeline` replaces.
    """

    def __init__(
        self,
        system: System,
        sensors: Sensors,
        scales: Scales,
        step: float | None,
        terms: int | None = None,
        like: Timeline | None = None,
        timeline: Timeline | None = None,
    ) -> None:
        self.system, self.sensors, self.scales = system, sensors, scales
        self.mesh, self.equation = system.support.mesh, system.equation
        self.mass = system.source_mass / scales.measure
        self._gain, self._step = self.equation.polarity * scales.measure / scales.gain, step
        self.timeline = timeline or (
            steady_timeline(system)
            if step is None
            else transient_timeline(system, sensors.times, step, terms, like)
        )
        self._evolution = self.timeline.evolution
        self.sampling = Sampling(system.mesh, sensors, self.timeline)

        initial = conserving(system.mesh, self.equation.initial)
        self._start = np.where(system.boundary.fixed, system.boundary.values, initial)
        baseline = self.equation.baseline
        self._baseline = 0.0 if baseline is None else conserving(system.mesh, baseline)
        states = self._states_from(self._start, system.known_load)
        states[0] += self._baseline
        self.background = self._channels(states)
        # Off where only a few sources will be tried.
        self.tabulates = True
        self._of_nodes: dict[int, Floats] = {}
        self._patterns: dict[int, tuple[Floats, Floats]] = {}

    @computed_once
    def shares(self) -> Floats:
        """Each node's share of the domain."""
        return np.asarray(self.mass @ np.ones(len(self.mesh.points)))

    def with_equation(self, equation: Equation) -> "Forward":
        """On the same mesh and in the same scales, so that sources and λ keep their meaning."""
        step, final = self._step, equation.final_time
        if step is not None and final is not None:
            step = final / max(1, ceil(final / step - 1e-6))
        system = System(self.system.mesh, equation)
        return Forward(system, self.sensors, self.scales, step, self.timeline.cut_at)

    def at(self, sensors: Sensors) -> "Forward":
        """For other places and times. Past the final time, the equation runs on."""
        system, step, final = self.system, self._step, self.equation.final_time
        if step and final and sensors.times is not None and sensors.times.max() > final:
            later = replace(self.equation, final_time=step * ceil(sensors.times.max() / step))
            system = System(system.mesh, later)
        like = self.timeline if system is self.system else None
        return Forward(system, sensors, self.scales, step, self.timeline.cut_at, like)

    def respond(self, moments: Floats) -> Floats:
        """The channels of a source."""
        if self.table is not None:
            return self.table.T @ moments
        return self.solved(moments)

    def solved(self, moments: Floats) -> Floats:
        """The same without the table, which costs a solve for each place."""
        return self._in_blocks(self._respond, moments)

    def pull(self, channels: Floats) -> Floats:
        """The transpose of `respond`."""
        if self.table is not None:
            return self.table @ channels
        return self._in_blocks(self._pull, channels)

    def respond_to_points(self, moments: Sparse) -> Floats:
        """`respond` for sparse moments, with a *row* for each source."""
        if self.table is not None:
            return np.asarray(moments @ self.table).T
        # A search asks for the same few nodes again and again.
        nodes, known = np.unique(moments.indices).tolist(), self._of_nodes
        if len(known) * len(self.background) > _TABLE_SIZE:
            known.clear()
        if new := [node for node in nodes if node not in known]:
            units = np.zeros((len(self.mesh.points), len(new)))
            units[new, range(len(new))] = 1
            known.update(zip(new, np.ascontiguousarray(self.respond(units).T), strict=True))
        return np.asarray(moments[:, nodes] @ np.array([known[node] for node in nodes])).T

    def boundary_patterns(self, places: int) -> tuple[Floats, Floats]:
        """The unknown boundary's patterns that so many places can pay for, and their channels."""
        boundary = self.system.boundary
        unknown = boundary.unknown
        if not unknown.any():
            return np.zeros((len(unknown), 0)), np.zeros((len(self.background), 0))
        if places not in self._patterns:
            patterns = boundary_patterns(self.system.mesh, unknown, places, boundary.degrees)
            self._patterns = {places: (patterns, self.drifts_from(patterns))}
        return self._patterns[places]

    def drifts_from(self, patterns: Floats) -> Floats:
        """The channels of an unknown boundary's nodal values, for each of their columns."""
        return self._in_blocks(self._drift_from, patterns)

    def known_channels(self, unknown_values: Floats) -> Floats:
        """The background, and what an unknown boundary's nodal values add to it."""
        if not unknown_values.any():
            return self.background
        return self.background + self._drift_from(unknown_values)

    def whole_channels(self, moments: Floats, unknown_values: Floats) -> Floats:
        """Of a few sources, with the background and an unknown boundary's nodal values."""
        known = self.known_channels(unknown_values)
        # The table would cost more than it saves, unless it is there.
        respond = self.respond if "table" in vars(self) else self.solved
        return respond(moments) + known[:, None]

    def states(self, moments: Floats, unknown_values: Floats) -> Floats:
        """u at the nodes, with a row for each shape in time."""
        known = self._states_from(self._start + unknown_values, self.system.known_load)
        return known + self._states(self._gain * self.system.load(moments), None)

    def adjoint_states(self, load: Floats) -> Floats:
        """The same for the adjoint equation, with a nodal load that follows g(t)."""
        return self._states(load[self.system.free], None, transposed=True)

    def final_state(self, moments: Floats, unknown_values: Floats) -> Floats:
        """u at the nodes at the final time, given also an unknown boundary's nodal values."""
        system, timeline = self.system, self.timeline
        state = self._start + unknown_values
        imbalance = (system.known_load - system.stiffness @ state)[system.free]
        if self.equation.settled:
            state[system.free] += system.steady_inverse(imbalance)
        elif imbalance.any():
            state[system.free] += combine(timeline.constant.final, self._evolution.terms(imbalance))
        terms = self._evolution.terms(self._gain * system.load(moments))
        state[system.free] += combine(timeline.source.final, terms)
        return state + self._baseline

    def gains(self, rates: Floats) -> Floats:
        """The state that a unit source makes, if it is a mode that decays at one of `rates`."""
        capacity = self.system.mean_capacity
        rates = (rates / capacity).clip(self.system.slowest_rate, self.system.fastest_rate)
        states = self._evolution.expansion.at(rates, self.timeline.source.shapes[0])
        return states / capacity / self.scales.gain

    @property
    def can_tabulate(self) -> bool:
        places, size = self.sampling.places, len(self.background) * len(self.system.mesh.points)
        few = places is not None and places.shape[0] <= FEW_PLACES
        return few and self.tabulates and size <= _TABLE_SIZE

    @computed_once
    def table(self) -> Floats | None:
        """With few places, the map itself as (nodes, channels): one adjoint solve a place."""
        places, system = self.sampling.places, self.system
        if places is None or not self.can_tabulate:
            return None

        shapes, loads = self._gain * self.timeline.source.shapes, places[:, system.free]
        table = np.empty((len(self.mesh.points), len(shapes), places.shape[0]))

        def fill(some: slice) -> None:
            stack = combine(shapes, self._evolution.terms(loads[some].T.toarray("C"), True))
            for shape, states in enumerate(stack):
                table[:, shape, some] = system.load_transposed(states)

        in_parallel(fill, self._blocks(places.shape[0]))
        return table.reshape(len(table), -1)

    def _respond(self, moments: Floats) -> Floats:
        return self._channels(self._states(self._gain * self.system.load(moments), None))

    def _pull(self, channels: Floats) -> Floats:
        stack = channels.reshape(self.sampling.rank, -1, *channels.shape[1:])
        if self.sampling.places is not None:
            spreading = self.sampling.places.T
            stack = np.stack([spreading @ part for part in stack])
        terms = combine(self.timeline.source.shapes.T, stack.take(self.system.free, axis=1))
        return self._gain * self.system.load_transposed(self._evolution.reverse(terms))

    def _states(self, load: Floats, response: Response | None, transposed: bool = False) -> Floats:
        """A nodal state for each shape in time; by default the load follows g(t)."""
        shapes = (response or self.timeline.source).shapes
        states = np.zeros((len(shapes), len(self.system.mesh.points), *load.shape[1:]))
        stack = combine(shapes, self._evolution.terms(load, transposed))
        for state, values in zip(states, stack, strict=True):
            state[self.system.free] = values
        return states

    def _channels(self, states: Floats) -> Floats:
        if self.sampling.places is None:
            return np.asarray(states[0])
        return np.concatenate([self.sampling.places @ state for state in states])

    def _drift_from(self, start: Floats) -> Floats:
        """The channels with no load, from a starting state that also holds the fixed values."""
        return self._channels(self._states_from(start, 0.0))

    def _states_from(self, start: Floats, load: Floats | float) -> Floats:
        imbalance = (load - self.system.stiffness @ start)[self.system.free]
        states = np.zeros((self.sampling.rank, *start.shape))
        if self.equation.settled:
            states[0, self.system.free] = self.system.steady_inverse(imbalance)
        elif imbalance.any():
            states = self._states(imbalance, self.timeline.constant)
        states[0] += start
        return states

    def _in_blocks(self, function: Callable[[Floats], Floats], columns: Floats) -> Floats:
        if columns.ndim == 1 or len(blocks := self._blocks(columns.shape[1])) < 2:
            return function(columns)
        return np.concatenate(in_parallel(lambda some: function(columns[:, some]), blocks), axis=-1)

    def _blocks(self, columns: int) -> list[slice]:
        held = self._evolution.expansion.terms * len(self.system.mesh.points)
        widest = int(np.clip(_BLOCK_SIZE // held, 1, max(_WIDE, _SMALL_BLOCK // held)))
        if columns <= widest:
            return [slice(columns)]
        # Factored here, or each thread would do it.
        self._evolution.factor()
        return even_parts(columns, 2 * ceil(columns / widest / 2))
