"""Run the replications of a study through joblib, on this machine or on a Dask cluster."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from joblib import Parallel, cpu_count, delayed, parallel_config

from nyc_collisions.analysis.montecarlo.checkpoint import Checkpoint
from nyc_collisions.analysis.montecarlo.design import Design
from nyc_collisions.analysis.montecarlo.paper import paper_designs
from nyc_collisions.analysis.montecarlo.replication import run_batch
from nyc_collisions.analysis.montecarlo.results import MonteCarloResult
from nyc_collisions.errors import InputError, require_count
from nyc_collisions.ptngarch.copula import GaussianCopula
from nyc_collisions.support.progress import Progress, silent

BATCH = 10
CONNECT_SECONDS = 10


def monte_carlo(
    designs: Design | Iterable[Design] | None = None,
    replications: int = 1000,
    *,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | Path | None = None,
    progress: Progress = silent,
) -> MonteCarloResult:
    """Simulate and refit each design; without any, the 32 of Pan & Pan.

    The numbers depend on the design and the seed alone, and not on the workers.

    Args:
        designs: What to simulate, and how to fit it.
        replications: The number of panels for each design.
        seed: The seed of everything random.
        jobs: The number of processes; by default one for each core.
        scheduler: The address of a Dask cluster to use instead.
        checkpoints: A folder, so that a run goes on from where the last one stopped.
        progress: Told of each batch of replications.

    Returns:
        Bias, error, coverage and rejection rates, with their Monte Carlo errors.

    Raises:
        InputError: A setting cannot be used, or no cluster answers.

    Warns:
        NycCollisionsWarning: A correlation that falls with distance had to be adjusted.

    Example:
        >>> from nyc_collisions import Design, monte_carlo
        >>> study = monte_carlo(Design("band", days=200, areas=14), 10, jobs=1)
        >>> list(study.power["effect"])
        ['threshold', 'garch', 'network']

    References:
        Pan and Pan, Modelling volatility of spatio-temporal integer-valued data with network
        structure and asymmetry, section 5.
    """
    if designs is None:
        designs = paper_designs()
    chosen = (designs,) if isinstance(designs, Design) else tuple(designs)
    require_count("The number of designs", len(chosen))
    require_count("replications", replications)
    require_count("seed", seed, least=0)
    if jobs is not None:
        require_count("jobs", jobs)
    networks = tuple(design.drawn(seed) for design in chosen)
    for design, network in zip(chosen, networks, strict=True):
        # So that a correlation is refused or warned of once, and here; workers are silent.
        GaussianCopula(network, design.correlation, design.structure)
    folder = None if checkpoints is None else Path(checkpoints)
    saved = [
        Checkpoint(folder, d, network, seed) for d, network in zip(chosen, networks, strict=True)
    ]

    batches = _batches([len(checkpoint.records) for checkpoint in saved], replications)
    total = replications * len(chosen)
    done = total - sum(len(numbers) for _, numbers in batches)
    label = f"Replications ({done:,} kept from an earlier run)" if done else "Replications"
    progress(label, done, total)
    tasks = [delayed(run_batch)(chosen[i], networks[i], seed, numbers) for i, numbers in batches]
    with closing(_answers(tasks, jobs, scheduler)) as answers:
        for (place, _), records in zip(batches, answers, strict=True):
            saved[place].extend(records)
            done += len(records)
            progress(label, done, total)
    finished = [checkpoint.records[:replications] for checkpoint in saved]
    return MonteCarloResult(chosen, networks, seed, finished)


def _batches(finished: list[int], replications: int) -> list[tuple[int, range]]:
    """What is left to run. Designs take turns, so that the pace foretells the time remaining."""
    batches = [
        (place, range(first, min(first + BATCH, replications)))
        for place, already in enumerate(finished)
        for first in range(already, replications, BATCH)
    ]
    return sorted(batches, key=lambda batch: batch[1].start)


def _answers(
    tasks: list, jobs: int | None, scheduler: str | None
) -> Generator[np.ndarray, None, None]:
    """The tasks' results, in order."""
    if not tasks:
        return
    with _workers(min(jobs or cpu_count(), len(tasks)), scheduler):
        # The first runs here, so that kernels are compiled and cached once, not by every worker.
        function, arguments, _ = tasks[0]
        yield function(*arguments)
        yield from Parallel(return_as="generator", batch_size=1, pre_dispatch="4*n_jobs")(tasks[1:])


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install nyc-collisions with its extra: nyc-collisions[dask]."
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with client:
        if not client.nthreads():
            raise InputError(f"{scheduler} has no workers. Start some with `dask worker`.")
        with parallel_config("dask", n_jobs=-1, client=client):
            yield
