"""From a likelihood to estimates: the search for its maximum, then any correction of bias."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nyc_collisions.errors import InputError, setting
from nyc_collisions.ptngarch.layout import Parameters
from nyc_collisions.ptngarch.level_bias import score_adjustment
from nyc_collisions.ptngarch.likelihood import Derivatives, Likelihood
from nyc_collisions.ptngarch.optimise.moments import moment_start
from nyc_collisions.ptngarch.optimise.newton import maximise
from nyc_collisions.ptngarch.optimise.search import Search, default_thresholds
from nyc_collisions.ptngarch.optimise.space import Space
from nyc_collisions.ptngarch.options import FitOptions
from nyc_collisions.ptngarch.problem import Problem

MOST_CORRECTIONS = 8
_SETTLED_GAIN = 0.005  # A move of a tenth of a standard error.


class Estimate(NamedTuple):
    """What was found, and under which options. Everything else follows from it.

    `profile` has the maximum at each threshold, and `llf` is the log-likelihood at `theta`. They
    differ where `bias_corrected`.
    """

    theta: np.ndarray
    llf: float
    threshold: int
    profile: dict[int, float]
    converged: bool
    options: FitOptions
    hold_back: int
    bias_corrected: bool = False


def wants_correction(problem: Problem, options: FitOptions) -> bool:
    """Whether the bias from area levels is to be corrected: as asked, or else with a warm-up."""
    if options.correct_bias and not problem.spec.area_levels:
        raise InputError(
            f"{setting('correct_bias', True)} corrects a bias that comes from "
            f"{setting('area_levels', True)}, and this model has none. Leave it out."
        )
    usual = problem.spec.area_levels and problem.spec.garch and options.init == "warmup"
    return usual if options.correct_bias is None else options.correct_bias


def estimate(
    likelihood: Likelihood, options: FitOptions, start: Parameters | None, quick: bool
) -> Estimate:
    """Maximise at each threshold, keep the best, and correct it if that is wanted and possible."""
    problem, corrects = likelihood.problem, wants_correction(likelihood.problem, options)
    if not problem.spec.threshold:
        candidates, thinned = [1], False
    elif options.thresholds is None:
        candidates, thinned = default_thresholds(problem.panel.values)
    else:
        candidates, thinned = list(options.thresholds), False
    space = Space(problem, options.stationary)
    theta = moment_start(likelihood, space)
    search = Search(likelihood, space, quick)
    search.run(
        candidates, theta if start is None else problem.layout.overwritten(theta, start), thinned
    )
    best = search.best
    found = Estimate(
        theta=search.fits[best].theta,
        llf=search.fits[best].llf,
        threshold=best,
        profile={r: search.fits[r].llf for r in sorted(search.fits)},
        converged=all(fit.converged for fit in search.fits.values()),
        options=options,
        hold_back=likelihood.hold_back,
    )
    return _corrected(found, likelihood, space) if corrects else found


def _corrected(found: Estimate, likelihood: Likelihood, space: Space) -> Estimate:
    """Solve score + adjustment = 0 by turns; `found` itself if the turns do not settle."""
    theta, threshold, llf, last_gain = found.theta, found.threshold, found.llf, np.inf
    levels = likelihood.problem.layout.levels
    constraints = space.constraints(threshold, likelihood.ties_alphas(threshold))
    for _ in range(MOST_CORRECTIONS):
        with np.errstate(all="ignore"):  # An explosive fit has no finite adjustment.
            tilt = score_adjustment(
                likelihood, theta, threshold, theta[levels] > space.lower[levels]
            )
        if not np.isfinite(tilt).all():
            break
        evaluate = partial(_tilted, likelihood, threshold, tilt)
        moved = maximise(evaluate, theta, constraints, likelihood.rounding_error)
        gain = moved.llf - llf - tilt @ theta
        if not (moved.converged and gain < last_gain):
            break
        theta, llf, last_gain = moved.theta, float(moved.llf - tilt @ moved.theta), gain
        if gain < _SETTLED_GAIN:
            return found._replace(theta=theta, llf=llf, bias_corrected=True)
    return found


def _tilted(
    likelihood: Likelihood,
    threshold: int,
    tilt: np.ndarray,
    theta: np.ndarray,
    near: Derivatives | None = None,
) -> Derivatives:
    plain = likelihood.derivatives(theta, threshold, near)
    return plain._replace(llf=plain.llf + tilt @ theta, score=plain.score + tilt)
