"""The joint distribution of one period's counts."""

from typing import NamedTuple

import numpy as np

from nyc_collisions.ptngarch import families
from nyc_collisions.ptngarch.options import LARGEST_COUNT

NO_SHOCK = 1e-12  # A variance that a gamma distribution can still be drawn with.


class Prediction(NamedTuple):
    """Counts that have their own gamma noise and share one gamma shock; areas on the last axis.

    A shock of 1 + s multiplies an area's mean by 1 + loading * s.
    """

    mean: np.ndarray
    own_dispersion: np.ndarray
    loading: np.ndarray
    shock_variance: np.ndarray

    @property
    def shared_dispersion(self) -> np.ndarray:
        """What the shock adds to each count's dispersion."""
        return self.loading**2 * self.shock_variance[..., None]

    @property
    def dispersion(self) -> np.ndarray:
        """One over the size of the negative binomial with each count's variance."""
        shared = self.shared_dispersion
        return self.own_dispersion * (1 + shared) + shared

    def summed(self, included: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the size of the sum over the included areas; NaN where there are none."""
        mean = np.where(included, self.mean, 0)
        own = (mean**2 * self.own_dispersion * (1 + self.shared_dispersion)).sum(axis=-1)
        excess = own + self.shock_variance * (mean * self.loading).sum(axis=-1) ** 2
        total = np.where(included.any(axis=-1), mean.sum(axis=-1), np.nan)
        return total, total**2 / np.where(excess > 0, excess, np.nan)

    def draw_last(self, rng: np.random.Generator) -> np.ndarray:
        """Paths x areas of counts, drawn for the last of paths x periods x areas."""
        mean, own, loading, variance = (part[:, -1] for part in self)
        shock = rng.gamma(1 / variance, variance)[:, None] - 1
        shocked = np.clip(mean * (1 + loading * shock), 0, LARGEST_COUNT)
        return families.sample(rng, shocked, 1 / own)
