"""Small invented files, each with a trait of a real city's data, and their right answers.

In cases.toml, `total`, `periods`, `areas`, `first` and `first_row_total` describe the panel that is
written, and `links` and `contains` the edges. The messages must match `says` and must not match
`never_says`. Where a file is ambiguous, a message that matches `or_says` is right too.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

HERE = Path(__file__).parent
CASES = tomllib.loads((HERE / "cases.toml").read_text(encoding="utf-8"))["case"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(HERE / "files", tmp_path_factory.mktemp("cases") / "files")
    (folder / "shapes").mkdir()
    gpd.read_file(folder / "areas.geojson").to_file(folder / "shapes/areas.shp")
    (folder / "shapes").rename(folder / "final!")
    return folder


def measured(command, out):
    if command == "network":
        return {"links": len(pd.read_csv(out))}
    counts = pd.read_csv(out, index_col=0)
    return {
        "total": counts.sum().sum(),
        "periods": len(counts),
        "areas": counts.shape[1],
        "first": str(counts.index[0]),
        "first_row_total": counts.iloc[0].sum(),
    }


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"].split()[2])
def test_case(case, folder, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    words, out = shlex.split(case["args"]), tmp_path / "out.csv"
    done = cli(*words, "--out", out)
    said = " ".join((done.stdout + done.stderr).split())
    for name in filter(lambda word: "." in word, [*words, str(out)]):
        said = said.replace(name, "FILE")  # A file's name is no explanation.
    if "or_says" in case and re.search(case["or_says"], said):
        assert done.exit_code in (0, 2)
        return
    assert done.exit_code == 0, said
    assert re.search(case.get("says", ""), said), said
    assert "never_says" not in case or not re.search(case["never_says"], said)
    assert case.get("contains", "") in out.read_text(encoding="utf-8")
    found = measured(words[0], out)
    assert found == {key: case.get(key, value) for key, value in found.items()}
