"""A Gaussian copula: counts of one period that move together, each with its own exact margin."""

import math
import warnings
from bisect import bisect_left
from numbers import Real
from typing import Literal, get_args

import numpy as np
from scipy import special

from nyc_collisions.errors import InputError, NycCollisionsWarning, require_choice, setting
from nyc_collisions.ptngarch.kernels.compiled import kernel
from nyc_collisions.ptngarch.network import Network

Structure = Literal["equal", "distance"]

LARGEST_GROUP = 5_000  # Connected areas. Their correlation matrix is dense.
NOTICEABLE_REPAIR = 0.01
LARGEST_SUMMED_MEAN = 600  # Beyond it, the chance of a zero underflows.
LONGEST_SUM = 20_000


class GaussianCopula:
    """Correlated normal scores for the areas of a network, and counts from them.

    The correlation is that of the scores. The counts' own is somewhat lower, more so at small
    means.

    Args:
        network: The areas. Direction and weights play no part.
        correlation: Between any two areas, or between neighbours.
        structure: "equal", or "distance" for `correlation` to the power of the borders crossed,
            and none between areas that no path joins.

    Raises:
        InputError: No set of scores can have that correlation.

    Warns:
        NycCollisionsWarning: On some networks the powers of a high correlation are not a valid
            correlation matrix. Negative eigenvalues are then set to zero, and this says by how
            much that moved the correlations.

    Example:
        >>> from nyc_collisions.ptngarch.copula import GaussianCopula
        >>> copula = GaussianCopula(Network.from_edges([("a", "b"), ("b", "c")]), 0.5, "distance")
        >>> copula.matrix[0].round(2)
        array([1.  , 0.5 , 0.25])
    """

    def __init__(
        self, network: Network, correlation: float, structure: Structure = "equal"
    ) -> None:
        require_choice("structure", structure, get_args(Structure))
        self._areas = len(network)
        least = -1 / max(self._areas - 1, 1) if structure == "equal" else 0
        is_number = isinstance(correlation, Real) and not isinstance(correlation, bool)
        if not (is_number and least <= correlation <= 1):
            raise InputError(
                f"{setting('correlation')} must be a number from {least:.3g} to 1 here, "
                f"not {correlation!r}."
            )
        self._correlation = float(correlation)
        self._factors = _factors(network, self._correlation) if structure == "distance" else None

    @property
    def matrix(self) -> np.ndarray:
        """The scores' correlation matrix, after any repair."""
        factor = self._mixed(np.eye(self._areas))
        return factor.T @ factor

    def normals(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        """Standard normal scores of shape (*shape, areas), correlated along the last axis only."""
        return self._mixed(rng.standard_normal((*shape, self._areas)))

    def draw(self, means: np.ndarray, dispersion: float, rng: np.random.Generator) -> np.ndarray:
        """Counts with these means, whose last axis is the areas. See `count_quantiles`."""
        return count_quantiles(self.normals(rng, *np.shape(means)[:-1]), means, dispersion)

    def _mixed(self, noise: np.ndarray) -> np.ndarray:
        if self._factors is None:
            # The square root of the matrix, from its two eigenvalues.
            common = noise.mean(axis=-1, keepdims=True)
            together = max(1 + (self._areas - 1) * self._correlation, 0)
            return math.sqrt(1 - self._correlation) * (noise - common) + together**0.5 * common
        for group, factor in self._factors:
            noise[..., group] = noise[..., group] @ factor
        return noise


def _factors(network: Network, correlation: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each connected group, its positions and F, such that F'F is its correlation matrix."""
    from scipy.sparse.csgraph import connected_components, shortest_path

    adjacency, factors, repair = network.adjacency, [], 0.0
    _, labels = connected_components(adjacency, directed=False)
    sizes = np.bincount(labels)
    if sizes.max() > LARGEST_GROUP:
        raise InputError(
            f"A connected group of {sizes.max():,} areas is too large for correlation that falls "
            f"with distance; the limit is {LARGEST_GROUP:,}. Use equal correlation."
        )
    for label in np.flatnonzero(sizes > 1):
        group = np.flatnonzero(labels == label)
        steps = shortest_path(adjacency[group][:, group], directed=False, unweighted=True)
        wanted = correlation**steps
        values, vectors = np.linalg.eigh(wanted)
        # The symmetric root is unique, so a seed gives the same draws with any linear algebra.
        factor = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        factor /= np.linalg.norm(factor, axis=0)
        if values[0] < 0:
            repair = max(repair, np.abs(factor.T @ factor - wanted).max())
        factors.append((group, factor))
    if repair > NOTICEABLE_REPAIR:
        warnings.warn(
            f"On this network, {correlation:g} to the power of the borders crossed is not a valid "
            f"correlation matrix. A valid one was used that differs by up to {repair:.2f}.",
            NycCollisionsWarning,
            stacklevel=3,
        )
    return factors


def count_quantiles(scores: np.ndarray, means: np.ndarray, dispersion: float) -> np.ndarray:
    """The counts at the quantiles of normal scores.

    The variance is mean + dispersion * mean^2: Poisson at 0, and negative binomial above.
    """
    # Kept short of 1, which a sum of probabilities may never reach.
    chances = np.minimum(special.ndtr(scores), 1 - 1e-12).ravel()
    flat = np.array(means, float).ravel()
    counts = _summed_quantiles(chances, flat, float(dispersion))
    for cell in np.flatnonzero(counts < 0):
        counts[cell] = _bisected_quantile(chances[cell], flat[cell], dispersion)
    return counts.reshape(np.shape(scores))


@kernel
def _summed_quantiles(chances: np.ndarray, means: np.ndarray, dispersion: float) -> np.ndarray:
    """Add up probabilities from zero. The count is -1 where that would take too long."""
    counts = np.full(len(means), -1, np.int64)
    for cell, mean in enumerate(means):
        if mean > LARGEST_SUMMED_MEAN:
            continue
        spread = dispersion * mean
        mass = math.exp(-math.log1p(spread) / dispersion if dispersion > 0 else -mean)
        total = mass
        for count in range(LONGEST_SUM):
            if total >= chances[cell]:
                counts[cell] = count
                break
            mass *= (mean + spread * count) / ((count + 1) * (1 + spread))
            total += mass
    return counts


def _bisected_quantile(chance: float, mean: float, dispersion: float) -> int:
    """SciPy's own quantile functions fail, or take seconds, on huge means."""

    def is_enough(count: int) -> bool:
        if dispersion == 0:
            return special.pdtr(count, mean) >= chance
        return special.betainc(1 / dispersion, count + 1, 1 / (1 + dispersion * mean)) >= chance

    most = 50 * (mean + dispersion * mean)  # Beyond the largest chance that is asked for.
    return bisect_left(range(int(min(most, 2**62))), True, key=is_enough)
