"""Counts that are not known. Their likelihood is checked in test_likelihood.py."""

import numpy as np
import pytest

from benchmarks.cities import ring
from benchmarks.coverage import Scenario, coverage
from nyc_collisions import PTNGARCH, InputError, load_nyc
from nyc_collisions.ptngarch.exceptions import MissingCountsWarning, SingularInformationWarning
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
COUNTS, NETWORK = plain.sample()
GAPS = COUNTS.astype(float)
GAPS.iloc[[0, 40, 41], 2] = GAPS.iloc[100] = GAPS.iloc[-1, 5] = np.nan


def test_the_warning_says_how_many_and_where():
    where = (
        "13 of 1,800 counts are missing: all areas at '2022-04-13'; 3 in 'a2', the first at "
        "2022-01-03; 1 in 'a5', at 2022-07-21"
    )
    with pytest.warns(MissingCountsWarning, match=where):
        PTNGARCH(GAPS, NETWORK).fit(plain.R)


def test_unknown_counts_have_a_mean_and_no_residual():
    result = PTNGARCH(GAPS, NETWORK).fit()
    assert result.nobs == GAPS[28:].count().sum()
    assert result.resid_pearson.isna().equals(GAPS[1:].isna())
    assert result.model.counts.equals(GAPS)
    for table in (result.fittedvalues, result.forecast(2, 10).mean, result.simulate(seed=0)):
        assert np.isfinite(table.to_numpy()).all()
    assert PTNGARCH(GAPS.dropna(how="all"), NETWORK).fit().llf == result.llf


def test_an_unknown_period_is_carried_like_a_forecast():
    result = PTNGARCH(COUNTS, NETWORK).fit(plain.R)
    after_gap = result.update(np.full(9, np.nan)).forecast(1, 1).mean.iloc[0]
    assert list(after_gap) == pytest.approx(list(result.forecast(2, 40_000).mean.iloc[1]), rel=0.01)


@pytest.mark.parametrize("levels", [False, True])
def test_an_area_that_is_never_known_does_no_harm(levels):
    result = PTNGARCH(COUNTS.assign(a4=np.nan), NETWORK, area_levels=levels).fit(plain.R)
    complete = PTNGARCH(COUNTS, NETWORK, area_levels=levels).fit(plain.R)
    assert result.converged
    assert ((result.params - complete.params).abs() < 2 * complete.bse).all()
    assert result.levels_bse.isna().tolist() == [levels and name == "a4" for name in COUNTS]


def test_standard_errors_allow_for_levels_that_act_through_unknown_counts():
    counts = plain.draw(
        plain.TRUTH | {"omega": np.linspace(0.2, 3, 6), "xi": 0.3}, 3, ring(6), 300, 0
    )
    counts = counts.mask((np.arange(300) % 7 == 6)[:, None] & np.ones(6, bool))
    result = PTNGARCH(counts, ring(6), area_levels=True).fit(20, "zero")

    def mean(x):
        params = dict(zip(list(plain.TRUTH)[1:], x, strict=False)) | {"omega": x[4:]}
        return plain.means(params, 20, counts, ring(6), "zero")

    theta = result.estimate.theta[1:]
    g = plain.differences(mean, theta)
    information = np.einsum("ti,tij,tik->jk", counts[1:].notna() / mean(theta), g, g)
    exact = np.linalg.inv(information).diagonal() ** 0.5
    assert np.append(result.bse[1:], result.levels_bse) / exact == pytest.approx(1, abs=0.05)


def test_a_weekday_that_is_never_known_has_no_effect():
    counts = COUNTS.astype(float)
    counts[counts.index.day_of_week == 6] = np.nan
    with pytest.warns(SingularInformationWarning, match="effect of 'Sunday'"):
        result = PTNGARCH(counts, NETWORK, weekday=True).fit(plain.R)
    assert (result.params["Sunday"], list(result.bse.index[result.bse.isna()])) == (0, ["Sunday"])


def test_unknown_periods_at_the_start_do_not_count_as_a_warm_up():
    late = COUNTS.astype(float)
    late.iloc[:50] = np.nan
    assert PTNGARCH(late, NETWORK).fit(plain.R).hold_back == 78
    with pytest.raises(InputError, match="Too few periods"):
        PTNGARCH(late[:54], NETWORK)


@pytest.mark.slow
def test_intervals_still_cover():
    case = Scenario(365, False, False, True, (0.6, 0.12, 0.16, 0.03, 0.7))
    found = coverage(case, load_nyc()[1], 100, 0, quick=True)
    assert found[:5].min() >= 87  # A true 95% gives less in under one run of 2,000.
