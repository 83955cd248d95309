"""What is known of the source once the readings are in."""

from solver._posterior.answers import MeshError
from solver._posterior.base import Posterior
from solver._posterior.basis import BasisPosterior
from solver._posterior.nodal import NodalPosterior, NonnegativePosterior
from solver._posterior.zero import ZeroPosterior

__all__ = [
    "BasisPosterior",
    "MeshError",
    "NodalPosterior",
    "NonnegativePosterior",
    "Posterior",
    "ZeroPosterior",
]
