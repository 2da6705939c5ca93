"""The warm-up, and the correction of the bias from area levels."""

import numpy as np
import pytest

from benchmarks.coverage import Scenario, coverage, panels
from nyc_collisions import PTNGARCH, load_nyc
from nyc_collisions.ptngarch import estimation
from nyc_collisions.ptngarch.exceptions import LevelBiasWarning
from nyc_collisions.ptngarch.level_bias import score_adjustment
from nyc_collisions.ptngarch.likelihood import Likelihood
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
COUNTS, NETWORK = plain.sample()
PERSISTENT = (0.6, 0.05, 0.05, 0.02, 0.8)


@pytest.mark.parametrize(
    ("periods", "options", "init", "held"),
    [
        (200, {}, "warmup", 28),
        (45, {}, "warmup", 15),
        (6, {}, "warmup", 1),
        (200, {"garch": False}, "warmup", 1),
        (200, {"lags": 2}, "first", 2),
    ],
)
def test_which_periods_are_scored(periods, options, init, held):
    counts = COUNTS[:periods]
    result = PTNGARCH(counts, NETWORK, **options).fit(plain.R, init)
    assert (result.hold_back, result.nobs) == (held, (periods - held) * 9)
    assert result.fittedvalues.index.equals(counts.index[result.model.spec.lags :])
    scored = result.fittedvalues.to_numpy()[held - periods :]
    assert result.llf == pytest.approx(plain.log_probabilities({}, counts, scored).sum())


def test_models_can_be_scored_on_the_same_periods():
    model = PTNGARCH(COUNTS, NETWORK)
    simpler = model.with_options(garch=False).fit(plain.R, hold_back=model.default_hold_back())
    assert simpler.llf == pytest.approx(model.loglike(simpler.params, plain.R))


def test_the_default_start_does_not_bias_beta():
    case, network = Scenario(365, False, False, False, PERSISTENT), load_nyc()[1]
    assert coverage(case, network, 20, 0)["mean beta"] == pytest.approx(0.8, abs=0.025)
    assert coverage(case, network, 5, 0, init="first")["mean beta"] < 0.7


def test_the_adjustment_is_nickells_for_a_first_order_autoregression():
    areas, periods, alpha = 4000, 30, 0.5
    rng, counts = np.random.default_rng(0), np.full((periods + 1, areas), 400.0)
    for period in range(periods):
        counts[period + 1] = rng.poisson(200 + alpha * counts[period])
    problem = PTNGARCH(counts, None, area_levels=True).problem
    theta = problem.layout.vector([200, alpha, alpha, 0, 0])
    found = score_adjustment(Likelihood(problem, "first", 1), theta, 1, np.ones(areas, bool))
    expected = sum((periods - 1 - t) * alpha**t for t in range(periods - 1)) / periods
    assert found[1] / areas == pytest.approx(expected, rel=0.02)


def test_the_correction_removes_most_of_the_bias():
    truth = np.array([1.5, 0.3, 0.2, 0.1, 0.3, 0.1])
    case, network, errors = Scenario(90, True, True, False, truth[:5]), load_nyc()[1], []
    for counts in panels(case, network, 25, np.random.default_rng(0)):
        fit = PTNGARCH(counts, network, area_levels=True, family="negbin").fit(5, quick=True)
        assert fit.bias_corrected
        assert fit.llf == pytest.approx(fit.loglike(fit.params))
        maximum = fit.refit(quick=True, correct_bias=False)
        assert maximum.llf == pytest.approx(fit.profile[5])
        errors.append([(each.params - truth) / each.bse for each in (fit, maximum)])
    corrected, uncorrected = np.abs(np.mean(errors, axis=0))
    assert corrected.max() < 0.6 < 0.8 < uncorrected.max()


def test_a_correction_that_does_not_settle_is_left_out_and_reported(monkeypatch):
    model = PTNGARCH(COUNTS, NETWORK, area_levels=True)
    assert model.fit(plain.R).warnings == []
    monkeypatch.setattr(estimation, "MOST_CORRECTIONS", 1)
    with pytest.warns(LevelBiasWarning, match="could not be corrected"):
        result = model.fit(plain.R)
    assert result.params.equals(model.fit(plain.R, correct_bias=False).params)
