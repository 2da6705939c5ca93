import numpy as np
import pytest
from scipy import optimize

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, InputError, Network
from nyc_collisions.ptngarch.decay import DistanceDecay
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")


def log_linear(omega, alpha, xi, beta, periods=500):
    rng, predictor, counts = np.random.default_rng(0), 0, np.zeros((periods, 8))
    for period in range(1, periods):
        logs = np.log1p(counts[period - 1])
        predictor = omega + alpha * logs + xi * ring(8) @ logs / 2 + beta * predictor
        counts[period] = rng.poisson(np.exp(predictor))
    return counts


@pytest.mark.parametrize("truth", [[3, -0.4, 0.2, -0.3], [-0.3, 0.3, -0.2, 0.5]])
def test_the_log_link_finds_dependence_of_either_sign(truth):
    result = PTNGARCH(log_linear(*truth), ring(8), threshold=False, link_function="log").fit()
    assert result.warnings == []
    assert ((result.params.drop("alpha2") - truth).abs() < 3 * result.bse.drop("alpha2")).all()
    assert result.stationarity.value == pytest.approx(result.params[2:].abs().sum())


def test_the_log_links_condition_is_imposed_on_absolute_values():
    model = PTNGARCH(log_linear(2, -0.5, -0.3, 0.5, 200), ring(8), link_function="log")
    free, held = (model.fit(4, stationary=imposed) for imposed in (False, True))
    assert not free.stationarity.holds
    assert held.stationarity.binding

    def slack(p):
        jump = (p[1] * np.log(5) - p[2] * np.log(4)) / np.log(5 / 4)
        return 1 - 1e-6 - np.abs([p[1], p[2], jump]) - abs(p[3]) - abs(p[4])

    assert slack(held.params.to_numpy()).min() == pytest.approx(0, abs=1e-9)
    rival = optimize.minimize(
        lambda p: -model.loglike(p, 4) / 1000,
        [2, -0.3, -0.3, -0.2, 0.3],
        constraints={"type": "ineq", "fun": slack},
        tol=1e-10,
    )
    assert held.llf == pytest.approx(-1000 * rival.fun, abs=1e-3)
    with pytest.raises(InputError, match="at most 4 lags"):
        model.with_options(lags=5).fit(4, stationary=True)


def test_weights_stop_at_the_largest_distance():
    weights = DistanceDecay(Network(ring(9)), 3).weights(1.0).toarray()[0]
    assert weights == pytest.approx(np.array([0, 6, 3, 2, 0, 0, 2, 3, 6]) / 22)


@pytest.mark.parametrize("network", [None, np.ones((4, 4))])
def test_decay_needs_more_than_one_distance(network):
    with pytest.raises(InputError, match="two or more borders"):
        PTNGARCH(plain.sample(30, 4)[0], network, decay=True)
