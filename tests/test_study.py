import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

from nyc_collisions.bundled import FOLDER
from nyc_collisions.cli import app
from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.study import ModelSettings, load_study, model_settings
from nyc_collisions.study.keys import key_of, study_keys

ROOT = Path(__file__).parent.parent
TOWN = """
place = "Cádiz"
event_noun = "injury"
records = "in/crashes.csv"
areas = "town.zip"
area-id = "name"
start = 2024-01-31
links = [["Mill", 4]]

[model]
thresholds = "2:4"
"""


@pytest.fixture
def study(tmp_path):
    def load(text, encoding="utf-8", **flags):
        (tmp_path / "town.toml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "town.toml", flags)

    return load


def test_a_file_is_typed_and_its_paths_are_relative_to_it(study, tmp_path):
    found = study(TOWN)
    assert (found.name, found.event_plural) == ("town", "injuries")
    assert found.records == (tmp_path / "in/crashes.csv",)
    assert found.record_settings.start == date(2024, 1, 31)
    assert found.geography.links == (("Mill", "4"),)
    assert found.model == ModelSettings(thresholds=(2, 3, 4))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_from_windows_editors_read_the_same(encoding, study):
    assert study(TOWN.replace("\n", "\r\n"), encoding) == study(TOWN)


def test_a_legacy_encoding_is_guessed_aloud(study):
    with pytest.warns(DataWarning, match="Windows-1252"):
        assert study(TOWN, "cp1252").place == "Cádiz"


def test_a_key_works_above_or_below_a_table(study):
    found = study('init = "zero"\n[model]\nseed = 3')
    assert (found.model.init, found.seed) == ("zero", 3)


def test_flags_override_a_file_only_when_given(study):
    flags = {"records": [Path("new.csv")], "area_id": None, "where": [], "link": ['"A, B", C']}
    found = study(TOWN, **flags, id_column="", garch=False)
    assert (found.records, found.geography.area_id) == ((Path("new.csv"),), "name")
    assert found.geography.links == (("A, B", "C"),)
    assert (found.record_settings.id_column, found.model.garch) == ("", False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("area_idd = 'x'", "Unknown key 'area_idd'. Did you mean 'area_id'?"),
        ("[model]\ntreshold = true", "Did you mean 'threshold'?"),
        ("[modle]\ninit = 'zero'", "Did you mean 'model'?"),
        ("model = 'x'", "model is a table"),
        ("init = 'zero'\n[model]\ninit = 'mean'", "set twice"),
        ("area-id = 'a'\narea_id = 'b'", "twice"),
        ("islands = 'dorp'", "Did you mean 'drop'?"),
        ("seed = true", "seed=` must be a whole number"),
        ("start = '01/02/2024'", "a date such as"),
        ("start = 2024-02-01\nend = 2024-01-01", "is after the end"),
        ("thresholds = '9:2'", "a rising range"),
        ("thresholds = '0:2'", "1 or more"),
        ("thresholds = '1:999999999'", "too large"),
        ("links = ['A', 'B']", 'links = [["A", "B"]]'),
        ("links = [['A', 'B', 'C']]", "lists of 2 values"),
        ("name = '../elsewhere'", "used for a folder"),
        ("records = 'a.csv'\ncounts = 'b.csv'", "not both"),
        ("areas = 'a.zip'\n[portal]\ndataset = 'abcd-1234'", "needs a url"),
        ("extends = 'town.toml'", "extends itself"),
        ("extends = 'nyc-2021'", "Did you mean 'nyc-2022'?"),
        ("threshold = 12", "thresholds"),
        ("[interventions]\nname = 'x'", "[[interventions]], with two brackets"),
        ("[[interventions]]\nname = 'x'\nareas = ['A']", "needs areas and a start"),
        ("[[interventions]]\nname = 'x'\narea = 'A'", "Did you mean 'areas'?"),
        ("[[outcomes]]\nname = 'x'\n[[outcomes]]\nname = 'x'", "Two outcomes are called 'x'"),
        ("exposure = 'a.csv'\nexposure_column = 'b'", "not both"),
        ("format_version = 2", "newer nyc-collisions"),
        ("date,zip\n2024-01-01,11201", "give it with `records=`"),
    ],
)
def test_mistakes_name_the_file_and_the_remedy(text, message, study):
    with pytest.raises(InputError, match=rf"town\.toml.*{re.escape(message)}"):
        study(text)


def test_without_areas_a_study_has_new_yorks_and_the_papers_settings():
    found = load_study(None, {"records": ["a.csv"]})
    assert found.geography.areas.parent == FOLDER and found.compare_with_paper
    assert (found.record_settings.locate, found.geography.islands) == ("code", "drop")
    assert found.model == ModelSettings(
        thresholds=tuple(range(2, 16)), init="zero", stationary=True
    )


def test_with_areas_nothing_of_new_york_is_left():
    found = load_study(None, {"records": ["a.csv"], "areas": "town.zip"})
    assert (found.record_settings.locate, found.geography.islands) == ("coordinates", "keep")
    assert not re.search("nyc|new york|nypd|crash|zip'.*zip", repr(found), re.IGNORECASE)
    assert found.model == ModelSettings() and not found.compare_with_paper


@pytest.mark.parametrize("key", ["code_column", "area_code", "code_table"])
def test_naming_codes_locates_by_them(key):
    assert load_study(None, {"areas": "town.zip", key: "x"}).record_settings.locate == "code"


def test_other_areas_in_a_new_york_study_drop_its_zips_but_keep_its_records():
    found = load_study("nyc-paper", {"areas": "tracts.zip"})
    assert (found.geography.code_table, found.snapshot) == (None, None)
    assert found.portal == load_study("nyc-paper").portal


@pytest.mark.parametrize("flags", [{"where": ["a > 0"]}, {"sum_column": "a"}, {"period": "week"}])
def test_other_counts_than_the_papers_are_not_compared_with_it(flags):
    assert not load_study("nyc-2022", flags).compare_with_paper


def test_another_data_set_in_new_york_inherits_the_areas_alone(study):
    found = study("[portal]\ndataset = 'abcd-1234'\ndate_field = 'created'")
    assert found.geography.areas.parent == FOLDER
    assert (found.snapshot, found.portal.columns, found.event_noun) == (None, (), "event")
    assert not found.record_settings.policy_changes


def test_a_mirror_of_the_portal_keeps_everything_else():
    assert load_study("nyc-2022", {"url": "http://127.0.0.1:9"}).snapshot


def test_extends_inherits_all_but_the_name(study, tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/base.toml").write_text("name = 'base'\nareas = 'a.zip'\nseed = 4")
    found = study("extends = 'base/base.toml'\nseed = 5")
    assert (found.name, found.seed, found.geography.areas) == ("town", 5, tmp_path / "base/a.zip")


@pytest.mark.parametrize(("text", "expected"), [("2:4", (2, 3, 4)), ("8", (8,)), ("3, 9", (3, 9))])
def test_thresholds(text, expected):
    assert model_settings({"thresholds": text}).thresholds == expected


def test_capitals_in_a_choice_and_quotes_around_a_number_do_no_harm():
    found = load_study("nyc", {"init": " First", "seed": "3", "weekday": "True"})
    assert (found.model.init, found.seed, found.model.weekday) == ("first", 3, True)


def test_a_summed_column_is_not_called_crashes():
    assert load_study("nyc", {"sum_column": "injured"}).event_plural == "events"
    assert load_study("nyc", {"sum_column": "x", "event_noun": "injury"}).event_plural == "injuries"


def test_every_input_flag_is_a_key():
    flags = {option.name for option in get_command(app).commands["panel"].params}
    assert {key_of(flag) for flag in flags - {"study", "out", "debug"}} <= study_keys().keys()


@pytest.mark.parametrize("path", sorted(ROOT.glob("data/studies/*.toml")), ids=lambda p: p.stem)
def test_shipped_studies_say_where_their_files_are_and_where_they_go(path):
    found = load_study(path)
    assert "https://" in found.how_to_get and found.credit
    for file in found.files:
        assert file.resolve().parent.relative_to(ROOT.resolve()).as_posix() in found.how_to_get


def test_interventions_start_on_dates_or_numbered_periods(study):
    first, second = study(
        "[[interventions]]\nname = 'Slow zone'\nareas = ['Mill', 7]\nstart = 2024-07-01\n"
        "starts = { Quay = '2024-09-01' }\n"
        "[[interventions]]\nname = 'Patrol'\nareas = 'Isle'\nstart = 13\nrollout = 2"
    ).interventions
    july = date(2024, 7, 1)
    assert first.treated == {"Mill": july, "7": july, "Quay": date(2024, 9, 1)}
    assert (second.treated, second.rollout) == ({"Isle": 13}, 2)


def test_numpy_numbers_are_numbers():
    given = {"seed": np.int64(3), "thresholds": np.arange(2, 4), "tolerance": np.float32(0.5)}
    found = load_study("nyc", given | {"weekday": np.True_})
    assert (found.seed, found.model.thresholds, found.geography.tolerance) == (3, (2, 3), 0.5)


def test_a_users_exposure_or_areas_replace_the_population_and_its_unit():
    for flags in ({"exposure": "km.csv"}, {"areas": "tracts.zip"}, {"code_table": "boroughs.csv"}):
        found = load_study("nyc-2022", flags)
        assert (found.rate_exposure, found.exposure_unit, found.exposure_per) == (None, "", None)


def test_other_shapes_for_an_ordinary_study_keep_its_settings(study):
    assert study(TOWN, areas="moved.zip").geography.area_id == "name"


def test_one_rule_for_neighbours_replaces_another(study):
    assert study("areas = 'a.zip'\nedges = 'e.csv'", knn=3).geography.edges is None
