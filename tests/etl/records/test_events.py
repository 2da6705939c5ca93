"""Rows of people and vehicles are counted as their events, and nothing else is merged."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records.ids import NO_ID, Repeats, id_numbers
from nyc_collisions.tables import table


def people(crashes, name="olycka", form="{}", seed=1):
    """One to three rows for each crash."""
    rng = np.random.default_rng(seed)
    rows = crashes.assign(**{name: [form.format(n + 500) for n in range(len(crashes))]})
    rows = rows.loc[rows.index.repeat(rng.integers(1, 4, len(rows)))]
    return rows.assign(alder=rng.integers(18, 80, len(rows)), rad=np.arange(len(rows)) + 9000)


def said(panel):
    return " ".join(panel.notes)


def total(panel):
    return panel.counts.to_numpy().sum()


@pytest.mark.parametrize("locate", ["coordinates", "code"])
@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("Vorgang", "VU/{}/21"),
        ("Num_Acc", "2021{:08}"),
        ("事故番号", "{}"),
        ("zdarzenie", "KP {} A"),
        ("klucz", "{{7F3A-{}}}"),
    ],
)
def test_an_id_is_found_by_its_contents(town, name, form, locate):
    crashes = town.crashes()
    rows = people(crashes, name, form).sample(frac=1, random_state=0)
    rows = rows.drop(columns=["lon", "lat"]) if locate == "code" else rows
    panel = town.count(rows, locate=locate)
    assert town.agrees(panel, crashes) and panel.roles[name] == "event id"
    assert panel.accounting == {"counted": 120, "duplicate_id": len(rows) - 120}
    assert f"{name!r}" in said(panel) and f"{len(rows)} rows are 120 events" in said(panel)
    everyone = town.count(rows, locate=locate, id_column="")
    assert (total(everyone), everyone.notes) == (len(rows), ())


def test_the_crash_wins_over_the_vehicle(town):
    rows = people(town.crashes(), "sak")
    rows.insert(0, "kjt", rows["sak"] + "-" + (rows["alder"] % 2).astype(str))
    assert total(town.count(rows)) == 120


@pytest.mark.parametrize(("degrees", "is_one_place"), [(1e-4, True), (4e-3, False)])
def test_the_rows_of_an_event_may_be_some_metres_apart(town, degrees, is_one_place):
    rows = people(town.crashes())
    rows["lat"] += np.random.default_rng(0).uniform(-degrees, degrees, len(rows))
    assert total(town.count(rows)) == (120 if is_one_place else len(rows))


@pytest.mark.parametrize("is_stamp", [False, True])
def test_vehicles_with_times_of_their_own_are_one_event(town, is_stamp):
    crashes = town.crashes()
    rows = people(crashes, "incident_no")
    rows["klokka"] = np.random.default_rng(0).permutation(rows["klokka"])
    rows = rows.assign(date=rows["date"] + " " + rows.pop("klokka")) if is_stamp else rows
    assert town.agrees(town.count(rows), crashes)


def test_crashes_at_one_junction_on_one_day_stay_apart(town):
    first = town.crashes().assign(junction_id=range(120))
    second = first.assign(klokka=first["klokka"].to_numpy()[::-1])
    assert total(town.count(pd.concat([first, second]))) == 240


def test_a_log_of_one_place_and_day_is_only_mentioned(town):
    rows = town.crashes(300)
    rows = rows.assign(lon=11.05 + pd.factorize(rows["district"], sort=True)[0] / 10, lat=48.05)
    panel = town.count(rows.assign(log_no=rows.groupby(["date", "district"]).ngroup()))
    assert total(panel) == 300 and '`id_column="log_no"`' in said(panel)


@pytest.mark.parametrize("has_clock", [True, False])
def test_people_placed_a_block_apart_are_merged_or_mentioned(town, has_clock):
    rows = people(town.crashes(), "case_no").drop(columns=[] if has_clock else "klokka")
    rows["lat"] += np.random.default_rng(0).uniform(-1e-3, 1e-3, len(rows))
    panel = town.count(rows)
    assert total(panel) == (120 if has_clock else len(rows)) and "'case_no'" in said(panel)


def test_a_key_of_people_does_not_hide_the_id_of_events(town):
    crashes = town.crashes()
    assert town.agrees(town.count(people(crashes).rename(columns={"rad": "UNIQUE_KEY"})), crashes)
    panel = town.count(crashes.assign(unique_key=range(120), sak=range(120)))
    assert panel.roles["unique_key"] == "event id"


def test_a_numbered_street_column_is_no_id(town):
    crashes = town.crashes().assign(STREET1=[f"A{n}" for n in range(120)])
    assert total(town.count(pd.concat([crashes, crashes[:5]]))) == 125


def test_true_counts_as_one(town):
    crashes = town.crashes().assign(fatal=np.arange(120) % 4 == 0)
    assert total(town.count(crashes, sum_column="fatal")) == 30
    assert [total(town.count(crashes, where=(f"fatal {t}",))) for t in ("= 0", "> 0")] == [90, 30]


def test_people_with_times_of_their_own_are_pointed_out(town):
    rows = people(town.crashes(), "sak")
    rows["klokka"] = np.random.default_rng(0).permutation(rows["klokka"])
    assert '`id_column="date,lon,lat"`' in said(town.count(rows))


def test_repeats_beyond_the_first_rows_are_found(town, monkeypatch):
    monkeypatch.setattr(table, "FIRST_BATCH_ROWS", 100)
    drivers = town.crashes().assign(sak=range(120))
    assert total(town.count(pd.concat([drivers, drivers[::2]]))) == 120


def test_first_rows_that_the_rest_contradict_are_not_believed(town, monkeypatch):
    monkeypatch.setattr(table, "FIRST_BATCH_ROWS", 40)
    rows = people(town.crashes())
    rows["olycka"] = rows["olycka"].astype(int) % 30
    assert total(town.count(rows)) == len(rows)


@pytest.mark.parametrize("name", ["lfd", "collision_id"])
def test_ids_that_start_again(town, name):
    rows = people(town.crashes(), name)
    next_year = rows.assign(date=rows["date"].str.replace("2021", "2022"))
    next_month = rows.assign(date=rows["date"].str.replace("-03-", "-04-"))
    assert total(town.count(pd.concat([rows, next_year]))) == 240
    assert total(town.count(rows, next_month)) == 240


def test_overlapping_exports(town):
    crashes = town.crashes()
    with_ids = crashes.assign(sak=[f"S-{n}" for n in range(120)])
    assert town.agrees(town.count(with_ids[:80], with_ids[50:]), crashes)
    assert "counts twice" in said(town.count(crashes[:80], crashes[50:]))
    assert "counts twice" not in said(town.count(*(t for _, t in crashes.groupby("date"))))


@pytest.mark.parametrize(("size", "days"), [(30, 1), (40, 5), (40, 700), (600, 30)])
@pytest.mark.parametrize("locate", ["coordinates", "code"])
def test_columns_that_only_look_like_ids(town, size, days, locate):
    rows, rng = town.crashes(size, days), np.random.default_rng(2)
    day, district = pd.factorize(rows["date"])[0], pd.factorize(rows["district"])[0]
    rows = rows.assign(
        lon=11.05 + pd.factorize(rows["district"], sort=True)[0] / 10,
        lat=48.05,
        gate=[f"{n}. Avenue" for n in rng.integers(size // 2, size=size)],
        tjenestenr=district * 1000 + rng.integers(size // 6, size=size),
        vaktlogg=day * 10 + district,
        dagnr=day,
        sone=district,
    )
    panel = town.count(rows, locate=locate)
    assert panel.accounting == {"counted": size} and "event id" not in panel.roles.values()
    assert "people or vehicles" not in said(panel)


def test_a_column_that_follows_from_the_date_is_no_id(town):
    rows = town.crashes().drop(columns="klokka").assign(district="Altstadt")
    rows = rows[["date", "district"]].assign(vejr=pd.factorize(rows["date"])[0] + 100)
    assert total(town.count(rows, locate="code")) == 120


def test_a_daily_log_of_each_district_is_no_id(town):
    rows = town.crashes(1000)[["date", "district"]]
    panel = town.count(rows.assign(vakt=rows.groupby(list(rows)).ngroup()), locate="code")
    assert total(panel) == 1000 and '`id_column="vakt"`' in said(panel)


def test_one_day_cannot_tell_a_place_from_an_event(town):
    rows = people(town.crashes(days=1), "link_id").drop(columns="klokka")
    assert total(town.count(rows)) == len(rows)


def test_weak_evidence_is_only_mentioned(town):
    crashes = town.crashes().assign(case_no=range(120))
    panel = town.count(pd.concat([crashes, crashes[:2]]))
    assert total(panel) == 122 and '`id_column="case_no"`' in said(panel)


def test_people_without_an_id_are_pointed_out(town):
    crashes = town.crashes()
    rows = people(crashes).drop(columns="olycka")
    panel = town.count(rows)
    assert total(panel) == len(rows) and '`id_column="date,klokka,lon,lat"`' in said(panel)
    assert town.agrees(town.count(rows, id_column="date, klokka,lon,lat"), crashes)


@pytest.mark.parametrize("filler", ["", "0", "ukjent"])
@pytest.mark.parametrize("id_column", [None, "olycka", "olycka,district"])
def test_blank_ids_are_events_of_their_own(town, filler, id_column):
    rows = people(town.crashes())
    blank = (rows.index % 10 == 0) & (rows["district"] == "Grünau")
    panel = town.count(rows.assign(olycka=rows["olycka"].mask(blank, filler)), id_column=id_column)
    assert total(panel) == rows[~blank].index.nunique() + blank.sum()
    assert f"blank or a placeholder: {blank.sum()}." in said(panel)


def test_a_named_id_is_obeyed_but_questioned(town):
    panel = town.count(town.crashes(), id_column="district")
    assert total(panel) == 3 and "3 values of 'district' are each on several dates" in said(panel)


def test_the_copy_that_can_be_placed_is_kept(town):
    crashes = town.crashes().assign(collision_id=range(120))
    panel = town.count(pd.concat([crashes.assign(lon=np.nan), crashes.assign(lat=49), crashes]))
    assert panel.accounting == {"counted": 120, "duplicate_id": 240}


def test_a_row_that_is_filtered_out_does_not_keep_its_id(town):
    rows = people(town.crashes())
    old = rows["alder"] > 60
    panel = town.count(rows, where=("alder > 60",))
    assert town.agrees(panel, rows[old].drop_duplicates("olycka"))
    assert panel.accounting["filtered_out"] == (~old).sum()


@pytest.mark.parametrize("name", ["olycka", "collision_id"])
def test_sums_are_not_spoiled(town, name):
    rows = people(town.crashes(), name)
    rows["hurt"] = (rows["alder"] > 70).astype(int)
    rows["hurt_in_all"] = rows.groupby(name)["hurt"].transform("sum")
    for column in ("hurt", "hurt_in_all"):
        panel = town.count(rows, sum_column=column)
        assert total(panel) == rows["hurt"].sum()
        assert f"{rows[column].sum()}" in said(panel)
    assert total(town.count(rows, rows[rows.index > 60], sum_column="hurt")) == rows["hurt"].sum()


def test_a_column_of_ones_is_added_up_in_full(town):
    rows = people(town.crashes()).assign(one=1)
    assert total(town.count(rows, sum_column="one")) == len(rows)


@pytest.mark.parametrize(
    ("value", "reason"),
    [("1e30", "too large"), ("1e400", "too large"), ("9e15", "too large"), ("-1", "from 0 up")],
)
def test_values_that_are_no_counts(town, value, reason):
    with pytest.raises(InputError, match=reason):
        town.count(town.crashes().assign(hurt=value), sum_column="hurt")


@pytest.mark.parametrize(("value", "is_count"), [(2, True), (1, False), ("Ana", False)])
def test_a_column_of_counts_that_is_not_added_up_is_pointed_out(town, value, is_count):
    assert ("`sum_column=`" in said(town.count(town.crashes().assign(nombre=value)))) == is_count


def test_a_rare_outcome_keeps_the_window(town):
    crashes = town.crashes(900, 90).assign(killed=lambda rows: (rows.index == 400).astype(int))
    every, rare = town.count(crashes), town.count(crashes, where=("killed > 0",))
    none = town.count(crashes, where=("killed > 1",), allow_empty=True)
    assert (total(rare), total(none), rare.scattered, none.scattered) == (1, 0, None, None)
    assert rare.counts.index.equals(every.counts.index) and none.counts.shape == (90, 3)
    with pytest.raises(InputError, match="filtered out: 900"):
        town.count(crashes, where=("killed > 1",))


def test_one_id_in_many_spellings():
    numbers = id_numbers(pa.array(["4491400", "4,491,400", "'4491400.0", "A-1", " A-1", "A-2"]))
    assert pd.factorize(numbers)[0].tolist() == [0, 0, 0, 1, 1, 2]
    assert set(id_numbers(pa.array(["", "N/A", "4.49E+06"]))) == {NO_ID}


@given(st.lists(st.tuples(st.sampled_from([NO_ID, -1, 0, 5, 7]), st.booleans()), max_size=12))
def test_repeats_agree_with_pandas(rows):
    rows = pd.DataFrame(rows, columns=["id", "kept"]).astype({"id": np.int64, "kept": bool})
    ids = rows["id"][rows["kept"] & (rows["id"] != NO_ID)]
    repeats = Repeats.of(rows["id"].to_numpy()).among(rows["kept"].to_numpy())
    assert sorted(repeats.later) == list(ids.index[ids.duplicated()])


@pytest.mark.parametrize(("scope", "place"), [("date", ["lon", "lat"]), ("district", ["district"])])
def test_a_case_number_that_starts_again_each_day_or_in_each_area(town, scope, place):
    crashes = town.crashes()
    crashes["incident_no"] = crashes.groupby(scope).cumcount() + 1
    people = crashes.loc[crashes.index.repeat(1 + crashes.index % 3)]
    assert town.agrees(town.count(people[["date", "incident_no", *place]]), crashes)


def test_a_number_that_follows_from_the_day_does_not_start_again_in_each_area(town):
    crashes = town.crashes(400)
    crashes["report_no"] = crashes["date"].rank(method="dense").astype(int)
    assert town.agrees(town.count(crashes[["date", "report_no", "district"]]), crashes)
