import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions import PTNGARCH, InputError, PTNGARCHResult
from nyc_collisions.errors import DataWarning
from nyc_collisions.ptngarch.exposure import align_exposure
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
COUNTS, NETWORK = plain.sample(80, 4)
BY_AREA = pd.Series([1, 1.2, 0.9, 1.1], COUNTS.columns)
DATES = pd.date_range(COUNTS.index[0], periods=85, name="date")
BY_DATE = pd.DataFrame(np.outer(np.linspace(1, 1.2, 85), BY_AREA), DATES, COUNTS.columns)
LONG = BY_DATE.rename_axis(columns="area").stack()


@pytest.mark.parametrize(
    ("given_as", "expected"),
    [
        (BY_AREA[::-1], BY_AREA),
        (BY_AREA.to_dict() | {"elsewhere": 0}, BY_AREA),
        (BY_AREA.rename_axis("area").reset_index(), BY_AREA),
        (BY_AREA.tolist(), BY_AREA),
        (BY_DATE.iloc[::-1, ::-1], BY_DATE[:80]),
        (BY_DATE.rename(index=lambda day: f"{day:%Y-%m-%d}"), BY_DATE[:80]),
        (LONG, BY_DATE[:80]),
        (LONG.swaplevel(), BY_DATE[:80]),
        (LONG.reset_index(), BY_DATE[:80]),
    ],
)
def test_every_form_is_matched_by_name(given_as, expected):
    assert np.array_equal(align_exposure(given_as, COUNTS.index, NETWORK.names), expected)


@pytest.mark.parametrize(
    ("exposure", "message"),
    [
        (BY_AREA.replace(0.9, 0), "'a2' has 0"),
        (BY_AREA.replace(0.9, -1), "'a2' has -1"),
        (BY_AREA.replace(0.9, np.inf), "'a2' has inf"),
        (LONG.drop((DATES[3], "a1")), "'a1' has nan at 2022-01-06"),
        (BY_AREA.rename({"a3": "A3 "}), "no exposure for 'a3'"),
        (BY_AREA.rename({"a3": "a2"}), "repeats 'a2'"),
        (BY_DATE[2:], "no exposure for '2022-01-03', '2022-01-04'"),
        (BY_AREA.astype(str) + " people", "must be numbers"),
        ([1, 2], "there are 4 areas"),
    ],
)
def test_unusable_exposure_is_refused_by_name(exposure, message):
    with pytest.raises(InputError, match=message):
        PTNGARCH(COUNTS, NETWORK, exposure=exposure)


@given(st.integers(-6, 12), st.sampled_from(["identity", "log"]))
def test_its_unit_changes_only_omega(power, link):
    usual, scaled = (
        PTNGARCH(COUNTS, NETWORK, exposure=BY_AREA * unit, link_function=link).fit(plain.R)
        for unit in (1, 10.0**power)
    )
    units = [10.0**power if link == "identity" else 1, 1, 1, 1, 1]
    assert list(scaled.params * units) == pytest.approx(list(usual.params), abs=1e-4)
    assert list(scaled.bse * units) == pytest.approx(list(usual.bse), rel=1e-3)


def test_forecasts_and_updates_use_later_exposure():
    result = PTNGARCH(COUNTS[:79], NETWORK, exposure=BY_DATE[:79]).fit(plain.R)
    with pytest.warns(DataWarning, match="exposure ends at 2022-03-22"):
        held = result.forecast(1, 1).mean
    doubled = result.forecast(1, 1, exposure=2 * BY_DATE.iloc[78]).mean
    assert doubled.to_numpy() == pytest.approx(2 * held.to_numpy())
    with pytest.raises(InputError, match="no exposure for '2022-03-23'"):
        result.update(COUNTS[79:])
    fitted = result.update(COUNTS[79:], exposure=BY_DATE).fittedvalues.iloc[-1]
    assert list(fitted) == pytest.approx(list(result.forecast(1, exposure=BY_DATE).mean.iloc[0]))
    with pytest.raises(InputError, match="fitted without 'exposure'"):
        PTNGARCH(COUNTS, NETWORK).fit(plain.R).forecast(exposure=BY_AREA)
    with pytest.raises(InputError, match="this one differs"):
        PTNGARCH(COUNTS, NETWORK, exposure=BY_AREA).fit(plain.R).forecast(exposure=2 * BY_AREA)


YEARLY = pd.DataFrame({"a": [10.0, 20.0, 30.0]}, [2020, 2021, 2022])


@pytest.mark.parametrize("freq", ["D", "MS", "ME", "QE"])
@pytest.mark.parametrize("label", [None, "{}-01-01", "{}-12-31"])
def test_yearly_values_are_held_through_their_years(freq, label):
    index = pd.date_range("2020-03-01", "2022-10-01", freq=freq)
    table = YEARLY.rename(index=label.format) if label else YEARLY
    with pytest.warns(DataWarning, match="held through its own year"):
        aligned = align_exposure(table, index, ["a"])
    assert aligned[:, 0].tolist() == [10 * (day.year - 2019) for day in index]


@pytest.mark.filterwarnings("ignore:The exposure is given by")
def test_a_week_takes_the_year_of_most_of_its_days_and_no_year_is_invented():
    weeks = pd.date_range("2020-12-28", periods=2, freq="7D")
    assert align_exposure(YEARLY, weeks, ["a"])[:, 0].tolist() == [10, 20]
    with pytest.raises(InputError, match="no exposure for '2023-01-01'"):
        align_exposure(YEARLY, pd.date_range("2022-12-20", periods=20), ["a"])


def test_longer_periods_serve_updates_and_saved_fits(tmp_path):
    months = pd.date_range(COUNTS.index[0].replace(day=1), periods=4, freq="MS")
    monthly = pd.DataFrame(np.outer([1, 1.1, 1.2, 1.3], BY_AREA), months, COUNTS.columns)
    daily = monthly.resample("D").ffill()
    with pytest.warns(DataWarning, match="held through its own month"):
        held = PTNGARCH(COUNTS[:50], NETWORK, exposure=monthly)
    held.fit(plain.R).save(tmp_path / "fit.json")
    updated = PTNGARCHResult.load(tmp_path / "fit.json").update(COUNTS[50:])
    expected = PTNGARCH(COUNTS[:50], NETWORK, exposure=daily).fit(plain.R).update(COUNTS[50:])
    pd.testing.assert_frame_equal(updated.fittedvalues, expected.fittedvalues, check_freq=False)
