"""Choose a filter's few parameters by its own one-step predictions of the training data."""

import math
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np

Params = dict[str, float]

MOST_STEPS = 40
LEAST_GAIN = 0.02  # in log likelihood
FINITE_DIFFERENCE = 1e-3


class Prior(NamedTuple):
    """A normal prior, on the scale that keeps its parameter positive, a share, or free."""

    median: float
    sd: float
    scale: Literal["log", "logit", "linear"] = "log"

    def at(self, deviations: float) -> float:
        """The parameter that lies so many standard deviations from the median."""
        shift = self.sd * deviations
        if self.scale == "logit":
            return 1 / (1 + (1 / self.median - 1) * math.exp(-shift))
        return self.median * math.exp(shift) if self.scale == "log" else self.median + shift


def posterior_mode(
    loglik: Callable[[Params], np.ndarray], priors: Mapping[str, Prior]
) -> tuple[Params, float]:
    """The most probable parameters and their log posterior, given each period's log likelihood.

    The outer product of the periods' scores stands in for the Hessian (BHHH), which needs several
    times fewer passes over the data than a quasi-Newton method.
    """

    def params(point: np.ndarray) -> Params:
        return {
            name: prior.at(z)
            for (name, prior), z in zip(priors.items(), point.tolist(), strict=True)
        }

    def evaluate(point: np.ndarray) -> _Evaluation:
        periods = loglik(params(point))
        return _Evaluation(point, periods, float(periods.sum() - point @ point / 2))

    identity = np.eye(len(priors))
    best = evaluate(np.zeros(len(priors)))
    for _ in range(MOST_STEPS):
        shifted = np.array(
            [evaluate(best.point + FINITE_DIFFERENCE * axis).periods for axis in identity]
        )
        scores = (shifted - best.periods) / FINITE_DIFFERENCE
        gradient = scores.sum(axis=1) - best.point
        scores -= scores.mean(axis=1, keepdims=True)
        step = np.linalg.solve(scores @ scores.T + identity, gradient)
        last, best = best, _line_search(evaluate, best, step / max(1.0, np.abs(step).max()))
        if best.value - last.value < LEAST_GAIN:
            break
    return params(best.point), best.value


class _Evaluation(NamedTuple):
    point: np.ndarray
    periods: np.ndarray
    value: float


def _line_search(
    evaluate: Callable[[np.ndarray], _Evaluation], start: _Evaluation, step: np.ndarray
) -> _Evaluation:
    """Shorten the step until it gains, and then for as long as that gains more."""
    best = start
    for length in (2.0, 1.0, 0.4, 0.1, 0.02):
        trial = evaluate(start.point + length * step)
        if trial.value > best.value:
            best = trial
        elif best is not start:
            break
    return best
