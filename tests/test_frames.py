"""Records and counts as pandas leaves them in memory."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from nyc_collisions import load_city
from nyc_collisions.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")

NAMES = ["Mill", "Quay"]
SHAPES = gpd.GeoDataFrame({"name": NAMES}, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=4326)
DAYS = pd.Series(pd.date_range("2020-01-01", "2021-12-31"), name="date")
CRASHES = pd.DataFrame({"date": DAYS, "area": np.random.default_rng(0).choice(NAMES, len(DAYS))})
MONTH = DAYS.dt.to_period("M")
EXPECTED = pd.crosstab(MONTH, CRASHES["area"])


def test_each_frame_of_records_has_its_own_columns():
    frames = [CRASHES[:366], CRASHES[366:].rename(columns=str.title)]
    city = load_city(frames, SHAPES, period="month", locate="code")
    assert city.counts.to_numpy().tolist() == EXPECTED.to_numpy().tolist()
    assert "in-memory" not in repr(city)


@pytest.mark.parametrize(
    "counts",
    [
        CRASHES.groupby([DAYS.dt.year, DAYS.dt.month, "area"]).size(),
        CRASHES.groupby([MONTH, "area"])["area"].count(),
        pd.concat({"n": EXPECTED}, axis=1),
        EXPECTED.rename_axis(index=None, columns=None).stack(),
    ],
)
def test_grouped_counts(counts):
    city = load_city(counts=counts, areas=SHAPES)
    assert city.counts.to_numpy().tolist() == EXPECTED.to_numpy().tolist()


def test_a_province_is_not_added_to_its_capital():
    coded = EXPECTED.add_prefix("28079 ")
    assert list(load_city(counts=coded, areas=SHAPES).counts) == NAMES
    with pytest.raises(InputError, match="could each be 'Mill'"):
        load_city(counts=coded.assign(**{"28 Mill": range(100, 124)}), areas=SHAPES)
