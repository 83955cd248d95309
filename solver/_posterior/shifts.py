"""How much too high each place reads, if that were free and all else as in the fit."""

import numpy as np
from scipy import sparse

from solver._posterior.base import Posterior
from solver._posterior.leverage import taken_of
from solver._posterior.series import FittedSeries


class Shifts:
    """For each place: `values` and their `deviations`, in the user's units.

    `firsts` are the places' first readings, and `weights` the sums of their squared weights.
    `norms` are the shifts' sizes in weighted readings.
    """

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.series = posterior, FittedSeries(posterior)
        misfit, places, used = posterior.misfit, self.series.places, self.series.used
        self.firsts = np.unique(places, return_index=True)[1]
        self.repeated = np.bincount(places, misfit.network.present) > 1
        self.weights = np.bincount(places, used * misfit.weights.values**2)

        # No two places mix, so one vector holds the pattern of each.
        patterns = misfit.weights.weigh(used * 1.0) * used
        squares = np.bincount(places, patterns**2).clip(1e-200)
        entries = patterns / np.sqrt(squares)[places], (places, np.arange(len(places)))
        told = squares * (1 - taken_of(posterior, sparse.csr_array(entries))).clip(1e-12)
        values = np.bincount(places, patterns * posterior.residuals) / told

        # The variance that the fit allows an offset is no part of its error.
        variances, sharing = 1 / told, misfit.working.sharing
        if sharing is not None and sharing.shifted is not None:
            allowed = misfit.weights.scale * sharing.columns[self.firsts, -1]
            variances -= misfit.count * allowed**2
        variances = np.maximum(variances, 1 / self.weights.clip(1e-200))
        unit = misfit.to_user.reading
        self.values, self.norms = unit * values, np.abs(values) * np.sqrt(self.weights)
        self.deviations = unit * posterior.noise * np.sqrt(variances / misfit.count)
