"""Where the optimiser begins: rough estimates from the moments of the counts.

References:
    Kristensen and Linton (2006), A closed-form estimator for the GARCH(1,1) model, Econometric
    Theory 22, 323-337.
"""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import inner
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.optimise.space import Space

_MOST_AREAS = 64  # Enough for a start.
_FEWEST_EVENTS = 10  # In every period, for the logarithms of the totals to be of use.


def moment_start(likelihood: Likelihood, space: Space) -> np.ndarray:
    """Theta to match the totals' calendar, and the counts' variance and two autocorrelations."""
    problem, layout = likelihood.problem, likelihood.problem.layout
    if problem.exposure or problem.panel.has_missing:
        return space.usual_start()
    counts, means = problem.panel.values[:, :_MOST_AREAS], problem.area_rates[:_MOST_AREAS]
    effects = np.zeros(0)
    if layout.covariates and (totals := problem.panel.values.sum(axis=1)).min() >= _FEWEST_EVENTS:
        x, logs = likelihood.sample.by_date, np.log(totals)
        # The ridge keeps columns that nearly repeat one another from cancelling at huge values.
        products = x.T @ x * (1 + 1e-3 * np.eye(x.shape[1]))
        effects = np.linalg.solve(products, x.T @ (logs - logs.mean()))
        counts = counts / np.exp(x @ effects)[:, None]
    deviations = (counts - (means if layout.has_levels else means.mean())).ravel()
    variance, first, second = (
        inner(deviations[shift:], deviations[: len(deviations) - shift]) / len(deviations)
        for shift in (0, len(means), 2 * len(means))
    )
    if not 0 < first < 0.9 * variance:
        return space.usual_start()
    persistence = min(second / first, 0.98) if problem.spec.garch else 0.0
    theta = space.usual_start(*_arma(first / variance, persistence))
    theta[layout.covariates[: len(effects)]] = effects
    if layout.has_levels:  # Otherwise the variance is mostly that between areas.
        excess = (variance - first - means.mean()) / np.mean(means**2)
        theta[layout.dispersion] = max(excess, 0.005)
    return theta


def _arma(autocorrelation: float, persistence: float) -> tuple[float, float]:
    """Beta, and alpha as a share of 1 - beta, for an ARMA(1, 1) with alpha + beta = persistence."""
    if persistence <= autocorrelation:
        return 0.0, autocorrelation
    half = (1 + persistence**2 - 2 * persistence * autocorrelation) / (
        2 * (persistence - autocorrelation)
    )
    beta = half - math.sqrt(half**2 - 1)
    return beta, (persistence - beta) / (1 - beta)
