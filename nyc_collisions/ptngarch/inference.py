"""Covariances of the estimates, and Wald tests."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.errors import InputError, listing
from nyc_collisions.ptngarch.layout import OMEGA
from nyc_collisions.ptngarch.likelihood import Arrowhead

_SINGULAR = 1e-11  # An eigenvalue of the information, once that is scaled to a unit diagonal.


class WaldTest(NamedTuple):
    """A statistic that is chi-square with `df` degrees of freedom under the null."""

    statistic: float
    pvalue: float
    df: int


class InverseInformation:
    """How a change in the score moves the estimates.

    Area levels are eliminated first, so that nothing is of size areas x areas.
    """

    def __init__(self, information: Arrowhead, slots: np.ndarray) -> None:
        self.information = information
        named = len(slots)
        basis = 1.0 * (slots[:, None] == np.arange(slots.max() + 1))
        common, cross = information.columns[:named], information.columns[named:]
        self._diagonal = np.where(information.diagonal > 0, information.diagonal, np.inf)
        self._leverage = cross / self._diagonal[:, None]
        size = np.sqrt((basis.T @ common @ basis).diagonal())
        basis = basis / np.where(size > 0, size, 1)
        scaled = basis.T @ (common - cross.T @ self._leverage) @ basis
        values, vectors = np.linalg.eigh(np.nan_to_num(scaled, posinf=0, neginf=0))
        usable = values > _SINGULAR
        lost = (vectors[:, ~usable] ** 2).sum(axis=1) > 1e-8
        self.unidentified = lost[slots] & (slots >= 0)
        root = basis @ (vectors[:, usable] / np.sqrt(values[usable]))
        inverse = root @ root.T
        self._rows = np.concatenate([inverse, -inverse @ self._leverage.T], axis=1)

    def covariance(self, meat: Arrowhead | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """That of the named parameters, and the variances of the levels.

        `meat` is the covariance of the score, or the scores of independent clusters. Where
        there are levels, omega stands for their mean.
        """
        diagonal, rows = self._diagonal, self._rows.copy()
        named = len(rows)
        if len(diagonal):
            rows[OMEGA] = -self._leverage.mean(axis=0) @ self._rows
            rows[OMEGA, named:] += 1 / (len(diagonal) * diagonal)
        if isinstance(meat, Arrowhead):
            spread, own = meat.times(rows.T), meat.diagonal
        else:
            spread, own = meat.T @ (meat @ rows.T), (meat[:, named:] ** 2).sum(axis=0)
        matrix = rows @ spread
        matrix = (matrix + matrix.T) / 2
        leverage = self._leverage * (np.arange(named) != OMEGA)
        shared = leverage @ matrix - 2 * spread[named:] / diagonal[:, None]
        variances = own / diagonal**2 + (shared * leverage).sum(axis=1)
        return matrix, np.where(diagonal < np.inf, variances, np.nan)


def by_name(R: Any, names: Sequence[str]) -> Any:
    """Labelled restrictions as rows in the order of `names`, with 0 for those left out."""
    if not hasattr(R, "keys"):
        return R
    labels = list(R.keys())
    if labels == list(range(len(names))):
        return R
    if unknown := [label for label in labels if label not in names]:
        raise InputError(f"R names {listing(unknown)}, but the parameters are {listing(names)}.")
    return np.column_stack(np.broadcast_arrays(*(R.get(name, 0) for name in names)))


def wald_test(values: np.ndarray, covariance: np.ndarray, R: Any, q: Any = None) -> WaldTest:
    """Test `R @ values = q`. The statistic is NaN where the covariance cannot support it."""
    try:
        rows = np.atleast_2d(np.asarray(R, dtype=float))
        target = np.broadcast_to(np.ravel(0.0 if q is None else q).astype(float), len(rows))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"R and q must be numbers, with one q for each row of R: {error}"
        ) from error
    if rows.ndim != 2 or rows.shape[1] != len(values) or not np.isfinite(rows).all():
        raise InputError(f"R needs a column of numbers for each of the {len(values)} parameters.")
    if not 0 < len(rows) == np.linalg.matrix_rank(rows):
        raise InputError(
            "The rows of R are zero or repeat one another. Give each restriction once."
        )
    used = rows.any(axis=0)
    variance = rows[:, used] @ covariance[np.ix_(used, used)] @ rows[:, used].T
    statistic = np.nan
    if (variance.diagonal() > 0).all():
        size = np.sqrt(variance.diagonal())
        gap, scaled = (rows @ values - target) / size, variance / np.outer(size, size)
        if np.linalg.eigvalsh(scaled)[0] > _SINGULAR:
            statistic = float(gap @ np.linalg.solve(scaled, gap))
    return WaldTest(statistic, float(special.chdtrc(len(rows), statistic)), len(rows))
