"""How kernels are compiled, cached and spread over threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from itertools import pairwise
from os import getpid
from typing import Any

import numpy as np

# Below this, handing work to a thread costs more than it saves.
CELLS_PER_THREAD = 200_000

_INTERPRETED = ContextVar("interpreted", default=False)


class Kernel:
    """A function that Numba compiles on first use, and caches wherever a folder is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if is_enabled():
            return self._compiled(*arguments, **named)
        with np.errstate(all="ignore"):  # As compiled code does.
            return self.py_func(*arguments, **named)

    @cached_property
    def _compiled(self) -> Any:
        import numba

        options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
        try:
            return numba.njit(cache=True, **options)(self.py_func)
        except RuntimeError:  # Neither the install folder nor the user's cache can be written.
            return numba.njit(**options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this where one kernel calls another."""
        import numba

        return numba.typeof(self._compiled)


kernel = Kernel


@contextmanager
def interpreted() -> Iterator[None]:
    """Run kernels as plain Python. For one small fit that is quicker than starting Numba."""
    token = _INTERPRETED.set(True)
    try:
        yield
    finally:
        _INTERPRETED.reset(token)


def is_enabled() -> bool:
    """Whether kernels are compiled, which `interpreted` and NUMBA_DISABLE_JIT=1 turn off."""
    return not _INTERPRETED.get() and _numba_compiles()


@cache
def _numba_compiles() -> bool:
    import numba

    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def _threads() -> int:
    import numba

    return numba.get_num_threads() if is_enabled() else 1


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
    threads = min(most, _threads()) if most > 1 else 1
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


def inner(left: np.ndarray, right: np.ndarray) -> float:
    """`left @ right` on this thread. On a busy machine, waking those of BLAS takes milliseconds."""
    return float(np.einsum("i,i", left, right))
