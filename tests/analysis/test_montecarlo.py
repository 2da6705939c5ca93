import numpy as np
import pandas as pd
import pytest

from nyc_collisions import Design, InputError, monte_carlo
from nyc_collisions.analysis.montecarlo import runner
from nyc_collisions.analysis.montecarlo.paper import paper_designs, paper_row
from nyc_collisions.analysis.montecarlo.printed import paper_tables

SMALL = Design("random", 60, 6, thresholds=[4, 5])


def test_the_paper_has_32_designs_and_we_hold_its_tables(real_data):
    printed = pd.read_csv(real_data / "reference/paper_simulation.csv")
    pd.testing.assert_frame_equal(paper_tables().reset_index(), printed)
    assert len(paper_designs()) == 32


def test_a_design_of_the_paper_comes_out_as_printed():
    study = monte_carlo(Design("band", 500, 22), 150, jobs=1)
    ours, printed = study.summary.iloc[0], paper_tables().loc["band", 500, 22]
    errors = list(printed.filter(like="rmse").index)
    assert list(ours[errors]) == pytest.approx(list(printed[errors]), rel=0.25)
    assert ours.filter(like="coverage").between(0.89, 0.995).all()
    omega = study.replications["omega"]
    assert ours["rmse_omega"] == pytest.approx(np.sqrt(np.mean((omega - 0.5) ** 2)))


@pytest.mark.slow
def test_results_depend_on_the_seed_and_not_on_the_workers():
    one, two = (monte_carlo(SMALL, 25, jobs=jobs).replications for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not one.equals(monte_carlo(SMALL, 25, seed=1, jobs=1).replications)


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    def interrupt(label, done, total):
        if done >= 20:
            raise KeyboardInterrupt

    whole = monte_carlo(SMALL, 35, jobs=1).replications
    with pytest.raises(KeyboardInterrupt):
        monte_carlo(SMALL, 35, jobs=1, checkpoints=tmp_path, progress=interrupt)
    ran, run_batch = [], runner.run_batch
    monkeypatch.setattr(runner, "run_batch", lambda *a: ran.extend(a[-1]) or run_batch(*a))
    resumed = monte_carlo(SMALL, 35, jobs=1, checkpoints=tmp_path).replications
    assert ran == list(range(20, 35))
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)


def test_failed_fits_are_counted_and_explained():
    study = monte_carlo(Design("band", 12, 2, {"omega": 0.02}), 20, jobs=1)
    assert len(study.replications) == 20
    assert 0 < study.fits["failed"].iloc[0] == study.failures["fits"].sum()


@pytest.mark.slow
def test_a_local_dask_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        spread = monte_carlo(SMALL, 35, scheduler=cluster.scheduler_address).replications
    pd.testing.assert_frame_equal(spread, monte_carlo(SMALL, 35, jobs=1).replications)


@pytest.mark.parametrize(
    "arguments",
    [("ring", 50, 5), ("band", 3, 5), ("band", 50, 5, {"gamma": 1}), (np.eye(3), 50, 5)],
)
def test_impossible_designs(arguments):
    with pytest.raises(InputError):
        Design(*arguments)


def test_power_studies_warm_up_and_the_papers_designs_do_not():
    assert {design.init for design in paper_designs()} == {"first"}
    own = Design("band", 500, 22, {"beta": 0.2}), Design("band", 500, 23)
    assert {design.init for design in own} == {"warmup"}
    assert paper_row(Design("band", 500, 22, init="warmup")) is None
    slow = {"omega": 0.6, "alpha1": 0.05, "alpha2": 0.05, "xi": 0.02, "beta": 0.8}
    study = monte_carlo(Design("band", 365, 41, slow, thresholds=[5]), 20, jobs=1)
    assert study.replications["beta"].mean() == pytest.approx(0.8, abs=0.07)


@pytest.mark.slow
def test_correlation_spoils_the_models_intervals_and_clustering_mends_them():
    designs = [
        Design("band", 150, 20, thresholds=[5], correlation=0.6, cov=cov)
        for cov in ("model", "cluster")
    ]
    model, cluster = monte_carlo(designs, 50, jobs=1).summary["coverage_xi"]
    assert model < 0.8 < 0.86 < cluster
    with pytest.raises(InputError, match="correlation"):
        monte_carlo(Design("band", 50, 5, correlation=1.5), 1)


def test_the_command_writes_a_correlated_study(cli, tmp_path):
    flags = "--network band --size 60x5 --correlation 0.3 --structure distance --thresholds 4:5"
    done = cli("montecarlo", *flags.split(), "--replications", 5, "--jobs", 1, "--out", tmp_path)
    assert done.exit_code == 0
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "correlation 0.3 to the power" in page
    assert "warm-up" in page
    assert len(pd.read_csv(tmp_path / "replications.csv")) == 5
