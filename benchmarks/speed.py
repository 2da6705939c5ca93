"""The core's speed: warm, as ratios within one run, and only between equal answers."""

import os
import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numba
import numpy as np

from benchmarks import hhh4
from benchmarks.baseline import Baseline
from benchmarks.timing import apart, fastest, peak_gigabytes, report, require_equal
from nyc_collisions import (
    PTNGARCH,
    Network,
    backtest,
    band_network,
    bootstrap,
    diagnose,
    load_nyc,
    simulate,
)
from nyc_collisions.ptngarch.kernels import fused
from nyc_collisions.ptngarch.kernels.simd import LANES
from nyc_collisions.ptngarch.vector_likelihood import VectorLikelihood

TRUTH = np.array([0.5, 0.7, 0.6, 0.1, 0.1])


def simulated(areas: int) -> tuple[np.ndarray, Network]:
    network = band_network(areas, reach=3)
    counts = simulate(TRUTH, network, 2000, threshold=5, seed=0, burn=50)
    return np.ascontiguousarray(counts), network


def _times(*seconds: float) -> str:
    return " against ".join(f"{1000 * each:,.2f} ms" for each in seconds)


def one_pass() -> None:
    counts, network = simulated(263)
    likelihood, values = (
        VectorLikelihood(PTNGARCH(counts, network).problem, "first", 1),
        counts + 0.5,
    )
    baseline = Baseline(counts, network.weights, "first")
    loss, _ = baseline.loss(TRUTH / baseline.units, baseline.past * (baseline.past >= 5))
    require_equal("llf", likelihood.sweep(TRUTH, 5, False).llf, -loss * baseline.events, 1e-6)
    ours, log = fastest(
        lambda: likelihood.sweep(TRUTH, 5, False), lambda: np.log(values), rounds=100, repeats=5
    )
    report("One pass, 2000 x 263, in times np.log", ours / log, _times(ours, log), at_most=2)


def vector_share() -> None:
    """How much of the pass's arithmetic is in vector instructions, in x86 or Arm assembly."""
    sweep = numba.njit(error_model="numpy")(fused.sweep.py_func)  # A cached one has no assembly.
    arrays = np.ones((1, 2, 2, LANES)), np.ones((1, LANES)), TRUTH
    sweep(0, 1, *arrays, 5.0, 0, None, np.ones((1, fused.SUMS, LANES)))
    lines = re.findall(
        r"\tv?f?(?:n?madd|n?msub|mul|div|mla)\w*[ps]d\t.*|\tf(?:m|div).*",
        sweep.inspect_asm(sweep.signatures[0]),
    )
    packed = [line for line in lines if re.search(r"pd\t|\.2d", line)]
    registers = sorted(set(re.findall(r"[xyz]mm|\.2d", "".join(packed))))
    detail = f"{len(packed)} of {len(lines)}, on {', '.join(registers)}"
    report(
        "Share of its multiplications that are vectors",
        len(packed) / len(lines),
        detail,
        at_least=0.9,
    )


def against_scipy() -> None:
    counts, network = load_nyc()

    def ours() -> tuple[float, object]:
        result = PTNGARCH(counts, network).fit(range(2, 16), init="zero", stationary=True)
        return result.llf, result.bse

    def theirs(tuned: bool = False) -> float:
        rival = Baseline(counts.to_numpy(), network.weights, "zero", tuned)
        return rival.fit(range(2, 16), stationary=True).llf

    for tuned in (False, True):
        require_equal("llf", ours()[0], theirs(tuned), 1e-3)
    fast, slow, tuned = fastest(ours, theirs, lambda: theirs(True), rounds=5, repeats=3)
    report(
        "2022 fit, times faster than tuned SciPy", tuned / fast, _times(fast, tuned), at_least=30
    )
    report("The same, than plain SciPy", slow / fast, _times(fast, slow), at_least=50)


def against_hhh4() -> None:
    if not hhh4.installed():
        print("Skipped hhh4: it needs R and its package surveillance (r-cran-surveillance).")
        return
    counts, network = load_nyc()

    def ours(**options: Any) -> tuple[float, object]:
        result = PTNGARCH(counts, network, threshold=False, garch=False, **options).fit()
        return result.llf, result.bse

    slow, llf = hhh4.seconds_and_llf("lags", counts, network)
    require_equal("llf", ours()[0], llf, 1e-3)
    (fast,) = fastest(ours, rounds=200)
    report("2022 lag-1 fit, times faster than hhh4", slow / fast, _times(fast, slow), at_least=50)

    # Weekdays scale hhh4's endemic part and our whole mean, so the answers are equal without them.
    extended = {"area_levels": True, "family": "negbin"}
    require_equal(
        "llf", ours(**extended)[0], hhh4.seconds_and_llf("levels", counts, network)[1], 0.01
    )
    slow, _ = hhh4.seconds_and_llf("weekdays", counts, network)
    (fast,) = fastest(lambda: ours(weekday=True, **extended), rounds=100)
    report("Extended fit, times faster than hhh4", slow / fast, _times(fast, slow), at_least=50)


def two_threads() -> None:
    if numba.config.NUMBA_NUM_THREADS < 2:
        print("Skipped two threads: this machine has one core.")
        return
    counts, network = simulated(2000)

    def on(threads: int) -> float:
        numba.set_num_threads(threads)
        return PTNGARCH(counts, network).fit(range(2, 11)).llf

    require_equal("llf", on(2), on(1), 0)
    with ThreadPoolExecutor(2) as pool:
        works = lambda: on(2), lambda: on(1), lambda: list(pool.map(on, (1, 1)))
        two, one, pair = fastest(*works, rounds=12)
    # Two separate fits side by side show what the second core is worth on this machine.
    detail = f"{_times(two, one)}; two separate fits gain {2 * one / pair:.2f}"
    report("2000 x 2000 fit, times faster on two threads", one / two, detail, at_least=1.7)


def _fit(counts: np.ndarray, network: Network) -> object:
    return PTNGARCH(counts, network).fit(range(2, 11)).bse


def _memory_of_a_large_fit() -> float:
    warnings.simplefilter("ignore")  # This runs in a process of its own.
    _fit(*simulated(10_000))
    return peak_gigabytes()


def scaling() -> None:
    numba.set_num_threads(1)
    memory = apart(_memory_of_a_large_fit)
    few, many = simulated(1000), simulated(10_000)
    small, large = fastest(lambda: _fit(*few), lambda: _fit(*many), rounds=5)
    report("10,000 areas, in times 1,000 areas", large / small, _times(large, small), at_most=12)
    report("Its peak memory, GB", memory, at_most=1.5)


def analyses() -> None:
    counts, network = load_nyc()
    terms = {"area_levels": True, "weekday": True, "holidays": "US", "season": 1, "trend": True}
    terms |= {"citywide": True, "lags": 2, "family": "negbin"}
    full, tests, scored = fastest(
        lambda: PTNGARCH(counts, network, **terms).fit(range(2, 16)).bse,
        lambda: diagnose(counts, network),
        lambda: backtest(counts, network),
        rounds=3,
    )
    report("Every extension at once on 2022, seconds", full, at_most=1)
    fit = PTNGARCH(counts, network).fit(range(2, 16))
    (refits,) = fastest(lambda: bootstrap(fit, 999), rounds=1)
    report("999 bootstrap refits of 2022, seconds", refits, at_most=15)
    report("diagnose on 2022, seconds", tests, at_most=10)
    report("Fit and backtest on 2022, seconds", scored, at_most=5)


def commands() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def run(*words: str) -> None:
            command = [sys.executable, "-m", "nyc_collisions", *words]
            fresh = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(command, cwd=folder, env=fresh, check=True, capture_output=True)

        cold, warm = fastest(lambda: run("report"), lambda: run("report"), rounds=1)
        (helped,) = fastest(lambda: run("--help"), rounds=10)
        counts, network = load_nyc()
        counts.to_csv(Path(folder, "counts.csv"))
        network.to_edges().to_csv(Path(folder, "edges.csv"), index=False)
        (fitted,) = fastest(lambda: run("fit", "counts.csv", "edges.csv"), rounds=5)
    report("The fit command on 2022, seconds", fitted, at_most=1)
    report("--help, seconds", helped, at_most=0.3)
    report("A warm report, seconds", warm, at_most=30)
    report("Compiling all that a first report needs, seconds", cold - warm, at_most=20)


def main() -> None:
    warnings.simplefilter("ignore")
    numba.set_num_threads(1)
    one_pass()
    vector_share()
    against_scipy()
    against_hhh4()
    two_threads()
    scaling()
    analyses()
    commands()


if __name__ == "__main__":
    main()
