"""Each family's log-likelihood for fixed counts, as a function of their means and a dispersion."""

from typing import NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.ptngarch.kernels.compiled import inner
from nyc_collisions.ptngarch.options import FamilyName

_LONGEST_SUM = 100_000
_SMALL = 1e-3
# Near 0, q(x) = (log(1 + x) - x / (1 + x)) / x**2 and its derivative are taken from their series.
_Q_SERIES = [5 / 6, -4 / 5, 3 / 4, -2 / 3, 1 / 2]
_Q_SLOPE_SERIES = [10 / 3, -12 / 5, 3 / 2, -2 / 3]


class FamilyTerms(NamedTuple):
    """The log-likelihood without its log y! terms, and its derivatives in the dispersion."""

    llf: float
    score: float = 0.0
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

    def dispersion_scores(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """Each count's part in the score of `terms`."""
        return np.zeros_like(mean)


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
        y, phi, overdispersion = self._counts, dispersion, 1 + dispersion * mean
        logs, firsts, seconds = self._rising(phi) @ self._times
        inflation, shrunk = np.log(overdispersion).sum(), mean / overdispersion
        squares, weighted = inner(shrunk, shrunk), y * shrunk
        if inflation > _SMALL * len(y):  # Then the sums lose few digits, whatever single terms do.
            first = (inflation - phi * shrunk.sum()) / phi**2
            second = (squares - 2 * first) / phi
        else:
            inflation = np.log1p(phi * mean).sum()
            first, second = map(np.sum, _q_terms(mean, phi))
        llf = logs + np.sum(y * np.log(shrunk)) - inflation / phi
        information = seconds - second - inner(weighted, shrunk)
        if not information > 0:  # Far above its optimum; this is close to the expected value.
            information = squares / 2
        return FamilyTerms(float(llf), float(firsts + first - weighted.sum()), float(information))

    def dispersion_scores(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        weighted = self._counts * mean / (1 + dispersion * mean)
        return self._rising(dispersion)[1, self._codes] + _q_terms(mean, dispersion)[0] - weighted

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


def _q_terms(mean: np.ndarray, phi: float) -> tuple[np.ndarray, np.ndarray]:
    """mean**2 q(x) and mean**3 q'(x), where x = phi * mean."""
    x = phi * mean
    first = (np.log1p(x) - x / (1 + x)) / phi**2
    second = ((mean / (1 + x)) ** 2 - 2 * first) / phi
    small = x < _SMALL
    first[small] = mean[small] ** 2 * np.polyval(_Q_SERIES, x[small])
    second[small] = mean[small] ** 3 * np.polyval(_Q_SLOPE_SERIES, x[small])
    return first, second


FAMILIES: dict[FamilyName, type[Poisson]] = {"poisson": Poisson, "negbin": NegativeBinomial}
