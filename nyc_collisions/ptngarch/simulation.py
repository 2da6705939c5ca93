"""Simulated counts: from given parameters, or onwards from a fitted model's state."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, require_count, setting
from nyc_collisions.ptngarch.forecast import check_draws
from nyc_collisions.ptngarch.kernels import recursion, sampling
from nyc_collisions.ptngarch.layout import PAPER_NAMES, Layout, Parameters
from nyc_collisions.ptngarch.links import LINKS
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import LARGEST_COUNT, Spec

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.copula import Structure

Seed = int | np.random.Generator | np.random.SeedSequence | None


class State(NamedTuple):
    """A model, and as much of its past as its next counts depend on. See `Trajectory`."""

    dynamics: recursion.Dynamics
    dispersion: float
    regressor: np.ndarray
    upper: np.ndarray
    predictor: np.ndarray


def simulate(
    params: Parameters,
    network: Any,
    days: int,
    *,
    threshold: int,
    seed: Seed = None,
    burn: int = 500,
    correlation: float = 0.0,
    structure: Structure = "equal",
) -> pd.DataFrame:
    """Simulate the paper's model. For an extended one, use a fitted result's `simulate`.

    Args:
        params: omega, alpha1, alpha2, xi and beta, in that order or by name. They need not meet
            the stationarity condition.
        network: A `Network`, or anything that `Network.from_any` takes.
        days: The number of periods to return.
        threshold: r, the count from which alpha1 applies.
        seed: Makes the draws repeatable.
        burn: The number of periods that are simulated first and thrown away.
        correlation: Of a Gaussian copula for the counts of one period. Each count keeps its
            distribution.
        structure: "equal" between all areas, or "distance" for `correlation` to the power of
            the borders crossed.

    Returns:
        Simulated counts, periods x areas.

    Raises:
        InputError: A parameter is impossible, or the process explodes.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> simulate([0.5, 0.7, 0.6, 0.1, 0.1], load_nyc()[1], 500, threshold=5, seed=1).shape
        (500, 41)
    """
    network = Network.from_any(network)
    omega, alpha1, alpha2, xi, beta = theta = Layout(Spec(), (), len(network)).vector(params)
    if omega <= 0 or theta.min() < 0:
        raise InputError(f"omega must be above 0, and none of {listing(PAPER_NAMES[1:])} below 0.")
    require_count("days", days)
    require_count("threshold", threshold)
    require_count("burn", burn, least=0)
    check_draws(burn + days, 1, len(network))
    levels, nothing = np.full(len(network), omega), np.zeros((1, len(network)))
    starts, neighbours, weights = network.rows
    model = recursion.Dynamics(
        starts=starts,
        neighbours=neighbours,
        weights=weights,
        levels=levels,
        citywide=nothing[0],
        pool=nothing[0],
        own=np.array([alpha1]),
        near=np.array([xi]),
        alpha2=float(alpha2),
        beta=float(beta),
        threshold=float(threshold),
        log_link=False,
    )
    state, factor = State(model, 0.0, nothing, nothing, levels), np.ones((burn + days, len(levels)))
    counts = one_path(state, factor, seed, network, correlation, structure)
    return pd.DataFrame(counts[burn:], columns=list(network.names))


def draw_paths(
    state: State, factor: np.ndarray, paths: int, seed: Seed
) -> tuple[np.ndarray, np.ndarray]:
    """Paths x periods x areas that go on from a state, and their means."""
    draws, means = np.empty((paths, *factor.shape), dtype=np.int64), np.zeros(factor.shape)
    past = (*_with_room(state, factor), state.predictor)
    if not sampling.draw(state.dynamics, *past, factor, state.dispersion, _rng(seed), draws, means):
        raise _explosion()
    return draws, means / paths


def one_path(
    state: State,
    factor: np.ndarray,
    seed: Seed,
    network: Network,
    correlation: float,
    structure: Structure,
) -> np.ndarray:
    """Periods x areas that go on from a state, with counts of one period correlated as asked."""
    from nyc_collisions.ptngarch.copula import GaussianCopula

    copula = GaussianCopula(network, correlation, structure)
    if not correlation:
        return draw_paths(state, factor, 1, seed)[0][0]
    model, rng, counts = state.dynamics, _rng(seed), np.empty(factor.shape, dtype=np.int64)
    link, predictor = LINKS["log" if model.log_link else "identity"], state.predictor.copy()
    regressor, upper = _with_room(state, factor)
    for row, period in enumerate(range(len(state.upper), len(upper))):
        recursion.advance(model, regressor, upper, period, predictor)
        means = factor[row] * link.rate(predictor)
        if not means.max() < LARGEST_COUNT:
            raise _explosion()
        counts[row] = copula.draw(means, state.dispersion, rng)
        regressor[period] = link.regressor(counts[row] / factor[row])
        upper[period] = counts[row] >= model.threshold
    return counts


def _with_room(state: State, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    room = np.zeros(factor.shape)
    return np.concatenate([state.regressor, room]), np.concatenate([state.upper, room])


def _rng(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{setting('seed')} must be a whole number from 0 up, not {seed!r}."
        ) from error


def _explosion() -> InputError:
    return InputError(
        f"These parameters make the process explode: a mean passed {LARGEST_COUNT:.0e}. "
        "Keep alpha1 + xi + beta below 1, or simulate fewer periods."
    )
