"""The kinds of file in cases.toml, as other countries write them. Nothing names their columns."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

NAMES = ["Śródmieście", "São João", "Saint-Étienne"]
WRITTEN = ["SRODMIESCIE", "Sao Joao", "saint etienne"]
COUNTS = np.random.default_rng(0).poisson(2, (16, 3)) + 1
DAYS = pd.date_range("2021-03-08", periods=16)
QUARTERS = pd.date_range("2018-01-01", periods=16, freq="QS")
WEEKS = pd.date_range("2020-11-02", periods=16, freq="7D")
MONTHS = pd.date_range("2020-01-01", periods=16, freq="MS")


@pytest.fixture
def panel(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boxes = [shapely.box(-47 + n / 10, -23.6, -47 + (n + 1) / 10, -23.5) for n in range(3)]
    features = [
        {"type": "Feature", "properties": {"nom": name}, "geometry": box.__geo_interface__}
        for name, box in zip(NAMES, boxes, strict=True)
    ]
    shapes = {"type": "FeatureCollection", "features": features}
    (tmp_path / "areas.geojson").write_text(json.dumps(shapes))

    def run(kind, columns, *flags):
        rows = pd.DataFrame(columns).sample(frac=1, random_state=0)
        rows.to_csv("file.csv", sep=";", decimal=",", index=False)
        done = cli("panel", kind, "file.csv", "--areas", "areas.geojson", "--out", "o.csv", *flags)
        assert done.exit_code == 0, done.stderr
        return pd.read_csv("o.csv", index_col=0, parse_dates=True)[NAMES]

    return run


PERIOD, AREA = (axis.ravel() for axis in np.indices(COUNTS.shape))
EVENT = np.arange(COUNTS.sum()).repeat(2)
WHEN, WHERE = (axis.repeat(COUNTS.ravel())[EVENT] for axis in (PERIOD, AREA))
DATE, LON, LAT = DAYS[WHEN], -46.95 + WHERE / 10, -23.59 + EVENT / 2000
RECORDS = {
    "Portuguese": {"boletim": EVENT, "quando": DATE.strftime("%d/%m/%Y"), "a": LAT, "b": LON},
    "Polish": {
        "zdarzenie": [f"KWP/{n}/21" for n in EVENT],
        "dzień zdarzenia": DATE.strftime("%d.%m.%Y"),
        "dzielnica": np.array(WRITTEN)[WHERE],
    },
    "French": {
        "Num_Acc": 202100000000 + EVENT,
        "jour": DATE.day,
        "mois": DATE.month,
        "an": DATE.year,
        "lieu": [f"{y:.4f} {x:.4f}" for y, x in zip(LAT, LON, strict=True)],
    },
    "Japanese": {
        "本票": EVENT + 1,
        "発生日": [f"{day.year}年{day.month}月{day.day}日" for day in DATE],
        "経度": LON,
        "緯度": LAT,
    },
    "Finnish": {
        "onnettomuus": EVENT + 70_000,
        "ajankohta": DATE.strftime("%d.%m.%Y 8.15.00"),
        "pituus": [f"46°{round((-x - 46) * 60)}'W" for x in LON],
        "leveys": LAT,
    },
}


@pytest.mark.parametrize("language", RECORDS)
def test_a_row_for_each_person(panel, language):
    found = panel("--records", RECORDS[language])
    assert list(found.index) == list(DAYS) and np.array_equal(found, COUNTS)


@pytest.mark.parametrize(
    ("index", "time"),
    [
        (QUARTERS, {"trimestre": [f"T{day.quarter} {day.year}" for day in QUARTERS]}),
        (QUARTERS, {"Jahr": QUARTERS.year, "Quartal": QUARTERS.quarter}),
        (WEEKS, {"vuosi": WEEKS.isocalendar()["year"], "viikko": WEEKS.isocalendar()["week"]}),
        (MONTHS, {"måned": MONTHS.strftime("%YM%m")}),
        (MONTHS, {"okres": MONTHS.strftime("%Y%m")}),
    ],
    ids=range(5),
)
def test_long_counts(panel, index, time):
    columns = {name: np.array(values)[PERIOD] for name, values in time.items()}
    columns |= {"gebied": np.array(WRITTEN)[AREA], "wypadki": COUNTS.ravel()}
    found = panel("--counts", columns)
    assert list(found.index) == list(index) and np.array_equal(found, COUNTS)
