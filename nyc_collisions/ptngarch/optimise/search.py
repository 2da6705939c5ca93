"""The search for the highest maximum: over thresholds, and over beta.

Given the threshold and beta, the paper's log-likelihood is concave. So maxima can differ only in
those two, and a profile over each finds them.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from nyc_collisions.ptngarch.layout import BETA
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.optimise.newton import Optimum, maximise
from nyc_collisions.ptngarch.optimise.space import Space

MOST_DEFAULT_THRESHOLDS = 40
_BETAS = (-0.9, -0.5, 0.0, 0.25, 0.5, 0.7, 0.83, 0.91, 0.96, 0.985, 0.996, 1.0)
_MOST_FAILURES = 3  # Then an extended model's search turns quick, or it could take minutes.
_SAME_LLF = 1e-7
_CONTENDING_LLF = 0.01
_FLAT_LLF = 1.0
_DECISIVE_LLF = 10.0


def default_thresholds(counts: np.ndarray) -> tuple[list[int], bool]:
    """From 2 to the 99th percentile, and whether that range was thinned."""
    if np.isnan(counts.sum()):
        counts = counts[~np.isnan(counts)]
    top = max(2, int(np.percentile(counts, 99)))
    if top - 1 <= MOST_DEFAULT_THRESHOLDS:
        return list(range(2, top + 1)), False
    half = MOST_DEFAULT_THRESHOLDS // 2
    typical = np.percentile(counts, np.linspace(1, 99, half)).clip(2, top)
    return sorted({*typical.astype(int).tolist(), *_spaced(2, top, half)}), True


def _spaced(low: int, high: int, most: int) -> list[int]:
    return np.linspace(low, high, most).round().astype(int).tolist()


class Search:
    """The best point found so far at each threshold."""

    def __init__(self, likelihood: Likelihood, space: Space, quick: bool = False) -> None:
        """A `quick` search follows one maximum across the thresholds, and seeks no other."""
        self._quick, self._failures = quick, 0
        self._likelihood, self._space, self._problem = likelihood, space, likelihood.problem
        self._noise = likelihood.rounding_error
        self._scanned: set[int] = set()
        self.fits: dict[int, Optimum] = {}

    @property
    def best(self) -> int:
        """The threshold of the highest maximum; the lowest of them in a tie."""
        top = max(fit.llf for fit in self.fits.values())
        return min(r for r, fit in self.fits.items() if fit.llf >= top - _SAME_LLF)

    @cached_property
    def _leverage(self) -> float:
        """How much one wild count could add to the likelihood at some other maximum."""
        panel = self._problem.panel
        largest = np.fmax.reduce(panel.values[-1], initial=self._likelihood.lagged_range[1])
        return 8 * max(largest - 3 * panel.area_means.max(), 0)

    def run(self, thresholds: Sequence[int], start: np.ndarray, refine: bool) -> None:
        """Fit at each threshold and, if `refine`, at those between the best and the next."""
        self._follow(thresholds, start)
        self._settle()
        while refine and (gaps := self._gaps_beside_best()):
            self._follow(gaps, self.fits[self.best].theta)
            self._settle()

    def _gaps_beside_best(self) -> list[int]:
        tried = sorted(self.fits)
        place = tried.index(self.best)
        low, high = tried[max(place - 1, 0)], tried[min(place + 1, len(tried) - 1)]
        return sorted(set(_spaced(low, high, MOST_DEFAULT_THRESHOLDS // 2)) - set(tried))

    def _maximise(
        self,
        threshold: int,
        start: np.ndarray,
        rival: float | None = None,
        provisionally: bool = False,
    ) -> Optimum:
        """Newton's method from one start; with a rival, beta stays where it is."""
        tied = self._likelihood.ties_alphas(threshold)
        return maximise(
            partial(self._likelihood.derivatives, threshold=threshold),
            self._space.inside(start, threshold, tied),
            self._space.constraints(threshold, tied, () if rival is None else (BETA,)),
            self._noise,
            rival,
            provisionally,
        )

    def _at_beta(self, threshold: int, theta: np.ndarray, beta: float, rival: float) -> Optimum:
        near_one = theta[BETA] > _BETAS[-2]  # Its other coefficients say nothing of the mean.
        start = self._space.usual_start(beta) if near_one else self._space.with_beta(theta, beta)
        return self._maximise(threshold, start, rival)

    def _climb(self, threshold: int, start: np.ndarray, provisionally: bool = False) -> Optimum:
        """The maximum above a start.

        Newton's method crawls along a curved ridge, as when one count decides the fit. A search
        over beta alone does not, since each of its points is the maximum of a concave function,
        unless counts are missing.
        """
        found = self._maximise(threshold, start, provisionally=provisionally)
        if not (found.converged or self._problem.has_paper_form):
            self._failures += 1
            self._quick |= self._failures > _MOST_FAILURES
        hopeless = self._problem.panel.has_missing or not np.isfinite(found.llf)
        if found.converged or self._quick or BETA in self._space.held or hopeless:
            return found
        from scipy.optimize import minimize_scalar

        def at(memory: float) -> Optimum:
            return self._at_beta(threshold, found.theta, -np.expm1(-memory), -np.inf)

        betas = [values[BETA] for values in (self._space.lower, found.theta, self._space.upper)]
        least, here, most = -np.log1p(-np.array(betas))
        if not at(here).converged:  # Then beta is not the obstacle.
            return found
        around = (max(here - 1, least), min(here + 1, most))
        peak = minimize_scalar(lambda x: -at(x).llf, bounds=around, options={"xatol": 1e-8}).x
        top = at(peak)
        again = self._maximise(threshold, top.theta)
        if top.converged and abs(peak - here) < 0.9 and again.llf < top.llf + _SAME_LLF:
            again = top
        return again if again.llf > found.llf - self._noise else found

    def _keep(self, threshold: int, found: Optimum) -> None:
        known = self.fits.get(threshold)
        margin = _SAME_LLF + self._noise
        if known is None or found.llf > known.llf + (margin if known.converged else -margin):
            self.fits[threshold] = found

    def _follow(self, thresholds: Sequence[int], start: np.ndarray) -> None:
        """Track one maximum across thresholds, each starting where the last ended.

        Only those that may be the best are climbed to full precision.
        """
        for threshold in thresholds:
            found = self._climb(threshold, start, provisionally=len(thresholds) > 1)
            self._keep(threshold, found)
            if not found.converged and self._failures <= _MOST_FAILURES:
                self._keep(threshold, self._climb(threshold, self._space.usual_start()))
            start = found.theta if found.converged else self.fits[threshold].theta
        top = max(fit.llf for fit in self.fits.values())
        for threshold, fit in self.fits.items():
            if fit.provisional and fit.llf > top - _CONTENDING_LLF:
                self.fits[threshold] = self._climb(threshold, fit.theta)

    def _settle(self) -> None:
        """Look along beta at the best threshold, and at any that may hide a higher maximum."""
        if BETA in self._space.held:
            return
        while not self._quick and (best := self.best) not in self._scanned:
            others, ambiguous = self._scan(best)
            tried = sorted(self.fits)
            for other in others:
                self._follow([r for r in tried if r > best], other.theta)
                self._follow([r for r in reversed(tried) if r < best], other.theta)
            if ambiguous and self._problem.has_paper_form:
                for threshold in sorted(set(tried) - self._scanned):
                    self._scan(threshold)

    def _scan(self, threshold: int) -> tuple[list[Optimum], bool]:
        """Profile over beta and climb each of its peaks.

        Returns the new maxima, and whether other thresholds may hide some of their own.
        """
        self._scanned.add(threshold)
        known = self.fits[threshold]
        least, most = self._space.lower[BETA], self._space.upper[BETA]
        betas = [min(beta, most) for beta in _BETAS if beta >= least]
        above = self._profile(threshold, known, [b for b in betas if b > known.theta[BETA]])
        below = self._profile(threshold, known, [b for b in betas[::-1] if b < known.theta[BETA]])
        points = [*below[::-1], known, *above]
        heights = [-np.inf, *(point.llf for point in points), -np.inf]
        maxima = [known]
        for place, point in enumerate(points):
            is_peak = heights[place] + _SAME_LLF < point.llf >= heights[place + 2] - _SAME_LLF
            if point is not known and (is_peak or point.llf > known.llf - _FLAT_LLF):
                found = self._climb(threshold, point.theta)
                self._keep(threshold, found)
                if all(abs(found.llf - seen.llf) > 1e-5 + self._noise for seen in maxima):
                    maxima.append(found)
        llfs = [fit.llf for fit in self.fits.values()]
        reach = _DECISIVE_LLF + self._leverage + max(llfs) - min(llfs)
        distant = [point.llf for point in (*below[2:], *above[2:])]
        return maxima[1:], max(distant) > known.llf - reach or not known.converged

    def _profile(self, threshold: int, known: Optimum, betas: list[float]) -> list[Optimum]:
        points, theta = [], known.theta
        for beta in betas:
            points.append(self._at_beta(threshold, theta, beta, known.llf - self._leverage))
            theta = points[-1].theta
        return points
