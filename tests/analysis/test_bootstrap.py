import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.bootstrap_coverage import CITIES, one_run
from benchmarks.cities import PAPER, City, ring
from nyc_collisions import PTNGARCH, InputError, bootstrap
from nyc_collisions.analysis import refits

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
LINKS = ring(10)
COUNTS = PAPER.simulate(LINKS, 150, 0)


def widths(intervals):
    return intervals["upper"] - intervals["lower"]


def test_with_r_known_the_intervals_are_the_usual_ones():
    fit = PTNGARCH(COUNTS, LINKS).fit(5)
    found = bootstrap(fit, 149)
    for alpha in (0.05, 0.3):
        ratios = widths(found.conf_int(alpha)) / widths(fit.conf_int(alpha))
        assert ratios.between(0.75, 1.25).all()
    assert list(found.conf_int().mean(axis=1)) == pytest.approx(list(fit.params))
    assert (found.threshold_set(), found.failed) == ([5], 0)


def test_a_clear_threshold_is_pinned_down_and_a_faint_one_is_not():
    clear, faint = (
        bootstrap(PTNGARCH(city.simulate(LINKS, 200, 1), LINKS).fit(range(3, 8)), 59)
        for city in (City(2.5, 0.5, 0.1, 0.1, 0.1), City(2.5, 0.3, 0.3, 0.1, 0.1))
    )
    assert clear.threshold_set() == [5]
    assert "{5}, of 5 thresholds" in clear.summary()
    assert len(faint.threshold_set()) >= 3
    assert faint.draws["threshold"].nunique() == 5
    assert set(faint.threshold_set(0.5)) < set(faint.threshold_set())


def test_the_seed_decides_and_the_cores_do_not(monkeypatch):
    fit, steps = PTNGARCH(COUNTS, LINKS).fit([4, 5]), []
    first = bootstrap(fit, 19, seed=1, progress=lambda *step: steps.append(step[1:]))
    monkeypatch.setattr(refits, "FEWEST_REFITS_A_CORE", 5)
    monkeypatch.setattr(refits, "usable_cores", lambda: 3)
    pd.testing.assert_frame_equal(first.draws, bootstrap(fit, 19, seed=1).draws)
    assert not first.draws.equals(bootstrap(fit, 19, seed=2).draws)
    assert steps == [(done, 19) for done in range(19)]
    with pytest.raises(InputError, match="at least 99 refits"):
        first.conf_int(0.01)
    with pytest.raises(InputError, match="at least 19"):
        bootstrap(fit, 5)


def test_unknown_counts_stay_unknown_and_a_model_needs_no_threshold():
    gaps = COUNTS.astype(float)
    gaps.iloc[40:] = np.nan
    fit = PTNGARCH(gaps, LINKS, threshold=False, garch=False, family="negbin").fit()
    found = bootstrap(fit, 59)
    assert found.draws["alpha1"].std() == pytest.approx(fit.bse["alpha1"], rel=0.3)
    assert list(found.conf_int().loc["beta"]) == [0, 0]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["threshold_set"] == []


@pytest.mark.slow
def test_coverage_where_the_threshold_is_faint():
    held = pd.DataFrame(one_run(CITIES["gap of 0.03"], 19, seed) for seed in range(40))
    assert held["bootstrap"].mean().min() >= 0.84
