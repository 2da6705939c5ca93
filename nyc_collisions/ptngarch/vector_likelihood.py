"""The paper's model on the vector kernel, and the choice between that and the general one."""

import warnings
from functools import cache, cached_property
from types import ModuleType

import numpy as np

from nyc_collisions.errors import NycCollisionsWarning
from nyc_collisions.ptngarch.kernels import compiled
from nyc_collisions.ptngarch.likelihood import Arrowhead, Derivatives, Likelihood
from nyc_collisions.ptngarch.options import Start
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.ptngarch.sample import start_rates

_NO_LEVELS = np.zeros(0)


def likelihood_of(problem: Problem, init: Start, hold_back: int) -> Likelihood:
    """The quickest likelihood that can serve this problem here. All give the same answers."""
    if problem.has_paper_form and compiled.is_enabled() and vector_kernels():
        return VectorLikelihood(problem, init, hold_back)
    return Likelihood(problem, init, hold_back)


@cache
def vector_kernels() -> ModuleType | None:
    """The module of the vector kernel, or None where it cannot be compiled."""
    try:
        from nyc_collisions.ptngarch.kernels import fused

        fused.compile_all()
    except Exception as error:  # It leans on Numba's and LLVM's insides, which fail in many ways.
        warnings.warn(
            f"The vector kernel cannot be compiled here ({type(error).__name__}), so the general "
            "one is used. Its answers are the same, and it is slower.",
            NycCollisionsWarning,
            stacklevel=2,
        )
        return None
    return fused


class VectorLikelihood(Likelihood):
    """The paper's model and its restrictions, in one fused pass."""

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        panel, fused = self.problem.panel, vector_kernels()
        assert fused
        periods, areas = panel.values.shape
        blocks, tiles = -(-areas // fused.LANES), -(-periods // fused.LANES)
        packed, facts = fused.aligned((blocks, periods, 2, fused.LANES)), np.empty((3, periods))
        arguments = (panel.values, *panel.network.rows, packed, facts)
        compiled.spread(fused.pack, tiles, panel.values.size, *arguments)
        initial = np.zeros((blocks, fused.LANES))
        initial.ravel()[:areas] = start_rates(self.problem, self.init, self.hold_back).sum(axis=0)
        return packed, initial, facts

    @cached_property
    def log_factorials(self) -> float:
        return float(self._packed[2][0, self.hold_back :].sum())

    @cached_property
    def lagged_range(self) -> tuple[float, float]:
        facts = self._packed[2]
        return float(facts[2, :-1].min()), float(facts[1, :-1].max())

    def sweep(self, theta: np.ndarray, threshold: int, observed: bool) -> Derivatives:
        """One pass. Unless `observed`, both matrices are the expected information."""
        (packed, initial, _), fused = self._packed, vector_kernels()
        assert fused
        sums, out = np.empty((len(packed), fused.SUMS, fused.LANES)), np.empty((11, 5))
        arguments = (packed, initial, theta, float(threshold), self.hold_back - 1)
        cells = self.observed.size
        compiled.spread(fused.sweep, len(packed), cells, *arguments, observed or None, sums)
        llf = fused.gather(sums, self.problem.panel.values.shape[1], out) - self.log_factorials
        return Derivatives(llf, out[0], out[1:6], out[6:], _NO_LEVELS)

    def derivatives(
        self, theta: np.ndarray, threshold: int, near: Derivatives | None = None
    ) -> Derivatives:
        return self.sweep(theta, threshold, observed=True)

    def information(self, theta: np.ndarray, threshold: int) -> Arrowhead:
        return Arrowhead(self.sweep(theta, threshold, observed=False).gauss_newton, _NO_LEVELS)

    def release(self) -> None:
        vars(self).pop("_packed", None)
