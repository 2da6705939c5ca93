"""How kernels are compiled, cached and spread over threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from os import getpid
from typing import Any

import numba

# Below this, handing work to a thread costs more than it saves.
CELLS_PER_THREAD = 200_000


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache on disk wherever a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install folder nor the user's cache can be written.
        return numba.njit(**options)(function)


def is_enabled() -> bool:
    """Whether kernels are compiled at all, which NUMBA_DISABLE_JIT=1 turns off."""
    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"ptngarch-{process}")


def spread(task: Callable[..., None], items: int, cells: int, *arguments: Any) -> None:
    """Call `task(first, last, *arguments)` on shares of `range(items)`, side by side.

    The number of threads follows `NUMBA_NUM_THREADS` and `numba.set_num_threads`. Python's
    threads do the work because Numba's own abort the process when two fits run at once.
    """
    most = min(items, cells // CELLS_PER_THREAD)
    threads = min(most, numba.get_num_threads()) if most > 1 else 1
    if threads == 1:
        task(0, items, *arguments)
        return
    # Shares get smaller and go to whichever thread is free, so that all finish together.
    cuts = [0]
    while cuts[-1] < items:
        cuts.append(cuts[-1] + max((items - cuts[-1]) // (2 * threads), items // most // 4, 1))
    shares = iter([*pairwise([*cuts[:-1], items])])

    def work() -> None:
        for first, last in shares:
            task(first, last, *arguments)

    others = [_pool(getpid()).submit(work) for _ in range(1, threads)]
    work()
    for other in others:
        other.result()
