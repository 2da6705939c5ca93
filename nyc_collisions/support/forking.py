"""Run independent tasks at once in forked copies of this process, where that is safe.

A fork starts with the data, imports and compiled kernels already in memory, which a fresh process
would take longer to load than the tasks take to run.
"""

import multiprocessing
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any

from nyc_collisions.support.progress import Progress

Task = Callable[[Progress], Any]
_SECONDS_BETWEEN_MESSAGES = 0.5


def usable_cores() -> int:
    """How many tasks can run at once. Only Linux forks safely, and only from the main thread."""
    is_main = threading.current_thread() is threading.main_thread()
    if sys.platform != "linux" or not is_main or multiprocessing.current_process().daemon:
        return 1
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0))
    return min(cores, int(allowed)) if allowed.isdecimal() else cores


def run_together(tasks: Sequence[Task], progress: Progress) -> list[Any]:
    """The results of `tasks`, with the warnings and errors of running them in turn.

    The first runs in this process, so its result alone need not be copied. A task whose fork fails
    in any way runs again here, where its error has a traceback.
    """
    if usable_cores() < 2:
        return [task(progress) for task in tasks]
    from threadpoolctl import threadpool_limits

    # With every core taken, BLAS would spend most of its time waiting for its own threads.
    with threadpool_limits(1, "blas"), ExitStack() as forks:
        pipes = [_start(task, forks) for task in tasks[1:]]
        results = [tasks[0](progress)]
        for task, pipe in zip(tasks[1:], pipes, strict=True):
            results.append(_collect(task, pipe, progress))
        return results


def _start(task: Task, forks: ExitStack) -> Connection:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    forks.enter_context(receiver)
    process = context.Process(target=_work, args=(task, receiver, sender), daemon=True)
    with sender, suppress(OSError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # Idle pools hold no lock.
        process.start()
        forks.callback(process.join)
        forks.callback(process.kill)
    return receiver


def _work(task: Task, receiver: Connection, sender: Connection) -> None:
    receiver.close()  # Or a fork whose parent was killed would wait for ever to be heard.
    last_label, last_time = "", 0.0

    def progress(label: str, done: int, total: int) -> None:
        nonlocal last_label, last_time
        if label != last_label or time.monotonic() > last_time + _SECONDS_BETWEEN_MESSAGES:
            last_label, last_time = label, time.monotonic()
            sender.send(("progress", (label, done, total)))

    with suppress(BaseException), warnings.catch_warnings(record=True) as issued:
        result = task(progress)
        sender.send(("result", (result, [warning.message for warning in issued])))


def _collect(task: Task, pipe: Connection, progress: Progress) -> Any:
    while True:
        try:
            kind, content = pipe.recv()
        except (EOFError, OSError):
            break
        if kind == "progress":
            progress(*content)
            continue
        result, issued = content
        for warning in issued:
            warnings.warn(warning, stacklevel=2)
        return result
    return task(progress)
