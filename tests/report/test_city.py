"""The report of a simulated city in which everything is planted, and so known."""

import html
import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import InputError, load_study, run_report
from nyc_collisions.errors import Routine
from nyc_collisions.report.document import planned_files
from nyc_collisions.report.doubts import _without_folders
from tests.report.town import ISLAND, NAMES, town_shapes, words_of

DAYS = pd.date_range("2022-01-01", periods=420)
FALL, POLICY = pd.Timestamp("2022-06-15"), pd.Timestamp("2022-11-01")
TREATED, UNDERCOUNTED, SMALL = "50%_x", "_under", ISLAND
OUTAGE = slice("2022-04-01", "2022-04-05")
STUDY = f"""
records = ["events.csv"]
areas = "town.geojson"
area_id = "name"
area_code = "code"
code_column = "code"
event_noun = "crash"
exposure_column = "people"
exposure_unit = "residents"
exposure_per = 1000
unknown = ["{OUTAGE.start}..{OUTAGE.stop}"]

[[outcomes]]
name = "<i>injuries</i>"
sum_column = "hurt"

[[interventions]]
name = "Slow <zone>"
areas = ["{TREATED}"]
start = {POLICY:%Y-%m-%d}
"""


def write_city(folder, study=STUDY):
    """Write the study, and return its path and the records that it should count."""
    rng = np.random.default_rng(2)
    shapes = town_shapes().assign(code=[f"Z{n}" for n in range(len(NAMES))], people=4000)
    shapes.loc[SMALL, "people"] = 1000
    shapes.to_file(folder / "town.geojson")
    means = pd.DataFrame(8.0, DAYS, NAMES)
    means.loc[FALL:] *= 0.6
    means.loc[POLICY:, TREATED] *= 0.5
    cells = means.map(rng.poisson).stack()
    events = cells.index.repeat(cells).to_frame(index=False, name=["date", "name"])
    place = shapes.bounds.join(shapes["code"]).loc[events["name"]].reset_index()
    coded = (events["name"] != UNDERCOUNTED) | (rng.random(len(events)) < 0.3)
    records = events[["date"]].assign(
        lon=place["minx"] + rng.uniform(0.001, 0.009, len(events)),
        lat=place["miny"] + rng.uniform(0.001, 0.009, len(events)),
        code=place["code"].where(coded),
        hurt=rng.poisson(0.4, len(events)),
        weather="fine",
    )
    records.to_csv(folder / "events.csv", index=False)
    (folder / "city.toml").write_text(study, encoding="utf-8")
    known = coded & ~events["date"].between(OUTAGE.start, OUTAGE.stop)
    return folder / "city.toml", records.assign(name=events["name"])[known]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    study, counted = write_city(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return run_report(load_study(study), folder / "out").parent, counted


def section(folder, anchor):
    page = (folder / "index.html").read_text("utf-8")
    return re.search(rf'<section id="{anchor}".*?</section>', page, re.DOTALL)[0]


def finding(folder, anchor):
    found = re.search(rf'href="#{anchor}".*?<dd>(.*?)</dd>', section(folder, "findings"), re.DOTALL)
    return html.unescape(found[1])


def test_the_first_screen_has_doubts_then_six_findings_and_two_figures(city):
    opening = section(city[0], "findings")
    assert opening.index("unknown") < opening.index("<dd>") > opening.index("share counted")
    assert (opening.count("<dd>"), opening.count("<img")) == (6, 2)
    assert not re.search("Wald|β", opening)


def test_a_note_names_its_file_without_the_folder_and_stays_routine(tmp_path):
    path = tmp_path / "crashes.csv"
    note = _without_folders(Routine(f"{path}, column 'x': 3 are blank."), [path])
    assert (note, type(note)) == ("crashes.csv, column 'x': 3 are blank.", Routine)


def test_the_level_counts_only_what_is_known_and_the_year_before_is_given(city):
    folder, counted = city
    text = finding(folder, "level")
    assert text.startswith(f"{len(counted):,} known crashes, about {len(counted) / 415:.1f} a day.")
    assert re.search(r"The last 55 days: −4\d% on a year before", text)


def test_the_fall_of_the_total_is_on_the_first_screen(city):
    assert re.search(r"a fall of (3[7-9]|4\d)% from 1[2-8] June 2022", finding(city[0], "changes"))


def test_areas_are_ranked_by_their_rate_in_the_stated_unit(city):
    folder, counted = city
    found = re.search(
        r"in (.*) \(about (.*) crashes a day per 1,000 residents", finding(folder, "areas")
    )
    assert found[1] == SMALL
    assert float(found[2]) == pytest.approx((counted["name"] == SMALL).sum() / 415, abs=0.15)


def test_the_policy_is_evaluated_under_its_own_name(city):
    folder, counted = city
    assert re.match(r"Slow <zone>: a fall of [45]\d%", finding(folder, "impact"))
    row = pd.read_csv(folder / "tables/impact.csv").iloc[0]
    assert row["observed"] == ((counted["name"] == TREATED) & (counted["date"] >= POLICY)).sum()
    assert row["low"] < 0.5 < row["high"] < 1
    assert "were averted" in section(folder, "impact")
    assert not re.search("<zone>|<i>injuries", (folder / "index.html").read_text("utf-8"))


def test_outcomes_stand_side_by_side_each_with_its_trend_and_changes(city):
    folder, counted = city
    table = pd.read_csv(folder / "tables/outcomes.csv")
    assert list(table["total"]) == [len(counted), counted["hurt"].sum()]
    assert (table["trend_high"] < 1).all()
    assert (table["changes_in_total"] >= 1).all()


@pytest.mark.parametrize("anchor", ["changes", "areas", "impact", "explore", "data"])
def test_the_share_counted_is_warned_of_wherever_it_distorts(city, anchor):
    assert re.search(rf'class="note">[^<]*% in {UNDERCOUNTED}', section(city[0], anchor))


def test_the_explorer_has_four_layers_and_no_zero_for_an_unknown_count(city):
    folder, counted = city
    data = json.loads(re.search(r'json">(.*?)</script>', section(folder, "explore"))[1])
    count, _, _, share = data["layers"]
    place = [area["name"] for area in data["areas"]].index(UNDERCOUNTED)
    assert float(share["values"][place].rstrip("%")) == pytest.approx(30, abs=3)
    assert count["values"][place] == f"{(counted['name'] == UNDERCOUNTED).sum() / 415:.1f}"
    for series in (data["total"], data["areas"][place]):
        assert list(DAYS[pd.isna(series["counts"])]) == list(DAYS.to_series()[OUTAGE])


def test_the_data_section_gives_each_columns_role(city):
    roles = pd.read_csv(city[0] / "tables/columns.csv", index_col="column")["role"]
    assert (roles["date"], roles["weather"]) == ("date", "not used")
    assert "where x = y / e" in words_of(city[0])


def test_results_hold_the_new_findings(city):
    folder, counted = city
    results = json.loads((folder / "results.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert (results["data"]["total"], results["data"]["unknown"]) == (len(counted), 5 * len(NAMES))
    assert results["interventions"][0]["rate_ratio"] == pytest.approx(0.5, abs=0.1)
    assert results["outcomes"][0]["overview"]["events"] == counted["hurt"].sum()
    assert results["changes"]["citywide"]
    assert results["left_out"] == {}


def test_every_file_was_planned_before_the_analysis(city):
    folder = city[0]
    written = set((folder / ".report-files").read_text().split())
    planned = planned_files(load_study(folder.parent / "city.toml"))
    assert written - set(planned) == {"counts.csv", "edges.csv"}


@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
@pytest.mark.parametrize(
    ("study", "in_the_way", "message"),
    [
        (STUDY.replace(f'["{TREATED}"]', '["Atlantis"]'), "notes.txt", "'Slow <zone>'.*Atlantis"),
        (STUDY.replace("start = 2022", "start = 2012"), "notes.txt", "'Slow <zone>'"),
        (STUDY, "tables/impact.csv", "overwrite 'tables/impact.csv'"),
    ],
    ids=["unknown area", "before the data", "a file of the user's"],
)
def test_a_mistake_is_refused_before_the_analysis(tmp_path, study, in_the_way, message):
    (tmp_path / "out/tables").mkdir(parents=True)
    (tmp_path / "out" / in_the_way).write_text("mine")
    study, stages = load_study(write_city(tmp_path, study)[0]), []
    with pytest.raises(InputError, match=message):
        run_report(study, tmp_path / "out", lambda label, *_: stages.append(label))
    assert "Fitting the model" not in stages
    assert [path.read_text() for path in (tmp_path / "out").rglob("*.*")] == ["mine"]
