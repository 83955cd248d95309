"""The equation after discretisation in space: C u' + K u = g(t) M f + load."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator

from solver._contract.arrays import Floats, Sparse
from solver._contract.errors import refuse
from solver._cores import computed_once
from solver._forward.advection import transport
from solver._forward.boundary import apply_conditions
from solver._forward.elements import Elements, eliminated
from solver._forward.equation import Equation
from solver._forward.forms import Coefficient, Couplings, Forms, fluxes_of
from solver._forward.lattice import Separable, Transform, transform_for
from solver._forward.linear import Inverse, invert
from solver._forward.probes import conserving
from solver._mesh import Mesh
from solver._mesh.support import support_of


class System:
    """Matrices over all nodes, in the user's units. `free` are the nodes with no fixed value.

    A source's integrals are on the nodes of its `support`, and `known_load` is all other load.

    Where the diffusivity jumps within a cell, linear elements conduct too well. A `resistive`
    system errs the other way, so that the two show what a barrier does, however thin it is. One
    with `few_loads` may go without factors.
    """

    def __init__(
        self,
        mesh: Mesh,
        equation: Equation,
        *,
        resistive: bool = False,
        few_loads: bool = False,
    ) -> None:
        self.mesh, self.equation, elements = mesh, equation, Elements(mesh)
        self._invert, self._few_loads = partial(invert, few_loads=few_loads), few_loads
        self.support = support_of(mesh, equation.support)
        self.boundary = apply_conditions(mesh, equation.boundary)
        self.free = np.flatnonzero(~self.boundary.fixed)
        if not len(self.free):
            raise refuse(
                "/discretization/mesh_size",
                "leaves no node inside the domain; make it smaller, or leave it out",
            )

        sampled = {
            each: elements.sample_diffusivity(each) for each in dict.fromkeys(equation.diffusivity)
        }
        self._bounds = [sampled[each] for each in equation.diffusivity]
        self._correlations = _correlations(elements, equation)
        diffusivity = [low if resistive else high for high, low in self._bounds]
        couplings = self._couplings(diffusivity)
        capacity = elements.sample(equation.capacity)
        if np.min(capacity) <= 0:
            raise refuse(equation.capacity.pointer, "must be positive everywhere in the domain")
        decay = elements.sample(equation.decay)
        # Validation probes a coarse mesh only, and a formula can dip between its points.
        if np.min(decay) < 0:
            raise refuse(equation.decay.pointer, "must not be negative anywhere in the domain")
        velocity = [elements.sample(component) for component in equation.velocity or ()]

        self.mass = elements.unit_mass
        self._forms = forms = Forms(
            mesh, *diffusivity, *couplings.values(), *velocity, capacity, decay
        )
        self._stiffness = forms.diffusion(diffusivity, couplings)
        if np.any(decay):
            self._stiffness += forms.mass(decay)
        self._storage = forms.mass(capacity)
        self.upwind_mass: Sparse | None = None
        self._upwind_storage: Floats | None = None
        self.drift = self.crossing_rate = 0.0
        if velocity:
            flow = transport(forms, velocity, diffusivity, couplings, decay, capacity)
            self._stiffness += flow.stiffness
            if flow.upwind_mass is not None:
                self.upwind_mass = forms.matrix(flow.upwind_mass).tocsr()
            self._upwind_storage = flow.upwind_capacity
            self.drift, self.crossing_rate = flow.drift, flow.crossing_rate

        self.known_load = self.boundary.load
        if equation.supply is not None:
            weighing = self.mass if self.upwind_mass is None else self.mass + self.upwind_mass
            self.known_load = self.known_load + weighing @ conserving(mesh, equation.supply)
        self.mean_capacity = elements.mean(capacity)
        self._typical = Separable(
            diffusivity=tuple(elements.mean(value) for value in diffusivity),
            decay=elements.mean(decay),
        )
        self.slowest_rate = self._slowest_rate(diffusivity, decay) / float(np.max(capacity))

    @property
    def fluxes(self) -> Floats:
        """(corners, d, cells): a∇ of each shape function, with the cell's mean of a."""
        diagonal = [high for high, _ in self._bounds]
        return fluxes_of(self.mesh, diagonal, self._couplings(diagonal))

    @property
    def lost_resistance(self) -> Floats:
        """(d, cells): the mean of 1/a in each cell, less what the elements make of it."""
        lost = np.zeros((self.mesh.dimension, len(self.mesh.cells)))
        for row, (high, low) in zip(lost, self._bounds, strict=True):
            if low is not high:
                row[:] = np.where(low < (1 - 1e-9) * high, 1 / low - 1 / high, 0).mean(axis=1)
        return lost

    @computed_once
    def stiffness(self) -> Sparse:
        matrix, exchange = self._forms.matrix(self._stiffness), self.boundary.exchange
        return matrix.tocsr() + exchange if exchange.nnz else matrix

    @computed_once
    def time_mass(self) -> Sparse:
        """The matrix of u', on the free nodes."""
        storage, upwind = self._storage, self._upwind_storage
        return self._forms.matrix(storage if upwind is None else storage + upwind, self.free)

    @computed_once
    def fastest_rate(self) -> float:
        """An upper bound on the eigenvalues: Gershgorin's, and C ≥ its row sums / (d + 2)."""
        ones = np.ones(len(self.mesh.points))
        ratios = abs(self.stiffness) @ ones / (self._forms.matrix(self._storage) @ ones)
        return float((self.mesh.dimension + 2) * ratios[self.free].max())

    def flushing_rate(self, horizon: float) -> float:
        """A rate at which every state fades, even where the flow makes the eigenvalues misleading.

        K⁻¹C 1 is the mean time that a particle stays. By Markov's inequality, no more than 1/e of
        the particles stay for e times the longest such mean. The shift keeps K invertible.
        """
        # A rate under 1 / horizon saves no terms. In a box, particles would leave about this fast.
        spreading = np.array(self._typical.diffusivity) / self.mean_capacity
        sides = self.mesh.sides
        leaving = np.sqrt(self.drift * spreading).max() / sides.min()
        leaving += (
            np.pi**2 * np.sum(spreading / sides**2) + self._typical.decay / self.mean_capacity
        )
        if leaving * horizon < np.e:
            return 0.0
        stay = self.inverse(1 / horizon)(self.time_mass @ np.ones(len(self.free)))
        return float(max(1 / np.abs(stay).max() - 1 / horizon, 0) / np.e)

    @computed_once
    def transform(self) -> Transform | None:
        """K⁻¹ as a fast transform, if it is one."""
        transform = None if self.drift else transform_for(self.mesh, self.free, self._typical)

        # Where it is one, nothing else needs the matrix on the free nodes.
        def product(values: Floats) -> Floats:
            nodal = np.zeros(len(self.mesh.points))
            nodal[self.free] = values
            return np.asarray(self.stiffness @ nodal)[self.free]

        on_free = LinearOperator((len(self.free),) * 2, product, dtype=float)
        return transform if transform and transform.inverts(on_free) else None

    def inverse(self, shift: float) -> Inverse:
        """(K + shift · C)⁻¹ on the free nodes."""
        if not shift and self.transform:
            return self.transform
        matrix = self._free_stiffness + shift * self.time_mass if shift else self._free_stiffness
        decay = self._typical.decay + shift * self.mean_capacity
        like = Separable(diffusivity=self._typical.diffusivity, decay=decay)
        return self._invert(matrix, self.mesh, self.free, None if self.drift else like)

    @computed_once
    def steady_inverse(self) -> Inverse:
        return self.inverse(0)

    def load(self, moments: Floats) -> Floats:
        """The load on the free nodes, from a source's integrals against the shape functions."""
        if self.support.nodes is not None:
            own, moments = moments, np.zeros((len(self.mesh.points), *moments.shape[1:]))
            moments[self.support.nodes] = own
        if self.upwind_mass is not None:
            moments = moments + self.upwind_mass @ self._mass_inverse(moments)
        return moments.take(self.free, axis=0)

    def load_transposed(self, values: Floats) -> Floats:
        nodal = np.zeros((len(self.mesh.points), *values.shape[1:]))
        nodal[self.free] = values
        if self.upwind_mass is not None:
            nodal += self._mass_inverse(self.upwind_mass.T @ nodal)
        return nodal if self.support.nodes is None else nodal[self.support.nodes]

    @computed_once
    def _free_stiffness(self) -> Sparse:
        if self.boundary.exchange.nnz:
            return self.stiffness[self.free][:, self.free]
        return self._forms.matrix(self._stiffness, self.free)

    @computed_once
    def _mass_inverse(self) -> Inverse:
        like = Separable(diffusivity=(0.0,) * self.mesh.dimension, decay=1.0)
        make = partial(self._invert, self.mass, self.mesh, np.arange(len(self.mesh.points)), like)
        return self.mesh.kept(("inverse mass", self._few_loads), make)

    @property
    def source_mass(self) -> Sparse:
        """On the support's nodes, with each cell weighted by its share of the area."""
        if (shares := self.support.shares) is None:
            return self.mass
        part = self.support.mesh
        return part.kept("source mass", lambda: Elements(part).mass(shares[:, None]))

    def _couplings(self, diagonal: Sequence[Coefficient]) -> Couplings:
        return {
            (row, column): value * np.sqrt(diagonal[row] * diagonal[column])
            for (row, column), value in self._correlations.items()
        }

    def _slowest_rate(self, diffusivity: list[Coefficient], decay: Coefficient) -> float:
        """A lower bound on the eigenvalues: a domain fixed all round decays as fast as its box."""
        rate = float(np.min(decay))
        if self.boundary.fixed[self.mesh.facets].all() and not (self.drift or self._correlations):
            for value, side in zip(diffusivity, self.mesh.sides, strict=True):
                rate += float(np.min(value) * (np.pi / side) ** 2)
        return rate


def _correlations(elements: Elements, equation: Equation) -> Couplings:
    diagonal = equation.diffusivity
    found = {
        (row, column): elements.sample_correlation(entry, diagonal[row], diagonal[column])
        for (row, column), entry in equation.couplings.items()
        if entry.constant != 0
    }
    ones = [1.0] * len(diagonal)
    with np.errstate(all="ignore"):
        pivots = eliminated(ones, found, ones)[0] if found else []
    if not all(np.all(pivot > 0) for pivot in pivots):
        pointer = next(iter(equation.couplings.values())).pointer
        raise refuse(pointer, "is too large: the tensor must be positive definite everywhere")
    return found
