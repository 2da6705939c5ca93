"""A network as plain borders, whatever its weights and directions."""

import numpy as np
from scipy import sparse

from nyc_collisions.ptngarch.network import Network


def borders_of(network: Network) -> sparse.csr_array:
    """1 where two areas are linked either way."""
    links = network.adjacency
    return sparse.csr_array((links + links.T) > 0, dtype=np.float64)
