"""Weighted least squares that sweeps out what belongs to one period or to one area.

A column is an array of periods x areas. Residuals are kept multiplied by the square root of the
weights, so that every projection is an ordinary one.
"""

import numpy as np

MOST_SWEEPS = 50
SETTLED = 0.02
"""Sweeps end when one moves a column by this share. A score's error is the product of two such."""

LEFT_OUT = 1 / 3
"""The share of an area's series, just after a period, that is not used to centre that period."""


def _rounding(values: np.ndarray) -> float:
    """The share of a column's length that may be rounding error alone."""
    return 1e-7 if values.dtype == np.float64 else 1e-4


def _unit(values: np.ndarray, original: np.ndarray, axis: int) -> np.ndarray:
    """Scale to length 1 along an axis; to 0 where only rounding error is left of the original."""
    length = np.linalg.norm(values, axis=axis, keepdims=True)
    real = length > _rounding(values) * np.linalg.norm(original, axis=axis, keepdims=True)
    return np.divide(values, length, out=np.zeros_like(values), where=real)


def _sum_ahead(values: np.ndarray) -> np.ndarray:
    """For each period, the sum over the next `LEFT_OUT` of them, scaled up to stand for the rest.

    The window wraps round, so that every period is left out equally often.
    """
    periods = len(values)
    width = int(periods * LEFT_OUT)
    running = np.cumsum(np.concatenate([values, values[:width]]), axis=0)
    return (running[width:] - running[:periods]) * (periods / (periods - width))


class Nuisance:
    """Coefficients that are free in every period, and levels and a slope free in every area.

    Args:
        weights: Periods x areas.
        by_period: Columns that have their own coefficient in each period.
        by_area: The column that has its own coefficient in each area.
        cycle: Each area has this many levels, which take turns: 7 for days of the week.
    """

    def __init__(
        self, weights: np.ndarray, by_period: list[np.ndarray], by_area: np.ndarray, cycle: int
    ) -> None:
        self._root = np.sqrt(weights)
        self._phases = [slice(phase, None, cycle) for phase in range(cycle)]
        self._levels = np.empty_like(weights)
        for phase in self._phases:
            self._levels[phase] = _unit(self._root[phase], self._root[phase], axis=0)
        slope = self._root * by_area
        self._slope = _unit(self._without_levels(slope.copy()), slope, axis=0)
        # Periods x columns x areas, orthonormal within each period.
        self._by_period = np.zeros((len(weights), len(by_period), weights.shape[1]), weights.dtype)
        for place, column in enumerate(by_period):
            scaled = self._root * column
            self._by_period[:, place] = _unit(self._without_periods(scaled.copy()), scaled, axis=1)

    def remove(self, column: np.ndarray) -> np.ndarray:
        """The weighted residual of a column; exactly zero if nothing of it is left."""
        rest = self._root * column
        negligible = _rounding(rest) * np.linalg.norm(rest)
        rest = self._without_periods(rest)
        for _ in range(MOST_SWEEPS):
            before = rest.copy()
            rest = self._without_levels(rest)
            rest -= self._slope * np.einsum("ti,ti->i", self._slope, rest)
            rest = self._without_periods(rest)
            length = np.linalg.norm(rest)
            if length <= negligible:
                return np.zeros_like(rest)
            if np.linalg.norm(np.subtract(before, rest, out=before)) < SETTLED * length:
                break
        return rest

    def blind_to_future(self, rest: np.ndarray) -> np.ndarray:
        """Undo the part of an area's centring that came from the periods just ahead.

        Those periods' lags contain today's error. Centring on them would bias every area's score
        the same way (Nickell's bias), which many areas add up to a false finding.
        """
        blind = rest + self._slope * _sum_ahead(self._slope * rest)
        for phase in self._phases:
            blind[phase] += self._levels[phase] * _sum_ahead(self._levels[phase] * rest[phase])
        return blind

    def _without_levels(self, rest: np.ndarray) -> np.ndarray:
        for phase in self._phases:
            level = self._levels[phase]
            rest[phase] -= level * np.einsum("ti,ti->i", level, rest[phase])
        return rest

    def _without_periods(self, rest: np.ndarray) -> np.ndarray:
        coefficients = self._by_period @ rest[:, :, None]
        rest -= (coefficients.swapaxes(1, 2) @ self._by_period)[:, 0]
        return rest
