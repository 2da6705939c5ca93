"""Each extension recovers known values, with intervals that cover them as often as they claim."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, InputError
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
DAYS, AREAS, RUNS = 730, 8, 100
DATES = pd.date_range("2022-01-03", periods=DAYS)
HOURS = pd.date_range("2022-01-03", periods=999, freq="h")
NAMES = [f"a{i}" for i in range(AREAS)]
WORKS = 1.0 * (np.random.default_rng(0).random((DAYS, AREAS)) < 0.3)
ANGLE = 2 * np.pi * (DATES - pd.Timestamp("2000-01-01")).days.to_numpy()[:, None] / 365.25
HOLIDAYS = """
2022-01-17 2022-02-21 2022-05-30 2022-06-19 2022-06-20 2022-07-04 2022-09-05 2022-10-10 2022-11-11
2022-11-24 2022-12-25 2022-12-26 2023-01-01 2023-01-02 2023-01-16 2023-02-20 2023-05-29 2023-06-19
2023-07-04 2023-09-04 2023-10-09 2023-11-10 2023-11-11 2023-11-23 2023-12-25 2024-01-01
"""
COLUMNS = {
    "Sunday": 1.0 * (DATES.day_of_week == 6)[:, None],
    "holiday": 1.0 * DATES.isin(pd.to_datetime(HOLIDAYS.split()))[:, None],
    "season_sin1": np.sin(ANGLE),
    "trend": np.arange(DAYS)[:, None] / 365.25,
    "works": WORKS,
}
CASES = {
    "levels": ({"area_levels": True}, {"omega": np.linspace(0.4, 1.6, AREAS)}),
    "calendar": (
        {"weekday": True, "holidays": "US", "season": 1, "trend": True},
        {"Sunday": -0.3, "holiday": -0.4, "season_sin1": 0.15, "trend": 0.1},
    ),
    "own table": (
        {"covariates": pd.DataFrame(WORKS, DATES, NAMES).stack().to_frame("works")},
        {"works": 0.25},
    ),
    "citywide": ({"citywide": True}, {"citywide": 0.15, "beta": 0.15}),
    "two lags": ({"lags": 2, "garch": False}, {"alpha_lag2": 0.2, "xi_lag2": 0.1, "beta": 0}),
    "decay": ({"decay": True}, {"decay": 1.5, "xi": 0.45, "beta": 0.1}),
    "negbin": ({"family": "negbin"}, {"dispersion": 0.25}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_recovery_and_coverage(name):
    options, extra = CASES[name]
    truth, errors = plain.TRUTH | extra, []
    covariates = {key: values for key, values in COLUMNS.items() if key in truth}
    for seed in range(RUNS):
        counts = plain.draw(truth, plain.R, ring(AREAS), DAYS, seed, covariates)
        result = PTNGARCH(counts, ring(AREAS), **options).fit(plain.R, quick=True)
        assert result.converged
        known = pd.Series({key: np.mean(truth.get(key, 0)) for key in result.params.index})
        scores = [((result.params - known) / result.bse).dropna()]
        scores.append((result.levels - truth["omega"]) / result.levels_bse)
        errors.append(pd.concat(scores))
    errors = pd.DataFrame(errors)
    covered = (errors.abs() < 1.96).mean()
    # With 100 runs, a true 95% gives under 87% less than once in 2,000.
    assert covered.min() >= 0.87
    assert 0.92 <= covered.mean() <= 0.98
    assert errors.mean().abs().max() < 0.6


def test_rate_ratios_find_planted_effects_of_either_sign():
    truth = plain.TRUTH | {"Sunday": -0.3, "works": 0.25}
    columns = {key: COLUMNS[key] for key in ("Sunday", "works")}
    counts = plain.draw(truth, plain.R, ring(AREAS), DAYS, 0, columns)
    model = PTNGARCH(counts, ring(AREAS), weekday=True, **CASES["own table"][0])
    ratios = model.fit(plain.R).rate_ratios(alpha=0.01)
    for key in columns:
        assert ratios.loc[key, "lower"] < np.exp(truth[key]) < ratios.loc[key, "upper"]
        assert not ratios.loc[key, "lower"] < 1 < ratios.loc[key, "upper"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holidays": "Narnia"}, "no holiday calendar"),
        ({"lags": 0}, "lags"),
        ({"threshold": 12}, r"true or false.*fit\(thresholds=12\)"),
        ({"weekday": "no"}, "weekday.*true or false"),
        ({"holidays": True}, "name a calendar"),
        ({"link_function": "logit"}, "link_function"),
        ({"decay": True, "network_effect": False}, "Drop one"),
        ({"decay": True, "max_distance": 1}, "max_distance"),
        ({"covariates": pd.DataFrame({"x": range(999)}, HOURS)}, "between the dates"),
        ({"family": "normal"}, "family"),
        ({"covariates": pd.DataFrame({"x": np.arange(9)}, DATES[:9])}, "missing for '2022-01-12'"),
        ({"covariates": pd.DataFrame({"x": 1}, DATES)}, "never change"),
        ({"covariates": pd.DataFrame({"beta": np.arange(DAYS)}, DATES)}, "Rename"),
        ({"covariates": pd.DataFrame({"x": "wet"}, DATES)}, "numbers"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        PTNGARCH(*plain.sample(40, 4), **options)
