"""However a table of counts is laid out, each event is counted once and in its own area."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.counts.files import read_counts, write_counts
from tests.etl.counts.made_up import AREAS, assert_holds, dated, long_form, said

COUNTS = dated("2022-01-10", 12, mean=2).set_axis(["01", "NA", "Sants"], axis=1)
LONG = long_form(COUNTS)
YEARS = dated("2010", 8, "YS")
BUSY = dated("2022-01-10", 12)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(COUNTS[::-1].to_csv(), id="newest first"),
        pytest.param(COUNTS.astype(float).to_csv(sep=";", decimal=","), id="European"),
        pytest.param("Daily crashes\n\n" + COUNTS.to_csv(date_format="%m/%d/%Y"), id="title"),
        pytest.param(COUNTS.assign(wann=COUNTS.index).to_csv(index=False), id="dates last"),
        pytest.param(LONG.to_csv(), id="long"),
        pytest.param(LONG[LONG["count"] > 0].to_csv(), id="long without its zeros"),
        pytest.param(COUNTS.rename(index=lambda day: str(day.date())).T.to_csv(), id="across"),
        pytest.param(COUNTS.rename(index=lambda day: f"{day:%d/%m/%y}").T.to_csv(), id="across 2"),
    ],
)
def test_layouts(saved, text):
    found = read_counts(saved(text, "utf-16"))
    assert (list(found.index), list(found)) == (list(COUNTS.index), list(COUNTS))
    assert np.array_equal(found, COUNTS)


@pytest.mark.parametrize("header", ["{}", "X{}", "crashes_{}"])
def test_years_across_the_top_with_codes_and_totals(read, header):
    table = YEARS.rename(index=lambda day: header.format(day.year)).T
    table.loc["Gesamt"] = table.sum()
    table = table.assign(Total=table.sum(axis=1)).rename_axis("Bezirk").reset_index()
    table.insert(0, "Nr", [11, 12, 13, 99])
    panel = read(table.to_csv(index=False) + "Source: police\n")
    assert_holds(panel, YEARS)
    assert (panel.roles["Bezirk"], panel.unused) == ("area", ("Nr", "Total"))


def test_months_across_the_top_beside_a_year(read):
    counts = dated("2020", 24, "MS")
    table = long_form(counts).assign(year=lambda t: t["date"].dt.year)
    table = table.pivot_table("count", ["area", "year"], table["date"].dt.month).astype(int)
    table.columns = list(counts.index[:12].month_name())
    assert_holds(read(table.reset_index()), counts)


def test_areas_that_look_like_years_or_weeks_stay_areas(read):
    postcodes = BUSY.set_axis(["2000", "2001", "2002"], axis=1)
    assert_holds(read(postcodes.reset_index()), postcodes)
    named = YEARS.set_axis(["Data", "Weeksville", "May"], axis=1)
    assert_holds(read(named.set_axis(YEARS.index.year).rename_axis("year").reset_index()), named)


def test_columns_in_another_language_are_found_by_their_contents_and_named(saved):
    table = long_form(BUSY).set_axis(["siku", "eneo", "idadi"], axis=1)
    table["watu"] = table["eneo"].map(dict(zip(AREAS, [900, 800, 700], strict=True)))
    table["kiwango"] = table["idadi"] / table["watu"]
    roles = r"'siku' as date, 'eneo' as area, 'idadi' as count\. Not used: 'watu', 'kiwango'"
    with pytest.warns(DataWarning, match=roles):
        assert np.array_equal(read_counts(saved(table.assign(mji="Town"))), BUSY)


def test_areas_numbered_under_an_unknown_name(read):
    numbered = BUSY.set_axis(["101", "102", "103"], axis=1)
    table = long_form(numbered).set_axis(["siku", "eneo", "idadi"], axis=1)
    assert_holds(read(table[["idadi", "siku", "eneo"]]), numbered)


def test_two_columns_of_counts_need_a_choice(read):
    table = long_form(BUSY).rename(columns={"count": "hurt"}).assign(dead=np.arange(36) % 5)
    with pytest.raises(InputError, match=r"'hurt', 'dead'.*`sum_column=`"):
        read(table)
    assert_holds(read(table, sum_column="hurt"), BUSY)


def test_an_office_s_export_with_its_date_flags_and_running_total(read):
    table = long_form(YEARS).assign(date=lambda t: t["date"].dt.year, edition="12/03/24")
    table = table.set_axis(["TIME_PERIOD", "geo", "new", "edition"], axis=1)
    table["so_far"] = table.groupby("geo")["new"].cumsum()
    assert_holds(read(table), YEARS)
    assert "running totals" in said(read(table, sum_column="so_far"))
    assert_holds(read(table.assign(new=table["new"].astype(str) + " p"), sum_column="new"), YEARS)


def test_points_that_can_only_group_thousands(read):
    assert read("year;A;B\n2020;1.549;2.000\n2021;1.200;3.001\n").counts["A"].sum() == 2749


def test_labels_written_once_for_each_block(read):
    table = long_form(BUSY).sort_values(["area", "date"])[["area", "date", "count"]]
    assert_holds(read(table.assign(area=table["area"].mask(table["area"].duplicated()))), BUSY)


def test_spellings_of_one_area_are_joined(read):
    table = long_form(BUSY)
    table.loc[0, "area"] = "CÉNTRE"
    panel = read(table)
    assert_holds(panel, BUSY)
    assert "taken for one area" in said(panel)


def test_parts_of_the_date_are_not_areas(read):
    table = BUSY.reset_index()
    table.insert(1, "Year", 2022)
    panel = read(table.assign(remark="fine"))
    assert_holds(panel, BUSY)
    assert panel.unused == ("Year", "remark")


@pytest.mark.parametrize("name", ["Total", "Midtown City"])
def test_a_total_among_the_areas_is_left_out(read, name):
    table = BUSY.assign(**{name: BUSY.sum(axis=1)})
    for form in (table.reset_index(), long_form(table)):
        panel = read(form)
        assert_holds(panel, BUSY)
        assert f"{name!r} is the sum" in said(panel)


def test_a_large_area_is_no_total_but_a_named_one_may_hold_more(read):
    nearly = BUSY.assign(Town=BUSY.sum(axis=1) + np.eye(12, dtype=int)[0])
    assert_holds(read(nearly.reset_index()), nearly)
    panel = read(nearly.rename(columns={"Town": "Total"}).reset_index())
    assert_holds(panel, BUSY)
    assert "in no other area" in said(panel)


def test_subtotals_and_a_total_that_includes_unplaced_events(read):
    table = BUSY.assign(
        **{"Total uptown": BUSY["Centre"] + BUSY["North"], "Total": BUSY.sum(axis=1)}
    )
    assert_holds(read(table.reset_index()), BUSY)
    assert_holds(read(long_form(BUSY.assign(Town=BUSY.sum(axis=1) + 2, **{"": 2}))), BUSY)


def test_an_area_that_changes_its_name_is_pointed_out(read):
    table = long_form(BUSY)
    table.loc[4, "area"] = "Nord"
    assert "'North' and 'Nord' take turns" in said(read(table))


@pytest.mark.parametrize("label", ["Total", "Jumla"])
def test_a_last_row_of_totals_is_left_out(read, label):
    sums = ",".join(map(str, BUSY.sum()))
    panel = read(f"{BUSY.to_csv()}{label},{sums}\nSource: police,,,\n")
    assert_holds(panel, BUSY)
    assert repr(label) in said(panel)


CAR, BIKE, FOOT = (dated("2022-01-10", 12, seed=seed) for seed in (1, 2, 3))


def by_mode(**modes):
    return pd.concat(long_form(counts).assign(mode=mode) for mode, counts in modes.items())


@pytest.mark.parametrize("total", ["Total", "Jumla", ""])
@pytest.mark.parametrize(
    ("where", "expected"),
    [((), CAR + BIKE + FOOT), (("mode = bike",), BIKE), (("mode != car",), BIKE + FOOT)],
    ids=["all", "one", "all but one"],
)
def test_rows_of_totals_are_not_added_to_their_parts(read, total, where, expected):
    table = by_mode(car=CAR, bike=BIKE, foot=FOOT, **{total: CAR + BIKE + FOOT})
    assert_holds(read(table, where=where), expected)


def test_a_total_stands_for_parts_that_are_incomplete(read):
    table = by_mode(car=CAR, All=CAR + BIKE)
    assert_holds(read(table), CAR + BIKE)
    assert_holds(read(table, where=("mode = All",)), CAR + BIKE)


def test_a_name_tells_the_areas_from_a_category_with_more_values(read):
    table = by_mode(a=CAR, b=BIKE, c=FOOT, d=FOOT).rename(columns={"area": "Bezirk"})
    assert_holds(read(table), CAR + BIKE + 2 * FOOT)


def test_totals_of_two_categories(read):
    day = by_mode(car=CAR, bike=BIKE, Total=CAR + BIKE)
    table = pd.concat(
        day.assign(light=light, count=times * day["count"])
        for light, times in [("day", 1), ("night", 2), ("Total", 3)]
    )
    assert_holds(read(table), 3 * (CAR + BIKE))
    assert_holds(read(table, where=("light = night",)), 2 * (CAR + BIKE))


def test_a_filter_removes_areas_that_it_names_and_leaves_zeros_otherwise(read):
    table = by_mode(car=CAR, bike=BIKE.drop(columns="South"))
    assert_holds(read(table, where=("mode = bike",)), BIKE.assign(South=0))
    assert_holds(read(table, where=("area != South",)), (CAR + BIKE).drop(columns="South"))


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (COUNTS.replace(4, -4).to_csv(), {}, "'-4'"),
        (COUNTS.replace(4, 0.5).to_csv(), {}, "'0.5'"),
        (COUNTS.replace(4, "few").to_csv(), {}, "'few'"),
        (COUNTS.replace(4, 10**17).to_csv(), {}, "too large"),
        (pd.concat([COUNTS, COUNTS[:1]]).to_csv(), {}, "several rows"),
        (pd.concat([LONG, LONG[:1]]), {}, "several counts"),
        (COUNTS.to_csv(), {"where": ("Sants > 0",)}, "cannot be filtered"),
        (LONG, {"where": ("area = Nowhere",)}, "No row"),
        ("date,A,B\n2022-01-01,,\n2022-01-02,NA,\n", {}, "no period with a known count"),
    ],
    ids=range(9),
)
def test_faults(read, content, settings, message):
    with pytest.raises(InputError, match=message):
        read(content, **settings)


NAMES = st.text("aé1 =+-@'\",;<>%_$\\#", min_size=1, max_size=6).map(lambda s: " ".join(s.split()))


@given(st.lists(NAMES.filter(bool), min_size=3, max_size=3, unique=True))
def test_any_names_survive_a_file(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("names") / "counts.csv"
    write_counts(COUNTS.set_axis(names, axis=1), path)
    assert list(read_counts(path)) == names


@pytest.mark.parametrize(
    "name", ["data/seattle/counts.csv", "reference/chicago_burglary_counts.csv"]
)
@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
def test_real_panels_with_many_areas(real_data, name):
    plain = pd.read_csv(real_data / name, index_col=0)
    found = read_counts(real_data / name)
    assert list(found.index.astype(str)) == list(plain.index.astype(str))
    assert list(found) == list(plain) and np.array_equal(found, plain)
