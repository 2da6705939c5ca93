import multiprocessing
import os
import time
import warnings

import numpy  # noqa: F401  Loads a BLAS.
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.support import forking
from nyc_collisions.support.progress import silent

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="forks only on Linux")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)


def process(progress):
    return os.getpid()


def test_a_fork_hands_back_its_result_progress_and_warnings():
    def task(progress):
        progress("Working", 1, 2)
        warnings.warn("Mind the gap.", DataWarning, stacklevel=1)
        return os.getpid()

    heard = []
    with pytest.warns(DataWarning, match="Mind the gap"):
        here, there = forking.run_together([process, task], lambda *call: heard.append(call))
    assert here == os.getpid() != there
    assert heard == [("Working", 1, 2)]


def test_one_thread_means_no_fork(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert forking.run_together([process, process], silent) == [os.getpid()] * 2


def test_a_task_whose_fork_dies_runs_here():
    here = os.getpid()
    tasks = [process, lambda _: "done" if os.getpid() == here else os._exit(1)]
    assert forking.run_together(tasks, silent) == [here, "done"]


def test_an_error_reaches_the_caller_and_no_fork_outlives_it():
    def fail(_):
        raise InputError("Too short.")

    for tasks in ([process, fail], [fail, lambda _: time.sleep(60)]):
        before = set(multiprocessing.active_children())
        with pytest.raises(InputError, match="Too short"):
            forking.run_together(tasks, silent)
        assert set(multiprocessing.active_children()) <= before


def test_tasks_that_share_the_cores_get_one_thread_of_blas_each():
    def threads(_=None):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        assert forking.run_together([threads, threads], silent) == [{1}, {1}]
        assert threads() == {2}
