import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nyc_collisions import Forecaster, InputError, unusual_days
from tests.analysis.towns import LINKS, town, with_gaps


@pytest.fixture(scope="module")
def planted():
    counts = town()
    counts.loc["2022-06-01", "2"] = 35
    counts.loc["2022-08-10"] //= 5
    return Forecaster(counts, LINKS).fit()


def test_unusual_days_are_the_planted_ones(planted):
    found = unusual_days(planted)
    area, city = found.areas.iloc[0], found.city.iloc[0]
    assert (str(area["date"].date()), area["area"], area["direction"]) == (
        "2022-06-01",
        "2",
        "high",
    )
    assert (str(city["date"].date()), city["direction"]) == ("2022-08-10", "low")
    assert area["discovery"] and city["discovery"]


def test_qvalues_adjust_the_two_sided_tails(planted):
    found = unusual_days(planted, fdr=0.2)
    cells = (frame.to_numpy().ravel() for frame in (planted.panel.frame, planted.fittedvalues))
    by_area = (*cells, planted.size.to_numpy().ravel())
    for table, (y, mean, size) in (
        (found.areas, by_area),
        (found.city, planted.total.T.to_numpy()),
    ):
        law = stats.nbinom(size, size / (size + mean))
        tails = np.sort(np.minimum(law.cdf(y), law.sf(y - 1)))
        qvalues = stats.false_discovery_control(np.minimum(2 * tails, 1))
        assert table["tail_probability"].to_numpy() == pytest.approx(tails, rel=1e-6, abs=0)
        assert table["qvalue"].to_numpy() == pytest.approx(qvalues, rel=1e-6, abs=0)
        assert list(table["discovery"]) == list(qvalues <= 0.2)


def test_an_outage_is_not_an_unusual_day():
    gaps = with_gaps(town())
    found = unusual_days(Forecaster(gaps, LINKS).fit())
    assert (len(found.areas), len(found.city)) == (gaps.notna().sum().sum(), len(gaps) - 3)
    assert not (found.areas["discovery"].any() or found.city["discovery"].any())


@pytest.mark.slow
def test_noisy_areas_raise_few_false_alarms():
    sizes, alarms = np.geomspace(3, 300, 12), 0
    for seed in range(30):
        counts = np.random.default_rng(seed).negative_binomial(
            sizes, sizes / (sizes + 20), (200, 12)
        )
        result = Forecaster(pd.DataFrame(counts, town(200).index), None, calendar="none").fit()
        alarms += unusual_days(result).areas["discovery"].any()
    assert alarms <= 3


@pytest.mark.parametrize("fdr", [0, 1, "0.05"])
def test_a_rate_is_between_0_and_1(planted, fdr):
    with pytest.raises(InputError, match="fdr"):
        unusual_days(planted, fdr)
