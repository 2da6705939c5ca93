"""The bias that area levels, each estimated from one area's periods, put in the other parameters.

A run of high counts raises both an area's estimated level and its later regressors, so the
dynamics are understated by an amount of order 1 / periods, however many areas there are. The
score's expectation follows from how the regressors respond, in the fitted model, to the counts
that the level is estimated from.

References:
    Nickell (1981), Biases in dynamic models with fixed effects, Econometrica 49, 1417-1426.

    Dhaene and Jochmans (2016), Likelihood inference in an autoregression with fixed effects,
    Econometric Theory 32, 1178-1215.
"""

import numpy as np

from nyc_collisions.ptngarch.kernels.recursion import carry_back
from nyc_collisions.ptngarch.layout import ALPHA1, ALPHA2, BETA
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.trajectory import Trajectory

_MOST_FEEDBACK = 1 - 1e-6


def score_adjustment(
    likelihood: Likelihood, theta: np.ndarray, threshold: int, estimated: np.ndarray
) -> np.ndarray:
    """What to add to the score to give it mean 0. `estimated` marks levels that are off bounds."""
    problem, path = likelihood.problem, Trajectory(likelihood.sample, theta, threshold)
    layout, lags, beta = problem.layout, problem.spec.lags, theta[BETA]
    _, error, weight = likelihood.cell_terms(path)
    level_slope = np.cumsum(beta ** np.arange(len(error)))[:, None]
    information = (weight * level_slope**2).sum(axis=0)
    influence = weight * level_slope * _ratio(estimated, information)

    # How an area's regressor, and its part in the upper regime, move with its predictor.
    expected = problem.link.regressor(problem.link.rate(path.predictor[lags:]))
    regressor, upper = path.regressor[lags:], path.upper[lags:]
    squares = _ratio(error**2, weight).sum(axis=0)
    slope = _ratio(((regressor - expected) * error).sum(axis=0), squares)
    upper_surprise = regressor * upper - expected * upper.mean(axis=0)
    upper_slope = _ratio((upper_surprise * error).sum(axis=0), squares)

    feedback = theta[layout.own, None] * slope
    feedback[0] += (theta[ALPHA2] - theta[ALPHA1]) * (slope - upper_slope)
    feedback *= np.minimum(1, _ratio(_MOST_FEEDBACK - beta, np.maximum(feedback.sum(0), 1e-300)))
    overdispersion = _ratio(squares, (weight > 0).sum(axis=0))
    shocks = (weight > 0) * level_slope * overdispersion
    counts, predictors = _responses(shocks, feedback, beta)

    reach, adjustment = carry_back(influence, beta), np.zeros(layout.size)
    for lag, place in enumerate(layout.own):
        through = (reach[lag + 1 :] * counts[: -lag - 1]).sum(axis=0)
        adjustment[place] = through @ (slope if lag else upper_slope)
        if lag == 0:
            adjustment[ALPHA2] = through @ (slope - upper_slope)
            own_share = problem.citywide_shares * path.dynamics.pool
            adjustment[layout.citywide] = through @ (slope * own_share)
    adjustment[BETA] = np.sum(reach[1:] * predictors[:-1])
    shrunk = path.mean / (1 + path.dispersion * path.mean)
    adjustment[layout.dispersion] = np.sum(influence * level_slope * shrunk) / 2
    return adjustment


def _responses(
    shocks: np.ndarray, feedback: np.ndarray, beta: float
) -> tuple[np.ndarray, np.ndarray]:
    """What shocks add to the later counts, in the predictor's units, and to the predictors."""
    counts, predictors = shocks.copy(), np.zeros_like(shocks)
    for period in range(1, len(shocks)):
        predictors[period] = beta * predictors[period - 1]
        for lag, coefficient in enumerate(feedback[:period]):
            predictors[period] += coefficient * counts[period - 1 - lag]
        counts[period] += predictors[period]
    return counts, predictors


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where the bottom is."""
    return top / np.where(bottom > 0, bottom, np.inf)
