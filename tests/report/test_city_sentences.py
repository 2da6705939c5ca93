"""The sentences on areas, changes and policies say no more than their figures."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import evaluate_impact, find_changes, rank_areas
from nyc_collisions.report.sections import areas, changes, impact
from nyc_collisions.report.wording import Noun, Words
from tests.analysis.towns import LINKS, NAMES, SIZES, town

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
MONTHS = Words(
    Noun("crash", "crashes"), Noun("ward", "wards"), Noun("month", "months"), False, "month"
)


def test_no_area_is_called_the_worst_where_all_have_one_rate():
    findings = SimpleNamespace(words=MONTHS, rate_name="crashes a month")
    alike = rank_areas(town(36, "MS"), LINKS, exposure=pd.Series(SIZES, NAMES))
    assert areas._worst(findings, alike) == "No ward's rate is clearly above another's."
    assert "may be chance" in alike.summary()
    assert "The busiest is 7" in areas._worst(findings, rank_areas(town(36, "MS") * 5, LINKS))


@pytest.mark.parametrize(("days", "unit", "length"), [(21, "week", 7), (90, "month", 30.44)])
def test_a_trend_is_not_given_for_longer_than_the_counts_run(days, unit, length):
    factor = np.full((days, len(NAMES)), 1000.0)
    factor[:, 0] *= 1.005 ** np.arange(days)
    ranking = rank_areas(town(days, factor=factor), LINKS)
    assert ranking.trend_unit == unit
    assert ranking.table.loc["0", "trend"] == pytest.approx(1.005**length, rel=0.015)


def test_a_change_that_the_search_may_account_for_is_given_with_its_corrected_size():
    found = find_changes(town(48, "MS", np.repeat([20, 10], 24)), LINKS)
    assert found.shortest == 4
    assert "a fall of 5" in (sentence := changes.changes_sentence(found, MONTHS))
    assert "nearer" not in sentence
    doubtful = replace(found, citywide=found.citywide.assign(corrected_ratio=0.8))
    assert "nearer −20%" in changes.changes_sentence(doubtful, MONTHS)


def test_a_policys_count_is_given_with_the_periods_that_it_adds_up():
    counts = town(36, "MS")
    found = evaluate_impact(counts, LINKS, ["3"], "2023-07-15", end="2024-03-31")
    total = counts.loc["2023-08":"2024-03", "3"].sum()
    expected = f"over August 2023 to March 2024, the count was {total} "
    assert expected in impact._account(found, MONTHS)
