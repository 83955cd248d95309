"""A patchy aquifer by cell-centred finite volumes, which shares no code with the solver."""

import numpy as np
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.linalg import spsolve


class PatchyAquifer:
    """A square about the origin, with heads that fall along x on its edge.

    ln T has an exponential correlation over `length`, about a geometric mean of 1.
    """

    def __init__(self, seed, variance=0.5, length=60.0, half=500.0, cells=125, gradient=0.005):
        size = 2 * half / cells
        middles = (np.arange(cells) + 0.5) * size - half
        lags = np.minimum(np.arange(2 * cells), np.arange(2 * cells, 0, -1)) * size
        spectrum = np.fft.fft2(np.exp(-np.hypot(lags, lags[:, None]) / length)).real.clip(0)
        white = np.random.default_rng(seed).normal(size=spectrum.shape)
        patches = np.fft.ifft2(np.fft.fft2(white) * np.sqrt(variance * spectrum)).real
        patches = patches[:cells, :cells]
        resistance = np.exp(patches.mean() - patches).ravel()

        step, same = sparse.diags([-1.0, 1.0], [0, 1], (cells - 1, cells)), sparse.eye(cells)
        steps = [sparse.kron(step, same), sparse.kron(same, step)]
        faces = [sparse.diags(2 / (abs(each) @ resistance)) @ each for each in steps]
        matrix = (steps[0].T @ faces[0] + steps[1].T @ faces[1]).tocsr()
        free = np.pad(np.ones((cells - 2, cells - 2), bool), 1).ravel()
        heads = np.where(free, 0, -gradient * np.repeat(middles, cells))
        heads[free] = spsolve(matrix[free][:, free], -(matrix @ heads)[free])

        between = middles[1:] - size / 2
        self.head = RegularGridInterpolator((middles, middles), heads.reshape(cells, cells))
        self._fluxes = [
            RegularGridInterpolator(axes, (-face @ heads / size).reshape(len(axes[0]), -1))
            for face, axes in zip(faces, [(between, middles), (middles, between)], strict=True)
        ]
        self._grid = middles, between, size, steps

    def plume(self, place, along, across):
        """The steady concentration of a unit release, at a flux of `flux`, as a function."""
        middles, between, size, steps = self._grid
        count, balance = len(middles), 0
        central = [
            sparse.diags(1 / abs(each).sum(axis=0).A1) @ abs(each).T @ each for each in steps
        ]
        for axis, axes in enumerate([(between, middles), (middles, between)]):
            faces = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
            flux = self.flux(faces.clip(between[0], between[-1]))
            own, other, speed = flux[:, axis], flux[:, 1 - axis], np.hypot(*flux.T)
            mean = abs(steps[axis]) / 2
            through = sparse.diags(own * size) @ mean
            through -= (
                sparse.diags(across * speed + (along - across) * own**2 / speed) @ steps[axis]
            )
            through -= (
                sparse.diags((along - across) * own * other / speed) @ mean @ central[1 - axis]
            )
            balance = balance - steps[axis].T @ through
        shares = np.maximum(1 - np.abs(middles[:, None] - place) / size, 0)
        free = np.pad(np.ones((count - 2, count - 2), bool), 1).ravel()
        values, release = np.zeros(count**2), np.outer(*shares.T).ravel()
        values[free] = spsolve(balance.tocsr()[free][:, free], release[free])
        return RegularGridInterpolator((middles, middles), values.reshape(count, count))

    def flux(self, points):
        return np.column_stack([each(points) for each in self._fluxes])


def streamline(flux, start, length, steps=60):
    """Evenly spaced points along the flow from `start`, by the midpoint rule."""

    def heading(point):
        here = flux(point[None])[0]
        return here / np.linalg.norm(here) * length / steps

    points = [np.asarray(start, float)]
    for _ in range(steps):
        points.append(points[-1] + heading(points[-1] + heading(points[-1]) / 2))
    return np.array(points)
