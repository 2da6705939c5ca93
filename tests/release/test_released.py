"""Programs written against a release keep working, and the files that it stored keep opening."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import nyc_collisions
from nyc_collisions import PTNGARCH, PTNGARCHResult, load_city, load_pair, load_study, run_report
from nyc_collisions.ptngarch.exceptions import CalendarWarning
from tests.release import surface

HERE = Path(__file__).parent
STORED = HERE / "stored"
RELEASED = json.loads((HERE / "surface-0.1.0.json").read_text("utf-8"))
FITS = json.loads((STORED / "fits-expected.json").read_text("utf-8"))
CORRECTED_DEFAULTS = {"init"}  # Starting from the first count biased beta.

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")


def assert_accepts_old_calls(old, new, what):
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        assert name in now, f"{what} lost {name}"
        new_place, new_kind, new_default = now[name]
        assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), f"{what}: {name}"
        assert new_place == place or not kind.startswith("POSITIONAL"), f"{what} moved {name}"
        if default is not None and name not in CORRECTED_DEFAULTS:
            assert new_default == default, f"{what} changed the default of {name}"
    required = {n for n, kind, default in new if default is None and not kind.startswith("VAR")}
    assert required <= {name for name, _, _ in old}, f"{what} needs more arguments"


@pytest.mark.parametrize("home", RELEASED["names"])
def test_names_keep_their_homes_and_arguments(home):
    module = import_module(f"nyc_collisions.{home}")
    for name, old in RELEASED["names"][home].items():
        value = getattr(module, name)
        if home not in surface.OTHER_MODULES:
            assert getattr(nyc_collisions, name) is value
        if old is not None:
            assert_accepts_old_calls(old, surface.parameters(value), name)


def test_results_keep_their_members():
    for kind, value in surface.results().items():
        for name, old in RELEASED["members"][kind].items():
            member = getattr(value, name)
            if old is not None:
                assert_accepts_old_calls(old, surface.parameters(member), f"{kind}.{name}")


def test_commands_keep_their_arguments_and_flags():
    now = surface.flags()
    for command, old in RELEASED["commands"].items():
        assert now[command]["arguments"] == old["arguments"]
        assert set(old["flags"]) <= set(now[command]["flags"]), command


@pytest.mark.parametrize("name", FITS)
def test_saved_fits_give_what_they_gave_even_when_saved_again(name, tmp_path):
    PTNGARCHResult.load(STORED / f"fit-{name}.json").save(tmp_path / "again.json")
    fit, then = PTNGARCHResult.load(tmp_path / "again.json"), FITS[name]
    assert fit.params.to_dict() == pytest.approx(then["params"])
    assert (fit.llf, fit.nobs) == pytest.approx((then["llf"], then["nobs"]), rel=1e-10)
    errors = pd.Series(then["bse"], dtype=float).to_dict()
    assert fit.bse.to_dict() == pytest.approx(errors, rel=1e-5, nan_ok=True)
    assert fit.fittedvalues.iloc[-1].tolist() == pytest.approx(then["last_fitted"])


@pytest.mark.parametrize("name", ["yearly", "three-daily", "six-waves", "eight-waves"])
def test_terms_that_the_periods_cannot_show_are_fitted_with_a_warning(name):
    model = PTNGARCHResult.load(STORED / f"fit-{name}.json").model
    terms = {key: getattr(model.spec, key) for key in ("weekday", "holidays", "season", "trend")}
    with pytest.warns(CalendarWarning):
        fit = PTNGARCH(model.counts, model.network, **terms).fit([4, 6], init="first")
    assert list(fit.params.index) == list(FITS[name]["params"])


def test_counts_and_edges_open_whole():
    counts, network = load_pair(STORED / "counts.csv", STORED / "edges.csv")
    plain = pd.read_csv(STORED / "counts.csv", index_col=0)
    assert (counts.to_numpy() == plain.to_numpy()).all()
    assert set(counts) == {"North", "=Mid", "South", "Île"}
    assert (network.n_edges, network.directed) == (3, False)


def test_a_download_is_found_and_counted(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    city = load_city(study=tmp_path / "download.toml")
    assert (sum(city.accounting.values()), city.accounting["counted"]) == (40, 27)
    assert len(city.counts) == 40


def keys_of(value, path=()):
    if not isinstance(value, dict) or path[-1:] in (("input_hashes",), ("comparison",)):
        return {path}
    return {path}.union(*(keys_of(item, (*path, key)) for key, item in value.items()))


@pytest.mark.slow
def test_a_study_gives_the_same_fit_and_every_key_of_its_results(tmp_path):
    page = run_report(load_study(STORED / "study.toml"), tmp_path / "report")
    then = json.loads((STORED / "results.json").read_text("utf-8"))
    now = json.loads(page.with_name("results.json").read_text("utf-8"))
    assert keys_of(then) - keys_of(now) == set()
    assert now["fit"]["params"] == pytest.approx(then["fit"]["params"], abs=1e-5)
    assert now["data"]["total"] == then["data"]["total"]
