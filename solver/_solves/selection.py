"""The one place that picks a fast path, from the structure of the problem."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.dataspace import DataSpace, DataSpacePath
from solver._solves.design import AnyBasis, Design, images_for
from solver._solves.factored import factored_for
from solver._solves.krylov import KrylovPath
from solver._solves.path import Path
from solver._solves.penalty import MeanSquare, Penalty
from solver._solves.preconditioned import PreconditionedPath
from solver._solves.reduction import Compression, Reduction, Uncompressed
from solver._solves.waves import WavePreconditioner

_FEW_CHANNELS = 1500
_DENSE_SIZE = 6_000_000
# Fewer sensors scatter too much about an even density.
_FEWEST_FOR_WAVES = 15_000
_BLOCKS = {2: 8, 3: 4}
_UNEVENNESS = 1.3


def path_for(misfit: Misfit, penalty: Penalty, *, careful: bool) -> Path:
    """A quadratic penalty's solutions. `careful` asks for traces good enough to choose λ by."""
    operator = misfit.operator
    if compression_for(misfit) is not None:
        return _dense_path(misfit, penalty)
    dense = partial(_dense_path, misfit, penalty) if _can_be_dense(misfit) else None
    lanczos = partial(KrylovPath, misfit, penalty, careful=careful, dense=dense)
    if careful or not isinstance(penalty, MeanSquare):
        return lanczos()

    def anywhere() -> Path:
        factored = factored_for(misfit)
        return PreconditionedPath(misfit, factored, lanczos, dense) if factored else lanczos()

    waves = misfit.kept("waves", lambda: _waves(operator))
    return PreconditionedPath(misfit, waves, anywhere) if waves else anywhere()


def design_for(misfit: Misfit, basis: Callable[[], AnyBasis], key: Hashable) -> Design[AnyBasis]:
    """The design matrix of `basis()`, which is kept for as long as `key` stays the same."""
    images = images_for(misfit.forward, basis, key)
    return misfit.kept(
        "design", lambda: Design(misfit.operator, reduction_for(misfit), images), key
    )


def reduction_for(misfit: Misfit) -> Reduction | None:
    """None where the readings outnumber the channels, and those are many."""
    forward, operator = misfit.forward, misfit.operator
    channels = len(forward.background)
    if forward.sampling.places is not None and channels <= _FEW_CHANNELS:
        return misfit.kept("compression", lambda: Compression(operator))
    return Uncompressed(operator) if len(misfit.values) < channels else None


def compression_for(misfit: Misfit) -> Compression | None:
    """The reduction, where the places are so few that the whole map is tabulated."""
    reduction = None if misfit.forward.table is None else reduction_for(misfit)
    return reduction if isinstance(reduction, Compression) else None


def _can_be_dense(misfit: Misfit) -> bool:
    forward, readings = misfit.forward, len(misfit.values)
    small = readings <= _FEW_CHANNELS and readings * len(forward.mesh.points) <= _DENSE_SIZE
    return small and (forward.sampling.places is not None or readings < len(forward.background))


def _dense_path(misfit: Misfit, penalty: Penalty) -> Path:
    reduction = reduction_for(misfit)
    assert reduction is not None
    space = misfit.kept(
        "data space", lambda: DataSpace(misfit.operator, penalty, reduction), penalty
    )
    return DataSpacePath(space, misfit)


def _waves(operator: WeightedForward) -> WavePreconditioner | None:
    """Where K⁻¹ is a fast transform, and many sensors, read once, fill the box evenly."""
    forward, lattice = operator.forward, operator.mesh.lattice
    if operator.weights.network.count < _FEWEST_FOR_WAVES or operator.nuisance.count:
        return None
    if forward.sampling.places is not None or lattice is None or forward.system.transform is None:
        return None
    ones = np.ones(len(operator.mesh.points))
    if not _is_even(lattice, operator.gram(ones), operator.mass @ ones):
        return None
    return WavePreconditioner(forward, forward.system.transform, operator.weights.network.count)


def _is_even(lattice: tuple[int, ...], weights: Floats, shares: Floats) -> bool:
    """Whether each block of nodes has about as much of the sensors' weight as of the domain."""
    both = np.stack([weights, shares]).reshape(2, *lattice[::-1])
    for axis, count in enumerate(both.shape[1:], start=1):
        starts = np.unique(np.arange(_BLOCKS[len(lattice)]) * count // _BLOCKS[len(lattice)])
        both = np.add.reduceat(both, starts, axis=axis)
    return bool(np.all((both[0] < _UNEVENNESS * both[1]) & (both[1] < _UNEVENNESS * both[0])))
