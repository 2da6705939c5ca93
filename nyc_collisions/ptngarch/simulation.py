"""Simulated counts: from given parameters, or onwards from a fitted model's state."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, require_count
from nyc_collisions.ptngarch.forecast import check_request
from nyc_collisions.ptngarch.kernels import recursion
from nyc_collisions.ptngarch.likelihood import Path
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.panel import LARGEST_COUNT, Panel
from nyc_collisions.ptngarch.spec import OMEGA, PAPER_NAMES, Spec


def simulate(
    params: Mapping[str, float] | Iterable[float],
    network: Any,
    days: int,
    *,
    threshold: int,
    seed: Any = None,
    burn: int = 500,
) -> pd.DataFrame:
    """Simulated days x areas from the paper's model, after `burn` days that are thrown away.

    `params` holds omega, alpha1, alpha2, xi and beta, in that order or by name. They need not
    meet the stationarity condition. For an extended model use a fitted result's `simulate`.

    >>> simulate([0.5, 0.7, 0.6, 0.1, 0.1], network, 500, threshold=5, seed=1)
    """
    theta, network = _paper_theta(params), Network.from_any(network)
    require_count("days", days)
    require_count("threshold", threshold)
    require_count("burn", burn, least=0)
    check_request(burn + days, 1, len(network))
    nothing = np.zeros((1, len(network)))
    model = recursion.dynamics(Spec(), network, theta, threshold, np.zeros(0), nothing[0])
    factor = np.ones((burn + days, len(network)))
    draws, _ = _draw(model, nothing, nothing, model.levels, factor, 0.0, 1, seed)
    return pd.DataFrame(draws[0, burn:], columns=list(network.names))


def _paper_theta(params: Any) -> np.ndarray:
    try:
        named = hasattr(params, "keys")
        theta = np.array([params[name] for name in PAPER_NAMES] if named else list(params), float)
        usable = theta.shape == (len(params),) == (5,) and np.isfinite(theta).all()
    except (KeyError, TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"params must be the five numbers {listing(PAPER_NAMES)}, and no others.")
    if theta[OMEGA] <= 0 or theta.min() < 0:
        raise InputError("omega must be above 0, and no other parameter below 0.")
    return theta


def carry_on(
    path: Path, panel: Panel, row: int, factor: np.ndarray, paths: int, seed: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Paths, and their means, that go on from a row of the path's intensities."""
    first = row % len(path.intensity)
    known = slice(first, first + len(path.dynamics.own))
    history = (panel.values[known], path.deflated[known], path.intensity[row])
    return _draw(path.dynamics, *history, factor, path.dispersion, paths, seed)


def _draw(
    model: recursion.Dynamics,
    counts: np.ndarray,
    deflated: np.ndarray,
    start: np.ndarray,
    factor: np.ndarray,
    dispersion: float,
    paths: int,
    seed: Any,
) -> tuple[np.ndarray, np.ndarray]:
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.") from error
    draws, means = np.empty((paths, *factor.shape), dtype=np.int64), np.zeros(factor.shape)
    past = np.concatenate([counts, means]), np.concatenate([deflated, means])
    if not recursion.draw(model, *past, start, factor, dispersion, rng, draws, means):
        raise InputError(
            f"These parameters make the process explode: a mean passed {LARGEST_COUNT:.0e}. "
            "Keep alpha1 + xi + beta below 1, or simulate fewer days."
        )
    return draws, means / paths
