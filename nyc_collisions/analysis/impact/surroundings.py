"""Which comparison areas lie near the evaluated ones, and how alike their drift may be."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import splu

MOST_NEAR = 200
"""Comparison areas beyond the nearest so many are taken to drift independently."""
SMOOTHNESSES = (0.1, 0.5, 2.0, 8.0)
"""The values of s in the covariance (I + s L)^-1, from nearly independent to regional."""


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation of drift among the targets, of the near areas with them, and among those."""

    targets: np.ndarray | sparse.csr_array
    between: np.ndarray | sparse.csr_array
    near: np.ndarray


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The columns of the target areas and of their comparison areas, the nearest first."""

    targets: np.ndarray
    comparison: np.ndarray
    borders: sparse.csr_array

    @classmethod
    def of(
        cls, borders: sparse.csr_array, targets: np.ndarray, others: np.ndarray, sizes: np.ndarray
    ) -> Surroundings:
        """Order the other areas by the borders crossed, and then by how alike in size they are."""
        distance = dijkstra(borders, unweighted=True, indices=targets, min_only=True)[others]
        unlike = np.abs(np.log1p(sizes[others]) - np.log1p(sizes[targets].mean()))
        return cls(targets, others[np.lexsort((unlike, distance))], borders)

    @property
    def near(self) -> np.ndarray:
        return self.comparison[:MOST_NEAR]

    @property
    def far(self) -> np.ndarray:
        return self.comparison[MOST_NEAR:]

    @cached_property
    def correlations(self) -> list[Correlation]:
        """One for each smoothness, with L the network's Laplacian and a unit diagonal."""
        count, near = len(self.targets), len(self.near)
        if not self.borders.nnz:
            own, none = sparse.eye_array(count, format="csr"), sparse.csr_array((near, count))
            return [Correlation(own, none, np.eye(near))]
        areas = np.append(self.targets, self.near)
        roughness = sparse.csc_array(laplacian(self.borders))
        identity = sparse.eye_array(roughness.shape[0], format="csc")
        chunks = [identity[:, some] for some in np.array_split(areas, 1 + len(areas) // 256)]
        found = []
        for smoothness in SMOOTHNESSES:
            factors = splu(identity + smoothness * roughness, permc_spec="MMD_AT_PLUS_A")
            whole = np.hstack([factors.solve(chunk.toarray())[areas] for chunk in chunks])
            roots = np.sqrt(np.diag(whole))
            whole /= np.outer(roots, roots)
            found.append(
                Correlation(whole[:count, :count], whole[count:, :count], whole[count:, count:])
            )
        return found
