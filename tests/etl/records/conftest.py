"""A made-up town of three districts in a row, and its crashes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.settings import RecordSettings

DISTRICTS = ["Altstadt", "Grünau", "Sankt-Jörg"]


class Town:
    """Each district is a tenth of a degree wide, starting at the south-west `corner`."""

    def __init__(self, folder, corner=(11.0, 48.0), codes=None):
        self.folder, (self.west, self.south) = folder, corner
        edges = self.west + np.arange(4) / 10
        boxes = shapely.box(edges[:-1], self.south, edges[1:], self.south + 0.1)
        self.areas = Areas(DISTRICTS, (), codes, gpd.GeoSeries(boxes, DISTRICTS, crs=4326))

    def crashes(self, size=120, days=30, seed=0):
        rng = np.random.default_rng(seed)
        district, minutes = rng.integers(3, size=size), rng.integers(1440, size=size)
        dates = pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(days, size=size), "D")
        return pd.DataFrame(
            {
                "date": dates.sort_values().strftime("%Y-%m-%d"),
                "klokka": [f"{m // 60:02}:{m % 60:02}" for m in minutes],
                "lon": (self.west + (district + rng.uniform(0.05, 0.95, size)) / 10).round(5),
                "lat": (self.south + rng.uniform(0.005, 0.095, size)).round(5),
                "district": np.array(DISTRICTS)[district],
            }
        )

    def count(self, *tables, locate="coordinates", allow_empty=False, **settings):
        """The panel of data frames, each saved as a file, or of files."""
        paths = list(tables)
        for number, table in enumerate(tables):
            if isinstance(table, pd.DataFrame):
                paths[number] = self.folder / f"records{number}.csv"
                table.to_csv(paths[number], index=False)
        settings = RecordSettings(locate=locate, **settings)
        return build_panel(paths, settings, self.areas, allow_empty=allow_empty)

    @staticmethod
    def agrees(panel, crashes):
        """Whether the panel has exactly these crashes, by day and district."""
        cells = panel.counts.rename(index=lambda day: f"{day:%Y-%m-%d}").stack()
        return cells[cells > 0].to_dict() == crashes.groupby(["date", "district"]).size().to_dict()


@pytest.fixture
def town_at(tmp_path):
    return lambda *corner, **options: Town(tmp_path, *corner, **options)


@pytest.fixture
def town(town_at):
    return town_at()
