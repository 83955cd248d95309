"""Everything on one mesh that does not depend on the measured values."""

from solver._forward.operator import Forward
from solver._misfit.misfit import Misfit
from solver._resolution import Resolution


class Stage:
    def __init__(self, resolution: Resolution, forward: Forward) -> None:
        self.resolution, self.forward = resolution, forward
        self.misfit: Misfit | None = None
