"""Each family's log-likelihood for fixed counts, as a function of their means and a dispersion."""

from typing import NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.ptngarch.options import FamilyName

_LONGEST_SUM = 100_000
# Near 0, q(x) = (log(1 + x) - x / (1 + x)) / x**2 and its derivative are taken from their series.
_Q_SERIES, _Q_SLOPE_SERIES = [5 / 6, -4 / 5, 3 / 4, -2 / 3, 1 / 2], [10 / 3, -12 / 5, 3 / 2, -2 / 3]


class FamilyTerms(NamedTuple):
    """The log-likelihood without its log y! terms, and its derivatives in the dispersion."""

    llf: float
    scores: np.ndarray | None = None
    information: float = 0.0


class Poisson:
    """The paper's family, whose variance is the mean."""

    label = "Poisson"
    parameters: tuple[str, ...] = ()

    def __init__(self, counts: np.ndarray) -> None:
        self._counts = counts

    def variance(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """The variance of a count with this mean."""
        return mean

    def terms(self, mean: np.ndarray, dispersion: float) -> FamilyTerms:
        """The log-likelihood of the counts, given a mean for each."""
        return FamilyTerms(float(np.sum(self._counts * np.log(mean) - mean)))


class NegativeBinomial(Poisson):
    """The variance is mean + phi * mean**2, where the dispersion phi is 1 / size.

    It is written so as to stay accurate as phi goes to 0, where the usual log-gamma form loses
    every digit of its derivatives.
    """

    label = "negative binomial"
    parameters = ("dispersion",)

    def __init__(self, counts: np.ndarray) -> None:
        super().__init__(counts)
        if counts.max() < len(counts):  # Counting is quicker than sorting.
            self._codes = counts.astype(np.intp)
            self._distinct = np.arange(counts.max() + 1)
        else:
            self._distinct, self._codes = np.unique(counts, return_inverse=True)
        self._times = np.bincount(self._codes)

    def variance(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return mean * (1 + dispersion * mean)

    def terms(self, mean: np.ndarray, dispersion: float) -> FamilyTerms:
        y, phi, x = self._counts, dispersion, dispersion * mean
        logs, firsts, seconds = self._rising(phi)
        log_inflation, shrunk = np.log1p(x), mean / (1 + x)
        # These are mean**2 q(x) and mean**3 q'(x).
        first = (log_inflation - phi * shrunk) * phi**-2
        second = (shrunk * shrunk - 2 * first) * (1 / phi)
        if (small := x < 1e-3).any():
            first[small] = mean[small] ** 2 * np.polyval(_Q_SERIES, x[small])
            second[small] = mean[small] ** 3 * np.polyval(_Q_SLOPE_SERIES, x[small])

        llf = self._times @ logs + np.sum(y * np.log(shrunk)) - log_inflation.sum() / phi
        weighted = y * shrunk
        information = self._times @ seconds - second.sum() - weighted @ shrunk
        if not information > 0:  # Far above its optimum; this is close to the expected value.
            information = shrunk @ shrunk / 2
        return FamilyTerms(float(llf), firsts[self._codes] + first - weighted, float(information))

    def _rising(self, phi: float) -> np.ndarray:
        """For each distinct y: the sum of log(1 + j phi) over j < y, its slope and curvature."""
        summed = np.minimum(self._distinct, _LONGEST_SUM).astype(np.int64)
        j = np.arange(-1.0, summed[-1]).clip(0)
        ratio = j / (1 + j * phi)
        sums = np.cumsum([np.log1p(j * phi), ratio, ratio**2], axis=1)[:, summed]
        if (large := self._distinct > _LONGEST_SUM).any():
            size, rest = 1 / phi, self._distinct[large] - _LONGEST_SUM
            low, high = _LONGEST_SUM + size, self._distinct[large] + size
            inverses = special.digamma(high) - special.digamma(low)
            squares = special.polygamma(1, low) - special.polygamma(1, high)
            sums[0, large] += special.gammaln(high) - special.gammaln(low) + rest * np.log(phi)
            sums[1, large] += size * (rest - size * inverses)
            sums[2, large] += size**2 * (rest - 2 * size * inverses + size**2 * squares)
        return sums


FAMILIES: dict[FamilyName, type[Poisson]] = {"poisson": Poisson, "negbin": NegativeBinomial}
