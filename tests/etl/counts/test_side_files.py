"""Files of covariates and of exposure."""

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.counts.covariates import read_covariates
from nyc_collisions.etl.counts.exposure import read_exposure
from tests.etl.counts.made_up import AREAS, dated, long_form

DAY = pd.Timestamp("2022-01-13")


def test_covariates_by_date_and_area(saved):
    text = "Date;Area;rain;closed\n13/01/2022;1;0,5;yes\n13/01/2022;sants;1,25;no\n"
    found = read_covariates(saved(text), ["01", "Sants"])
    assert list(found.index) == [(DAY, "01"), (DAY, "Sants")]
    assert found.to_dict("list") == {"rain": [0.5, 1.25], "closed": [1, 0]}


def test_covariates_by_date_keep_blanks_and_drop_remarks(saved):
    text = "date,rain,sky\n2022-01-14,,grey\n2022-01-13,0.5,blue\n"
    with pytest.warns(DataWarning, match="'sky'"):
        found = read_covariates(saved(text))
    assert found.index[0] == DAY and np.array_equal(found, [[0.5], [np.nan]], equal_nan=True)


@pytest.mark.parametrize(
    "text",
    [
        "area,population\nSouth,30\nNorth,20\nCentre,1500\nIsland,5\n",
        'Einwohner,Bezirk\n"1,500",CENTRE\n20,north\n30,South\n',
        "code,name,residents,km2\n1,Centre,1500,2\n2,North,20,3\n3,South,30,4\n",
        "name,year,people\nCentre,2020,1500\nNorth,2020,20\nSouth,2020,30\n",
        "Centre,1500\nNorth,20\nSouth,30\n",
        "Centre,North,South\n1500,20,30\n",
    ],
)
def test_exposure_by_area(saved, text):
    found = read_exposure(saved(text), AREAS)
    assert list(found.items()) == [("Centre", 1500), ("North", 20), ("South", 30)]


@pytest.mark.parametrize("form", ["wide", "long", "across"])
def test_exposure_by_date_and_area(saved, form):
    traffic = dated("2015", 4, "YS") + 0.5
    tables = {
        "wide": traffic.iloc[::-1, ::-1].reset_index(),
        "long": long_form(traffic).set_axis(["date", "wo", "verkehr"], axis=1),
        "across": traffic.set_axis(traffic.index.year).T.reset_index(names="wo"),
    }
    found = read_exposure(saved(tables[form]), AREAS)
    assert (list(found.index), list(found)) == (list(traffic.index), AREAS)
    assert np.array_equal(found, traffic)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("area,population\nCentre,1\nNorth,2\nSuoth,3\n", "no exposure for 'South'.*'Suoth'"),
        ("area,population\nCentre,1\nNorth,2\nSouth,3\nSouth,4\n", "'South' more than once"),
        ("area,population\nCentre,1\nNorth,many\nSouth,3\n", "'many'"),
        ("area,a,b\nCentre,1,2\nNorth,2,3\nSouth,3,4\n", "obvious column of exposure"),
    ],
)
def test_faults_in_exposure(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_exposure(saved(text), AREAS)
