"""One replication: simulate a panel, and fit it from a random start."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numba
import numpy as np

from nyc_collisions.analysis.montecarlo.design import PARAMETERS, Design
from nyc_collisions.errors import InputError, NycCollisionsWarning
from nyc_collisions.ptngarch.exceptions import BoundaryWarning
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.simulation import simulate

EFFECTS = ("threshold", "garch", "network")
_NUMBERS = (
    *PARAMETERS,
    *(f"se_{name}" for name in PARAMETERS),
    *(f"p_{effect}" for effect in EFFECTS),
    "threshold",
)
RECORD = np.dtype([*((name, "f8") for name in _NUMBERS), ("on_bound", "?"), ("failure", "U200")])


def run_batch(design: Design, network: Network, seed: int, numbers: range) -> np.ndarray:
    """A record for each of these replications."""
    with _quiet_and_on_one_thread():
        return np.array(
            [_replicate(design, network, design.stream(seed, n)) for n in numbers], RECORD
        )


@contextmanager
def _quiet_and_on_one_thread() -> Iterator[None]:
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        with warnings.catch_warnings(action="ignore", category=NycCollisionsWarning):
            yield
    finally:
        numba.set_num_threads(threads)


def random_start(mean: float, rng: np.random.Generator) -> np.ndarray:
    """Anywhere among the stable processes that have the data's mean, blind to the true values."""
    level, own, neighbours, persistence = rng.dirichlet(np.full(4, 2.0))
    alphas = own * rng.uniform(0.8, 1, size=2)
    return np.array([level * mean, *alphas, neighbours, persistence])


def _replicate(design: Design, network: Network, rng: np.random.Generator) -> tuple:
    counts = simulate(
        design.params,
        network,
        design.days,
        threshold=design.threshold,
        seed=rng,
        correlation=design.correlation,
        structure=design.structure,
    )
    start = random_start(counts.to_numpy().mean(), rng)
    try:
        result = PTNGARCH(counts, network).fit(
            design.thresholds,
            init=design.init or "warmup",
            stationary=design.stationary,
            cov=design.cov,
            start=start,
        )
    except (InputError, np.linalg.LinAlgError) as error:
        return (*[np.nan] * len(_NUMBERS), False, str(error))
    errors, tests = result.bse.to_numpy(), result.wald
    failure = ""
    if not result.converged:
        failure = "The optimiser did not converge."
    elif not np.isfinite(errors).all():
        failure = "The data do not identify every parameter."
    return (
        *result.params.to_numpy(),
        *errors,
        *(tests[effect].pvalue if effect in tests else np.nan for effect in EFFECTS),
        result.threshold,
        any(isinstance(warning, BoundaryWarning) for warning in result.warnings),
        failure,
    )
