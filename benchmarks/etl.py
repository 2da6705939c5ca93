"""Records to panel on a simulated full export, against pyarrow reading the same columns.

The larger export takes 5 GB in the temporary folder while this runs.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.timing import apart, fastest, peak_gigabytes, report, require_equal
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.code_table import read_code_table
from nyc_collisions.study import load_study

ROWS = 2_200_000
CHUNK = 220_000
NEEDED = ["CRASH DATE", "ZIP CODE", "COLLISION_ID"]


def zip_table() -> dict[str, str]:
    return read_code_table(load_study("nyc-2022").geography.code_table)


def simulated_rows(rng: np.random.Generator) -> dict[str, pa.Array]:
    """The 29 columns of the portal's export, with a third of the zips missing."""

    def drawn(choices: list[str], empty: float = 0) -> pa.Array:
        picks = rng.integers(len(choices), size=CHUNK)
        return pa.array(choices).take(pa.array(picks, mask=rng.random(CHUNK) < empty))

    lat, lon = rng.uniform(40.55, 40.9, CHUNK).round(6), rng.uniform(-74.1, -73.75, CHUNK).round(6)
    streets = [f"EAST {n} STREET" for n in range(1, 240)]
    factors = ["Unspecified", "Driver Inattention/Distraction", "Following Too Closely"]
    vehicles = ["Sedan", "Station Wagon/Sport Utility Vehicle", "Taxi", "Bike"]
    present = dict(enumerate([0, 0.15, 0.93, 0.98, 0.99], start=1))
    return {
        "CRASH DATE": drawn(list(pd.date_range("2012-07-01", "2025-06-30").strftime("%m/%d/%Y"))),
        "CRASH TIME": drawn([f"{h}:{m:02}" for h in range(24) for m in range(60)]),
        "BOROUGH": drawn(["BRONX", "BROOKLYN", "MANHATTAN", "QUEENS", "STATEN ISLAND"], 1 / 3),
        "ZIP CODE": drawn(list(zip_table()), 1 / 3),
        "LATITUDE": pa.array(lat),
        "LONGITUDE": pa.array(lon),
        "LOCATION": pa.array([f"({y}, {x})" for y, x in zip(lat, lon, strict=True)]),
        **{f"{side} STREET NAME": drawn(streets, 0.4) for side in ("ON", "CROSS", "OFF")},
        **{
            f"NUMBER OF {who} {harm}": pa.array(rng.poisson(rate, CHUNK))
            for who in ("PERSONS", "PEDESTRIANS", "CYCLIST", "MOTORIST")
            for harm, rate in (("INJURED", 0.3), ("KILLED", 0.002))
        },
        **{f"CONTRIBUTING FACTOR VEHICLE {n}": drawn(factors, p) for n, p in present.items()},
        "COLLISION_ID": pa.array(rng.permutation(CHUNK)),
        **{f"VEHICLE TYPE CODE {n}": drawn(vehicles, p) for n, p in present.items()},
    }


def write_export(path: Path, rows: int) -> None:
    """Repeats one chunk under new ids, with quotes only where the portal puts them."""
    chunk = pa.table(simulated_rows(np.random.default_rng(0))).to_pandas()
    ids = chunk["COLLISION_ID"].to_numpy()
    template = chunk.assign(COLLISION_ID="%d").to_csv(index=False, header=False)
    with path.open("w") as file:
        file.write(",".join(chunk.columns) + "\n")
        for first in range(1_000_000, 1_000_000 + rows, CHUNK):
            file.write(template % tuple((first + ids).tolist()))


def read_columns(path: Path) -> int:
    return csv.read_csv(path, convert_options=csv.ConvertOptions(include_columns=NEEDED)).num_rows


def count(path: Path) -> int:
    codes = zip_table()
    areas = Areas(sorted(set(codes.values())), codes=codes)
    return sum(build_panel([path], RecordSettings(), areas).accounting.values())


def _timed(work: Callable[[Path], int], path: Path, rows: int) -> tuple[float, float]:
    (seconds,) = fastest(lambda: require_equal("The number of rows", work(path), rows, 0), rounds=3)
    return seconds, peak_gigabytes()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.csv"
        apart(write_export, path, ROWS)
        arrow, _ = apart(_timed, read_columns, path, ROWS)
        seconds, memory = apart(_timed, count, path, ROWS)
        apart(write_export, path, 10 * ROWS)
        tenfold, tenfold_memory = apart(_timed, count, path, 10 * ROWS)
    detail = f"{seconds:.2f} s against {arrow:.2f} s"
    report("2.2 million records to a panel, in times pyarrow", seconds / arrow, detail, at_most=3)
    report("Its peak memory, GB", memory, at_most=1)
    report("22 million records, in times 2.2 million", tenfold / seconds, at_most=12)
    report("Its peak memory, GB", tenfold_memory, at_most=2)


if __name__ == "__main__":
    main()
