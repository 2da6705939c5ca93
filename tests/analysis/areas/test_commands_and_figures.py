import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from nyc_collisions import evaluate_impact, find_changes, rank_areas
from nyc_collisions.report.figures import evaluation as figures

GROUP = ["r2c2", "r2c3"]


@pytest.fixture(scope="module")
def counts(town):
    return town(1, steps=[(GROUP, 151, 0.6)])  # From 1 June.


@pytest.fixture
def files(counts, grid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts.to_csv("counts.csv", index_label="date")
    grid.to_edges().to_csv("edges.csv", index=False)
    return "counts.csv", "edges.csv"


def test_impact_passes_every_flag_on(cli, files, counts, grid):
    traffic = pd.DataFrame(
        np.random.default_rng(0).integers(9, 12, counts.shape), counts.index, counts.columns
    )
    traffic.to_csv("traffic.csv", index_label="date")
    flags = "--treated R2C2 --treated r2c3 --from 2021-06-01 --to 2021-09-01 --rollout 5"
    outcome = cli(
        "impact", *files, *flags.split(), "--spillover", "--exposure", "traffic.csv", "--json"
    )
    settings = {"end": "2021-09-01", "rollout": 5, "spillover": True, "exposure": traffic}
    assert (
        json.loads(outcome.stdout)
        == evaluate_impact(counts, grid, GROUP, "2021-06-01", **settings).to_dict()
    )


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("area,start\nr2c2,2021-06-01\nr2c3,2021-06-20\n", []),
        ("r2c2,2021-06-01\nr2c3,2021-06-20\n", []),
        ("inicio;barrio\n01/06/2021;r2c2\n20/06/2021;r2c3\n", []),
        ("note,area,start\nx,r2c2,\ny,r2c3,2021-06-20\n", ["--from", "2021-06-01"]),
        (
            "area,start\nr2c3,2021-06-20\n",
            ["--treated", "r2c2", "--from", "01/06/2021", "--date-order", "day-first"],
        ),
    ],
)
def test_a_file_gives_each_area_its_start_with_no_network(cli, files, tmp_path, text, flags):
    (tmp_path / "treated.csv").write_text(text)
    outcome = cli("impact", files[0], "--treated-file", "treated.csv", *flags, "--json")
    assert json.loads(outcome.stdout)["starts"] == {"r2c2": "2021-06-01", "r2c3": "2021-06-20"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("impact --from 2021-06-01", "--treated"),
        ("impact --treated r2c2", "--from"),
        ("impact --treated r2c2 --from 01/06/2021", "--date-order"),
        ("impact --treated r2c2 --from 2021-06-01 --plan 9", "takes no --from"),
        ("impact --treated r2c2 --plan 0", "--plan must be"),
        ("changes --known lockdown", "DATE=NAME"),
        ("rank --per 1000", "Give --exposure"),
        ("rank --out counts.csv", "counts.csv"),
    ],
)
def test_mistakes_name_their_flag(cli, files, words, message):
    outcome = cli(words.split()[0], *files, *words.split()[1:])
    assert outcome.exit_code == 2 and message in outcome.stderr


def test_plan_changes_and_rank(cli, files, tmp_path, counts):
    plan = cli("impact", *files, "--treated", "r0c0", "--plan", 90, "--power", 0.9)
    assert "with a chance of 90%: a fall of" in plan.stdout
    (tmp_path / "study.toml").write_text(
        '[[policy_changes]]\ndate = 2021-06-09\ndescription = "form"'
    )
    for flags in (["--known", "2021-06-09=form"], ["--known-from", "study.toml"]):
        (change,) = json.loads(cli("changes", *files, *flags, "--json").stdout)["changes"]
        assert (change["areas"], change["near"]) == (GROUP, "form")
    ranked = json.loads(cli("rank", *files, "--top", 3, "--out", "rank.csv", "--json").stdout)
    assert ranked["top"] == 3 and set(GROUP) <= set(ranked["improving"])
    assert pd.read_csv("rank.csv")["area"][0] == counts.sum().idxmax()


def drawn(plot, *arguments):
    ax = plot(*arguments, ax=Figure().add_subplot())
    return ax, {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("dated", [True, False])
def test_the_figures_of_an_impact_draw_its_numbers(counts, grid, dated):
    table = counts if dated else counts.reset_index(drop=True)
    found = evaluate_impact(table, grid, GROUP, table.index[151], rollout=7)
    _, lines = drawn(figures.plot_impact, found)
    observed, expected = (
        lines[name].get_ydata()[-9:].sum() for name in ("Observed", "Expected without the policy")
    )
    assert observed / expected == pytest.approx(0.6, abs=0.06)
    assert lines["Start"].get_xdata()[0] == table.index[151]
    before, after = (
        bars[0].get_ydata().mean() for bars in drawn(figures.plot_pre_trend, found)[0].containers
    )
    assert (before, after) == pytest.approx((0, -0.4), abs=0.04)
    ax, lines = drawn(figures.plot_placebos, found)
    assert lines["Treated"].get_xdata()[0] == found.rate_ratio - 1
    assert ax.patches[0].get_data().values.sum() == len(found.placebos)


def test_the_figures_of_changes_and_rankings_draw_their_numbers(counts, grid):
    changes = find_changes(counts, grid)
    ax, lines = drawn(figures.plot_change, changes)
    ratio = lines["With it"].get_ydata()[-1] / lines["Without a change"].get_ydata()[-1]
    assert ratio == pytest.approx(changes.table["rate_ratio"][0]) and "r2c2" in ax.get_title("left")
    _, lines = drawn(figures.plot_citywide, changes)
    assert lines["Observed"].get_ydata()[0] == pytest.approx(counts.iloc[:7].sum(axis=1).mean())

    ranking = rank_areas(counts.rename(columns={"r2c2": r"$\bad{$"}))
    ax, lines = drawn(figures.plot_ranking, ranking, 5)
    assert lines["Rate"].get_xdata().tolist() == ranking.table["rate"].iloc[:5].tolist()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(ranking.table.index[:5])
    ax, lines = drawn(figures.plot_trends, ranking)
    assert len(lines["Falling"].get_xdata()) == len(ranking.improving) >= 2
    ax.figure.draw_without_rendering()  # A name is never read as mathematics.
