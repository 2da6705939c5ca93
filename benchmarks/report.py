"""How long reports take, as ratios to New York's in one run.

    python -m benchmarks.report [CHECKOUT]

With the path of a checkout of the last release, New York's report is timed there too.
"""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.timing import report
from nyc_collisions import load_nyc

HERE = Path(__file__).parent.parent
ROUNDS = 3
GRID = (46, 50)
DAYS = 365
WILD_COUNT = 10**9
SECONDS_BETWEEN_SAMPLES = 0.25


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    longest_silence: float


def write_sparse_city(folder: Path) -> list[str]:
    """Simulated counts of about 0.1 a day in each square of a grid; returns their flags."""
    rng = np.random.default_rng(0)
    x, y = (axis.ravel() * 500.0 for axis in np.indices(GRID))
    names = [f"Block {number}" for number in range(len(x))]
    squares = gpd.GeoDataFrame({"name": names}, geometry=shapely.box(x, y, x + 500, y + 500))
    squares.set_crs(32618).to_parquet(folder / "blocks.parquet")
    means = rng.lognormal(np.log(0.06), 1, len(names)) * rng.gamma(50, 1 / 50, (DAYS, 1))
    dates = pd.date_range("2022-01-01", periods=DAYS, name="date")
    pd.DataFrame(rng.poisson(means), dates, names).to_csv(folder / "sparse.csv")
    return ["--counts", "sparse.csv", "--areas", "blocks.parquet", "--area-id", "name"]


def write_wild_count(folder: Path) -> list[str]:
    """New York's counts with one made wild, and the flags that read them."""
    counts, _ = load_nyc()
    counts.iloc[200, 7] = WILD_COUNT
    counts.to_csv(folder / "wild.csv")
    return ["--counts", "wild.csv"]


def _gigabytes(process: int) -> float:
    """The memory of a process and its forks, shared pages counted once. Zero except on Linux."""
    try:
        rollup = Path(f"/proc/{process}/smaps_rollup").read_text()
        forks = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        own = int(rollup.partition("\nPss:")[2].split()[0]) * 1024 / 1e9
    except (OSError, IndexError):
        return 0.0
    return own + sum(_gigabytes(int(fork)) for fork in forks)


# The command itself, with each call of its progress bar written down.
_COMMAND = """
import contextlib, sys, time
from nyc_collisions.cli import main

@contextlib.contextmanager
def progress_bar():
    with open("progress.log", "w") as log:
        yield lambda *_: print(time.time(), file=log, flush=True)

sys.modules["nyc_collisions.cli.report"].progress_bar = progress_bar
main()
"""


def run(arguments: list[str], folder: Path, checkout: Path = HERE, watch: bool = False) -> Run:
    """One report in a fresh process. With `watch` its memory is sampled as it runs."""
    command = [sys.executable, "-c", _COMMAND, "report"]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    peak, start = 0.0, time.time()
    with (folder / "output.log").open("w") as log:
        process = subprocess.Popen(
            [*command, *arguments], cwd=folder, env=environment, stdout=log, stderr=log
        )
        while watch and process.poll() is None:
            peak = max(peak, _gigabytes(process.pid))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
        if process.wait():
            raise RuntimeError((folder / "output.log").read_text())
    end = time.time()
    calls = [*map(float, (folder / "progress.log").read_text().split()), end]
    return Run(end - start, peak, max(later - earlier for earlier, later in pairwise(calls)))


def main(release: Path | None) -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        checkouts = [HERE, *filter(None, [release])]
        # The first round compiles the kernels; the best of the rounds is therefore warm.
        rounds = [
            [
                run(["nyc-2022", "--out", f"out-{n}"], folder, each).seconds
                for n, each in enumerate(checkouts)
            ]
            for _ in range(ROUNDS + 1)
        ]
        new_york, *before = np.min(rounds, axis=0)
        for seconds in before:
            detail = f"{new_york:.1f} s against {seconds:.1f} s"
            report("New York's report / the last release's", new_york / seconds, detail, at_most=1)
        arguments = write_wild_count(folder)
        wild = min(run(arguments, folder).seconds for _ in range(2))
        report("With one count of 10^9 / without", wild / new_york, f"{wild:.1f} s", at_most=4)
        arguments = write_sparse_city(folder)
        large = min((run(arguments, folder, watch=True) for _ in range(2)), key=lambda r: r.seconds)
        detail = f"{large.seconds:.1f} s against {new_york:.1f} s"
        report("2,300 sparse areas / New York", large.seconds / new_york, detail, at_most=4)
        if large.gigabytes:
            report("  its peak memory, GB", large.gigabytes, at_most=2)
        report("  its longest wait for progress, s", large.longest_silence, at_most=10)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
