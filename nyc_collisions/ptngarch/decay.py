"""Weights that fall as a power of the number of borders crossed.

References:
    Meyer and Held (2014), Power-law models for infectious disease spread, Annals of Applied
    Statistics 8, 1612-1639.
"""

import numpy as np
from scipy import sparse

from nyc_collisions.errors import InputError, setting
from nyc_collisions.ptngarch.network import Network

MOST_DECAY = 20.0  # The second ring then has a millionth of the weight of the first.


class DistanceDecay:
    """W[i, j] in proportion to distance ** -decay, up to a largest distance; rows sum to 1."""

    def __init__(self, network: Network, max_distance: int) -> None:
        self._distances = sparse.csr_array(network.borders_crossed(max_distance))
        if not (self._distances.data > 1).any():
            raise InputError(
                f"{setting('decay', True)} needs areas that are two or more borders apart, and "
                "this network has none. Leave it out."
            )
        self._owners = np.repeat(np.arange(len(network)), np.diff(self._distances.indptr))
        self._logs = np.log(self._distances.data, dtype=float)

    def weights(self, decay: float) -> sparse.csr_array:
        """W at this decay."""
        powers = np.exp(-decay * self._logs)
        return self._matrix(powers / self._row_sums(powers))

    def slope(self, weights: sparse.csr_array) -> sparse.csr_array:
        """The derivative of these weights in the decay."""
        return self._matrix(weights.data * (self._row_sums(weights.data * self._logs) - self._logs))

    def _row_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners, values)[self._owners]

    def _matrix(self, values: np.ndarray) -> sparse.csr_array:
        pattern = self._distances
        return sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)
