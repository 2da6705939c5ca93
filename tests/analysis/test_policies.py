"""Policies of one study do not distort each other's evaluations."""

import pytest

from nyc_collisions import DataWarning
from nyc_collisions.analysis.policies import evaluate_among
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.study import Intervention
from tests.analysis.towns import LINKS, NAMES, means, town

pytestmark = pytest.mark.filterwarnings("ignore:There are too few comparison areas")
DAYS = means().index.date
IDLE = Intervention("Idle", ("0",), DAYS[140])


def halved_under(policy):
    factor = means() * 0 + 1
    factor.loc[str(policy.start) :, list(policy.areas)] = 0.5
    return Panel.of(town(factor=10 * factor.to_numpy()), LINKS)


def test_another_policys_areas_are_no_comparison():
    real = Intervention("Real", ("3", "4", "5", "6"), DAYS[150])
    impact = evaluate_among(IDLE, [IDLE, real], halved_under(real))
    assert impact.comparison == ("1", "2", "7")
    assert impact.rate_ratio == pytest.approx(1, abs=0.07)


def test_they_are_one_until_their_policy_begins():
    real = Intervention("Real", ("3", "4"), DAYS[200])
    brief = Intervention("Brief", ("0",), DAYS[140], end=DAYS[199])
    assert len(evaluate_among(brief, [brief, real], halved_under(real)).comparison) == 7


@pytest.mark.parametrize(
    ("areas", "caution"),
    [(NAMES[1:], "has areas under 'Real'"), (NAMES[:2], "also applies in '0'")],
)
def test_a_policy_that_cannot_be_kept_apart_is_named(areas, caution):
    real = Intervention("Real", tuple(areas), DAYS[150])
    with pytest.warns(DataWarning) as issued:
        impact = evaluate_among(IDLE, [IDLE, real], halved_under(real))
    assert caution in impact.cautions[-1] == str(issued[-1].message)
