import json

import geopandas as gpd
import pandas as pd
import pytest

from nyc_collisions.bundled import FOLDER
from nyc_collisions.bundled.rebuild import rebuild
from nyc_collisions.bundled.snapshot import Snapshot
from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.files import read_counts
from nyc_collisions.support.checksum import sha256
from tests.geography.blocks import town


@pytest.mark.parametrize("name", ["nyc_2022", "nyc_2022_geocoded"])
def test_the_bundled_files_agree_with_one_another(name):
    snapshot = Snapshot.read(FOLDER / f"{name}.json")
    counts, zips = read_counts(FOLDER / f"{name}.csv"), pd.read_csv(FOLDER / "nyc_zips.csv")
    shapes = gpd.read_parquet(path := FOLDER / "nyc_neighbourhoods.parquet")
    assert set(counts) == set(zips["neighbourhood"]) == set(shapes["neighbourhood"])
    assert set(counts) == set(pd.read_csv(FOLDER / "nyc_population.csv")["area"])
    assert len(shapes) == 42 and shapes.is_valid.all() and path.stat().st_size < 1_000_000
    assert counts.to_numpy().sum() == snapshot.accounting["counted"]
    assert snapshot.provenance["sha256"]["nyc_zips.csv"] == sha256(FOLDER / "nyc_zips.csv")


@pytest.mark.parametrize(
    ("text", "message"), [('{"format_version": 2}', "newer"), ("[", "damaged")]
)
def test_a_newer_or_damaged_snapshot_is_refused(text, message, tmp_path):
    (path := tmp_path / "snapshot.json").write_text(text)
    with pytest.raises(InputError, match=message):
        Snapshot.read(path)


@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
def test_rebuilding_dissolves_the_zips_and_counts_a_whole_year(tmp_path):
    shapes, records, out = tmp_path / "zips.geojson", tmp_path / "crashes.csv", tmp_path / "out"
    town().assign(modzcta=["10001", "10011", "10012", "99999"]).to_file(shapes)
    days = pd.date_range("2022-01-01", "2022-12-31")
    table = pd.DataFrame({"crash_date": days.repeat(3), "zip_code": ["10001", "10011", ""] * 365})
    centres = town().centroid.to_crs(4326).iloc[[0, 1, 2] * 365]
    table = table.assign(longitude=centres.x.to_numpy(), latitude=centres.y.to_numpy())

    table[:-30].to_csv(records, index=False)
    with pytest.raises(InputError, match="whole year"):
        rebuild([records], shapes, "made up", out)
    assert not out.exists()

    table.to_csv(records, index=False)
    rebuild([records], shapes, "made up", out)
    assert gpd.read_parquet(out / "nyc_neighbourhoods.parquet").area.tolist() == [2e6, 1e6]
    assert read_counts(out / "nyc_2022.csv").sum().tolist() == [730, 0]
    account = json.loads((out / "nyc_2022.json").read_text())
    assert account["accounting"] == {"counted": 730, "no_code": 365}
    assert account["provenance"]["sha256"]["crashes.csv"] == sha256(records)
    assert account["counted"]["Greenwich Village and Soho"] == [0] * 12
    assert account["located"]["Greenwich Village and Soho"][:2] == [31, 28]
    assert read_counts(out / "nyc_2022_geocoded.csv").sum().tolist() == [730, 365]
