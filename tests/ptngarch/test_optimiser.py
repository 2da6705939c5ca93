import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.robustness import TOLERANCE, contest
from nyc_collisions import PTNGARCH, load_nyc
from nyc_collisions.ptngarch.exceptions import ConvergenceWarning
from nyc_collisions.ptngarch.likelihood import Derivatives, Likelihood
from nyc_collisions.ptngarch.optimise import newton as optimiser
from nyc_collisions.ptngarch.optimise.quadratic import FAILED, best_step
from nyc_collisions.ptngarch.optimise.search import default_thresholds
from nyc_collisions.ptngarch.optimise.space import Constraints, Space
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
RIDGES_AND_SECOND_MAXIMA = [75, 103, 348, 466, 733, 908, 1223, 1731, 1943]


@pytest.mark.parametrize("seed", [*range(21), *RIDGES_AND_SECOND_MAXIMA])
def test_never_below_multistart_scipy(seed):
    outcome = contest(seed)
    assert outcome["lead"] > -TOLERANCE
    assert not outcome["not_converged"]


def solve(score, matrix, rows, limits):
    size = len(score)
    step, binding = np.zeros(size), np.zeros(len(rows), bool)
    return best_step(
        score, matrix, np.zeros(size), np.arange(size), rows, limits, step, binding
    ), step


@given(st.integers(0, 10_000), st.integers(1, 7))
def test_a_step_meets_the_conditions_for_a_constrained_maximum(seed, size):
    rng = np.random.default_rng(seed)
    root, score = rng.normal(size=(size + 2, size)), rng.normal(size=size)
    rows, limits = rng.normal(size=(9, size)), rng.random(9) * (rng.random(9) < 0.8)
    gain, step = solve(score, root.T @ root, rows, limits)
    slack = limits - rows @ step
    assert slack.min() > -1e-9
    tight = np.vstack([np.zeros(size), rows[slack < 1e-9]])
    assert optimize.nnls(tight.T, score - root.T @ root @ step)[1] < 1e-7
    assert gain == pytest.approx(score @ step - np.sum((root @ step) ** 2) / 2, rel=1e-7, abs=1e-9)


def test_a_saddle_is_not_taken_for_a_maximum():
    assert solve(np.zeros(2), np.diag([1.0, -1.0]), np.eye(2), np.ones(2))[0] == FAILED


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(optimiser, "MOST_STEPS", 1)
    with pytest.warns(ConvergenceWarning):
        assert not PTNGARCH(*plain.sample(), garch=False).fit(plain.R).converged


@given(st.lists(st.floats(0, 1), min_size=5, max_size=5), st.booleans())
def test_the_start_does_not_matter(start, stationary):
    model = PTNGARCH(*plain.sample(80, 5))
    usual, other = (model.fit([2, 3], stationary=stationary, start=s) for s in (None, start))
    assert other.llf == pytest.approx(usual.llf, abs=1e-6)


def test_a_trend_beside_a_high_beta_converges_in_few_steps(monkeypatch):
    monkeypatch.setattr(optimiser, "MOST_STEPS", 30)
    counts, network = plain.sample(600, 12, omega=np.geomspace(0.02, 2, 12), xi=0)
    assert PTNGARCH(counts, network, trend=True, weekday=True).fit(plain.R).converged


def test_the_profile_is_the_fit_at_each_threshold():
    model = PTNGARCH(*plain.sample())
    profile = model.fit(range(2, 7)).profile
    assert dict(profile) == pytest.approx({r: model.fit(r).llf for r in range(2, 7)}, abs=3e-5)
    assert profile.max() == pytest.approx(model.fit(profile.idxmax()).llf, abs=1e-8)


def test_a_long_range_is_thinned_and_then_refined_to_the_best():
    counts = plain.draw(plain.TRUTH | {"omega": 60}, 230, np.ones((6, 6)) - np.eye(6), 300, 0)
    model, top = PTNGARCH(counts, np.ones((6, 6))), int(np.percentile(counts, 99))
    assert default_thresholds(counts.to_numpy())[1]
    quick, full = model.fit(), model.fit(range(2, top + 1))
    assert quick.threshold == full.threshold
    assert len(quick.profile) < len(full.profile) / 2


def test_a_climb_that_cannot_reach_its_rival_stops_with_a_forecast_of_its_top():
    def parabola(theta, near=None):
        curvature = np.array([[2.0]])
        return Derivatives(-((theta[0] - 3) ** 2), 6 - 2 * theta, curvature, curvature, np.zeros(0))

    bounds = np.array([0.0]), np.array([9.0])
    free = Constraints(np.arange(1), np.array([[-1.0], [1.0]]), np.array([0.0, 9.0]), *bounds)
    found = optimiser.maximise(parabola, np.array([1.0]), free, noise=0.0, rival=100.0)
    assert (found.theta[0], found.llf) == pytest.approx((3, 0), abs=1e-6) and not found.converged


@pytest.fixture(scope="module")
def space():
    return Space(PTNGARCH(*load_nyc()).problem, stationary=True)


@given(st.lists(st.floats(0, 0.95), min_size=4, max_size=4), st.integers(2, 40))
def test_a_start_is_moved_to_where_the_model_is_stationary(space, coefficients, r):
    _, alpha1, alpha2, xi, beta = space.inside(np.array([1.0, *coefficients]), r, tied=False)
    assert max(alpha1, alpha2, abs(alpha1 * r - alpha2 * (r - 1))) + xi + beta < 1
    assert min(alpha1, alpha2, xi) >= 0
    assert beta == coefficients[-1]


def test_a_start_whose_jump_alone_is_too_large_keeps_its_other_coefficients(space):
    omega, alpha1, alpha2, xi, beta = space.inside(np.array([1, 0.3, 0.2, 0.1, 0.5]), 10, False)
    assert (omega, alpha1 + alpha2, xi, beta) == pytest.approx((1, 0.5, 0.1, 0.5))
    assert 10 * alpha1 - 9 * alpha2 == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 1])
def test_levels_that_act_on_each_other_through_gaps_reach_their_maximum(seed):
    counts, network = load_nyc()
    weeks = counts.resample("W").sum().iloc[1:31]
    weeks = weeks.mask(np.random.default_rng(seed).random(weeks.shape) < 0.1)
    model = PTNGARCH(weeks, network, link_function="log", area_levels=True, threshold=False)
    fit = model.fit(correct_bias=False, quick=True)
    assert fit.converged
    likelihood = Likelihood(model.problem, "warmup", model.default_hold_back())
    theta = fit.estimate.theta
    for nudge in 1e-6 * np.eye(len(theta))[model.problem.layout.levels]:
        slope = (likelihood.value(theta + nudge, 1) - likelihood.value(theta - nudge, 1)) / 2e-6
        assert abs(slope) < 0.01
