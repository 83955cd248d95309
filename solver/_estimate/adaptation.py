"""From a measured error to the next discretisation: finer in time, even and finer, or graded."""

from dataclasses import replace

from scipy.spatial import cKDTree

from solver._estimate.error_shares import error_shares
from solver._estimate.grading import error_left, graded
from solver._estimate.resolution import Planner, Resolution
from solver._estimate.setup import Setup
from solver._posterior import Posterior

# A mesh aims at this share of the tolerance, and is wanted only if that halves the error.
_AIM = 0.7
# It aims at no less than this share of the last error: a source from a poor mesh is a poor guide.
_BOLDEST = 1 / 10
# One that the budget leaves with more of the error than this is not worth another solve.
_FEEBLE = 0.7
# An even mesh has fast transforms, which pay for up to so many times a graded one's nodes.
_EVEN_SAVES = 2.0


def adapted(
    setup: Setup, planner: Planner, current: Resolution, posterior: Posterior
) -> Resolution | None:
    """None if the error is small enough, or if neither the user nor the budget lets it fall."""
    error, mesh = posterior.mesh_error, posterior.misfit.forward.system.mesh
    if error is None or error.size <= 2 * _AIM * error.tolerance:
        return None
    if error.in_time > error.tolerance / 2:
        finer = planner.finer_in_time(current, len(mesh.points))
        if finer is not None or error.in_time > error.size / 2:
            return finer
    if not planner.chooses_mesh:
        return None

    wanted = max(_AIM * error.tolerance / error.size, _BOLDEST)
    most, finer_mesh, left = planner.most_graded_nodes(current.size), mesh, 1.0
    if len(mesh.points) < most:
        shares = error_shares(posterior)
        finer_mesh = graded(setup, mesh, shares, wanted, most)
        left = error_left(mesh, shares, finer_mesh)
    # The error about a point source is never spread evenly.
    if not (mesh.graded or posterior.point_sources):
        even = planner.plan(posterior.mesh_lambda, mesh.size * wanted**0.5)
        even_left = (even.size / mesh.size) ** 2
        # Errors fall as nodes^(−2/d), so this compares the nodes for the same error.
        dearer = planner.nodes_at(even.size) / len(finer_mesh.points)
        dearer *= (even_left / left) ** (mesh.dimension / 2)
        beyond_grading = even_left < _FEEBLE * left and left > wanted
        if even_left < _FEEBLE and (dearer < _EVEN_SAVES or beyond_grading):
            step = current.step and even.step and min(current.step, even.step)
            return replace(current, size=even.size, step=step)
    return replace(current, graded=finer_mesh) if left < _FEEBLE else None


def graded_ahead(
    setup: Setup, planner: Planner, finer: Resolution, posterior: Posterior
) -> Resolution:
    """`finer`, graded at once if the error that was measured on a coarser mesh would outlast it."""
    error, coarse = posterior.mesh_error, posterior.misfit.forward.system.mesh
    if error is None or error.in_time > error.size / 2:
        return finer
    mesh = finer.graded or setup.mesh(finer.size)
    homes = cKDTree(coarse.centres + coarse.origin).query(mesh.centres + mesh.origin)[1]
    ratios = mesh.sizes() / coarse.sizes()[homes]
    errors = error.size * error_shares(posterior)[homes] * ratios ** (2 + mesh.dimension)
    if (size := float(errors.sum())) <= error.tolerance:
        return finer
    wanted, most = (
        max(_AIM * error.tolerance / size, _BOLDEST),
        planner.most_graded_nodes(finer.size),
    )
    mesh = graded(setup, mesh, errors / size, wanted, most)
    return replace(finer, graded=mesh) if mesh.graded else finer
