"""Tables with more in them than is counted: other measures, other levels, headers of two rows."""

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.files import panel_from_counts
from nyc_collisions.etl.settings import RecordSettings
from tests.etl.counts.made_up import AREAS, assert_holds, dated, long_form, said

HURT, DEAD = (dated("2020", 8, "QS", seed=seed) for seed in (1, 2))
LONG = long_form(HURT)


@pytest.fixture
def read_among(saved):
    """The panel of a file, beside shapes that know these areas."""

    def read(areas, content, **settings):
        return panel_from_counts(saved(content), RecordSettings(**settings), areas.__contains__)

    return read


@pytest.mark.parametrize("name", ["freq", "N", "total"])
def test_a_vague_name_must_be_borne_out(read, name):
    table = LONG.rename(columns={"count": "observed"})
    table[name] = table["area"].str.len() * 100
    assert_holds(read(table), HURT)
    table[name] = long_form(DEAD)["count"]
    assert "and not 'observed'" in said(read(table))
    assert_holds(read(table.rename(columns={"observed": "cases"})), HURT)


def test_a_running_total_under_the_usual_name_needs_a_choice(read):
    table = long_form(dated("2020", 30)).rename(columns={"count": "new"})
    with pytest.raises(InputError, match="could be 'cases', 'new'"):
        read(table.assign(cases=table.groupby("area")["new"].cumsum()))


def test_the_areas_are_those_that_the_shapes_use(read_among):
    table = LONG.assign(ward=LONG["area"].map(dict(zip(AREAS, "789", strict=True))))
    table = table.assign(bank=np.where(table["area"] == "South", "Left", "Right"))
    assert_holds(read_among(set("789"), table), HURT.set_axis(list("789"), axis=1))
    banks = pd.DataFrame({"Left": HURT["South"], "Right": HURT["Centre"] + HURT["North"]})
    assert_holds(read_among({"Left", "Right"}, table), banks)


def test_small_counts_are_not_taken_for_numbered_areas(read_among):
    table = LONG.assign(dead=np.arange(len(LONG)) % 4)
    assert_holds(read_among(set("0123"), table), HURT)


@pytest.mark.parametrize("header", ["{m}_{y}Q{q}", "{y} Q{q} {m}", "{m} Q{q} {y}"])
def test_measures_across_the_top(read, header):
    table = pd.concat(
        counts.rename(index=lambda day, m=m: header.format(m=m, y=day.year, q=day.quarter))
        for m, counts in (("dead", DEAD), ("hurt", HURT))
    ).T.reset_index(names="area")
    assert_holds(read(table, sum_column="Hurt"), HURT)
    with pytest.raises(InputError, match=r"'dead', 'hurt'.*`sum_column=`"):
        read(table)


def test_a_measure_that_cannot_be_chosen_is_pointed_out(read):
    assert "changes nothing" in said(read(HURT.reset_index(), sum_column="dead"))


def test_measures_in_a_header_of_two_rows(read):
    both = pd.concat({"dead": DEAD, "hurt": HURT}, axis=1)
    assert_holds(read(both.to_csv(), sum_column="hurt"), HURT)
    merged = "date,dead,,,hurt,,\n," + ",".join(AREAS * 2) + "\n" + both.to_csv(header=False)
    assert_holds(read(merged, sum_column="dead"), DEAD)


def test_years_above_quarters_of_which_the_last_are_to_come(read):
    text = "area,2020,,,,2021,,\n,Q1,Q2,Q3,Q4,Q1,Q2,Q3\n" + HURT[:7].T.to_csv(header=False)
    assert_holds(read(text), HURT[:7])


def test_a_wide_table_split_by_a_category(read_among):
    table = pd.concat({"hurt": HURT, "dead": DEAD}, names=["harm"]).reset_index()
    assert_holds(read_among(AREAS, table), HURT + DEAD)
    assert_holds(read_among(AREAS, table, where=("harm = dead",)), DEAD)


def test_an_area_that_is_called_hour(read):
    counts = HURT.rename(columns={"Centre": "Ora"})
    assert_holds(read(counts.reset_index()), counts)


@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_as_r_writes_a_table(read, delimiter):
    text = HURT.set_axis(list("12345678")).to_csv(sep=delimiter, quoting=2, index_label=False)
    assert np.array_equal(read(text).counts[AREAS], HURT)


def test_counts_that_were_not_reported(read):
    panel = read("year,A,B\n2020,NR,1\n2021,Suppressed,2\n2022,3,4\n")
    assert panel.counts["A"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize("name", ["Total Crashes", "Accidentes", "crash_count"])
def test_a_column_named_for_the_events_is_taken_aloud(read, name):
    panel = read(LONG.rename(columns={"count": name}).assign(hurt=long_form(DEAD)["count"]))
    assert_holds(panel, HURT)
    assert any("and not 'hurt'" in note for note in panel.notes)


YEARS = dated("2014", 8, "YS", seed=3)


@pytest.mark.parametrize("mark", ["*", " (p)", " [note 1]", " (provisional)", " YTD"])
def test_the_last_year_is_not_lost_for_a_remark(read, mark):
    table = YEARS.T.rename(columns=lambda day: str(day.year) + mark * (day.year == 2021))
    panel = read(table.rename_axis("area").reset_index())
    assert_holds(panel, YEARS[:-1] if mark == " YTD" else YEARS)
    assert any("was left out" in note for note in panel.notes) == (mark == " YTD")


def test_counts_among_rates_are_no_weeks(read):
    counts = long_form(YEARS).assign(date=lambda t: pd.to_datetime(t["date"]).dt.year)
    counts = counts.rename(columns={"date": "year", "count": "value"}).assign(kind="crashes")
    counts["value"] = (counts["value"] + 13).astype(str)
    rates = counts.assign(kind="rate", value=[f"{i}.5" for i in range(len(counts))])
    rates.loc[4:, "value"] = counts["value"]
    assert_holds(read(pd.concat([counts, rates]), where=("kind = crashes",)), YEARS + 13)


def test_a_pivot_of_one_measure(read):
    assert_holds(read(pd.concat({"n": HURT.rename_axis("date")}, axis=1).to_csv()), HURT)


@pytest.mark.parametrize("year", ["%Y", "%G"])
def test_the_month_shows_whose_a_week_across_new_year_is(read, year):
    days = dated("2019-12-16", 7 * 58, "D")
    parts = {"year": year, "month": "%m", "week": "%V"}
    table = days.groupby([days.index.strftime(form).rename(n) for n, form in parts.items()]).sum()
    assert_holds(read(table.reset_index()), days.resample("7D").sum())


def test_a_month_with_both_number_and_name(read):
    months = dated("2020", 14, "MS")
    table = months.assign(year=months.index.year, month=months.index.strftime("%m - %B"))
    assert_holds(read(table), months)
