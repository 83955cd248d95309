"""The map from a source to the readings, as the regularised solves see it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse
from solver._contract.settings import Settings
from solver._fields.functions import field
from solver._forward.evolution import combine
from solver._forward.likeness import FEWEST_READINGS, Likeness, is_even
from solver._forward.sampling import FEW_PLACES, Sampler
from solver._forward.system import System
from solver._forward.timeline import Response, steady_timeline, transient_timeline
from solver._forward.unknown import boundary_patterns
from solver._mesh import Mesh
from solver._network import Network
from solver._scales import Scales

# Numbers held at once: in the terms of one block of loads, and in the tabulated map.
_BLOCK_SIZE = 2_000_000
_TABLE_SIZE = 50_000_000


class ForwardModel:
    """A linear map between dimensionless sources and channels, plus a known `background`.

    A source enters by its *moments*, its means against the shape functions: `mass @ f` for a
    field, interpolation weights for a point. The transpose, `pull`, thus gives the L² adjoint as
    a nodal field. Whatever an unknown boundary could explain is projected out of `gram`,
    `spread` and `gather`. Arguments are vectors, or matrices of columns.
    """

    def __init__(
        self, mesh: Mesh, settings: Settings, network: Network, scales: Scales, step: float | None
    ) -> None:
        self.mesh, self.network = mesh, network
        self._system = system = System(mesh, settings)
        self.mass = system.mass / scales.measure
        self._scales, self.length = scales, scales.length
        self._gain = scales.measure / scales.gain
        self.timeline = (
            steady_timeline(system)
            if step is None
            else transient_timeline(system, settings, network.times, step)
        )
        self._evolution = self.timeline.evolution
        self.sampler = Sampler(mesh, network, self.timeline)

        initial = field(settings.equation.initial, "/equation/initial")(mesh.points + mesh.origin)
        self._start = np.where(system.boundary.fixed, system.boundary.values, initial)
        self.background = self._drift_from(self._start, system.boundary.load)
        self._patterns: Floats = np.zeros((len(mesh.points), 0))
        self._pattern_channels: Floats = np.zeros((len(self.background), 0))
        if system.boundary.unknown.any():
            self._admit_unknown_boundary()
        self._pattern_gram = (
            self.sampler.gram(self._pattern_channels) if self.patterns else self._pattern_channels
        )

    @property
    def patterns(self) -> int:
        """The degrees of freedom that an unknown boundary takes from the readings."""
        return int(self._patterns.shape[1])

    def respond(self, moments: Floats) -> Floats:
        """The channels of a source."""
        if self.table is not None:
            return self.table.T @ moments
        return self._in_blocks(self._respond, moments)

    def pull(self, channels: Floats) -> Floats:
        """The transpose of `respond`."""
        if self.table is not None:
            return self.table @ channels
        return self._in_blocks(self._pull, channels)

    def spread(self, channels: Floats) -> Floats:
        return self.sampler.spread(self._project(channels))

    def gather(self, readings: Floats) -> Floats:
        return self._project_gathered(self.sampler.gather(readings))

    def gram(self, channels: Floats) -> Floats:
        # Projecting on both sides keeps it symmetric and positive through rounding.
        return self._project_gathered(self.sampler.gram(self._project(channels)))

    def respond_to_points(self, moments: Sparse) -> Floats:
        """`respond` for sparse moments, with a *row* for each source."""
        if self.table is not None:
            return np.asarray(moments @ self.table).T
        return self.respond(moments.T.toarray())

    def normal(self, moments: Floats) -> Floats:
        """The misfit's Hessian: moments in, a nodal field out."""
        return self.pull(self.gram(self.respond(moments)))

    def normal_within(self, nodes: Integers | None) -> Callable[[Floats], Floats]:
        """`normal` for callers whose moments vanish outside `nodes`, and who look only there."""
        if nodes is None or self.table is None:
            return self.normal
        rows = self.table[nodes]

        def normal(moments: Floats) -> Floats:
            image = np.zeros(moments.shape)
            image[nodes] = rows @ self.gram(rows.T @ moments[nodes])
            return image

        return normal

    def explain_by_boundary(self, channels: Floats) -> tuple[Floats, Floats]:
        """The amounts of the boundary patterns that best mimic `channels`, and their channels."""
        amounts = self._pattern_gram.T @ channels
        return amounts, self._pattern_channels @ amounts

    def remove_boundary(self, readings: Floats) -> Floats:
        """Take the best fit by boundary patterns out of weighted readings; return its amounts."""
        total = np.zeros(self.patterns)
        # Twice, since the boundary's level may be thousands of times the signal.
        for _ in range(2 if self.patterns else 0):
            amounts = self._pattern_channels.T @ self.sampler.gather(readings)
            readings -= self.sampler.spread(self._pattern_channels @ amounts)
            total += amounts
        return total

    def readings(self, channels: Floats, amounts: Floats) -> Floats:
        """Unweighted readings of a source's channels, the background and the boundary patterns."""
        whole = channels + self.background + self._pattern_channels @ amounts
        return np.asarray(self.sampler.matrix @ whole)

    def spread_onto(self, rows: Sparse, channels: Floats) -> Floats:
        """`rows` @ `spread(channels)`, without all the readings in between."""
        return np.asarray(
            (rows * self.network.weights) @ self.sampler.matrix @ self._project(channels)
        )

    def boundary_leverage(self, rows: Sparse) -> Floats:
        """How much each combination of readings weighs in its own fit through the boundary."""
        parts = (rows * self.network.weights) @ self.sampler.matrix @ self._pattern_channels
        return np.asarray(np.sum(parts**2, axis=1))

    def calm_boundary(self, amounts: Floats, noise_over_variation: float) -> Floats:
        """Shrink the patterns that sensors barely see, which noise alone would make enormous.

        The readings change by less than their noise; only the state far from them does.
        """
        values = self._patterns[self._system.boundary.unknown]
        values = noise_over_variation * (values - values.mean(axis=0))
        return np.linalg.solve(np.eye(self.patterns) + values.T @ values / len(values), amounts)

    def final_state(self, moments: Floats, amounts: Floats) -> Floats:
        """u at the nodes at the final time, with the background and the boundary patterns."""
        system, timeline = self._system, self.timeline
        state = self._start + self._patterns @ amounts
        for load, response in (
            ((system.boundary.load - system.stiffness @ state)[system.free], timeline.constant),
            (self._gain * system.load(moments), timeline.source),
        ):
            state[system.free] += combine(response.final, self._evolution.terms(load))
        return state

    @cached_property
    def likeness(self) -> Likeness | None:
        """Where K⁻¹ is a fast transform, and many sensors, read once, fill the box evenly."""
        system, lattice = self._system, self.mesh.lattice
        if self.network.count < FEWEST_READINGS or self.sampler.places is not None or self.patterns:
            return None
        if lattice is None or system.transform is None:
            return None
        ones = np.ones(len(self.mesh.points))
        if not is_even(lattice, self.sampler.gram(ones), self.mass @ ones):
            return None
        rates = system.transform.consistent_rates.clip(system.slowest_rate, system.fastest_rate)
        states = self._evolution.expansion.at(rates, self.timeline.source.shapes[0])
        return Likeness(system.transform, system.free, (states / self._scales.gain) ** 2)

    @cached_property
    def table(self) -> Floats | None:
        """With few places, the map itself as (nodes, channels): one adjoint solve a place."""
        places, system = self.sampler.places, self._system
        if places is None or places.shape[0] > FEW_PLACES:
            return None
        if len(self.background) * len(self.mesh.points) > _TABLE_SIZE:
            return None

        def fields(loads: Floats) -> Floats:
            stack = combine(self.timeline.source.shapes, self._evolution.terms(loads, True))
            return stack.transpose(1, 0, 2)

        stack = self._in_blocks(fields, places[:, system.free].T.toarray())
        return self._gain * system.load_transposed(stack.reshape(len(system.free), -1))

    def _respond(self, moments: Floats) -> Floats:
        return self._channels(self._states(self._gain * self._system.load(moments), None))

    def _pull(self, channels: Floats) -> Floats:
        stack = channels.reshape(self.sampler.rank, -1, *channels.shape[1:])
        if self.sampler.places is not None:
            stack = np.stack([self.sampler.places.T @ part for part in stack])
        terms = combine(self.timeline.source.shapes.T, stack.take(self._system.free, axis=1))
        return self._gain * self._system.load_transposed(self._evolution.reverse(terms))

    def _states(self, load: Floats, response: Response | None) -> Floats:
        """A nodal state for each shape in time; by default the load follows g(t)."""
        shapes = (response or self.timeline.source).shapes
        states = np.zeros((len(shapes), len(self.mesh.points), *load.shape[1:]))
        for state, values in zip(states, combine(shapes, self._evolution.terms(load)), strict=True):
            state[self._system.free] = values
        return states

    def _channels(self, states: Floats) -> Floats:
        if self.sampler.places is None:
            return np.asarray(states[0])
        return np.concatenate([self.sampler.places @ state for state in states])

    def _drift_from(self, start: Floats, load: Floats | float = 0.0) -> Floats:
        """The channels with no source, from a starting state that also holds the fixed values."""
        imbalance = (load - self._system.stiffness @ start)[self._system.free]
        states = self._states(imbalance, self.timeline.constant)
        states[0] += start
        return self._channels(states)

    def _admit_unknown_boundary(self) -> None:
        """Keep the patterns that the sensors see, mixed so that their readings are orthonormal."""
        patterns = boundary_patterns(
            self.mesh, self._system.boundary.unknown, self.network.distinct_places
        )
        channels = self._in_blocks(self._drift_from, patterns)
        # The second pass restores the digits that weakly seen patterns lose in the first.
        for _ in range(2):
            values, vectors = np.linalg.eigh(channels.T @ self.sampler.gram(channels))
            seen = values > 1e-10 * values.max(initial=0)
            mix = vectors[:, seen] / np.sqrt(values[seen])
            patterns, channels = patterns @ mix, channels @ mix
        self._patterns, self._pattern_channels = patterns, channels

    def _project(self, channels: Floats) -> Floats:
        return channels - self.explain_by_boundary(channels)[1] if self.patterns else channels

    def _project_gathered(self, channels: Floats) -> Floats:
        if self.patterns:
            channels -= self._pattern_gram @ (self._pattern_channels.T @ channels)
        return channels

    def _in_blocks(self, function: Callable[[Floats], Floats], columns: Floats) -> Floats:
        if columns.ndim == 1:
            return function(columns)
        width = max(1, _BLOCK_SIZE // (self._evolution.expansion.terms * len(self.mesh.points)))
        if columns.shape[1] <= width:
            return function(columns)
        starts = range(0, columns.shape[1], width)
        return np.concatenate([function(columns[:, at : at + width]) for at in starts], axis=-1)
