"""Unknown counts stay unknown, and what looks like an outage or an error is named."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.checks import panel_notes
from nyc_collisions.etl.counts.files import read_counts
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.settings import Unknown
from nyc_collisions.etl.time.unknown import mark_unknown
from tests.etl.counts.made_up import assert_holds, dated, long_form, said

COUNTS = dated("2022-03-01", 60)
FIRST, LAST = date(2022, 3, 5), date(2022, 3, 7)


def changed(rows, areas, value):
    counts = COUNTS.astype(float)
    counts.loc[rows, areas] = value
    return counts


@pytest.mark.parametrize("sign", ["", "NA", ".."])
def test_blank_cells_and_absent_dates_are_unknown_and_counted(read, sign):
    expected = changed("2022-03-20", "North", np.nan)
    text = expected.drop(COUNTS.index[4:7]).to_csv(na_rep=sign)
    expected.iloc[4:7] = np.nan
    panel = read(text)
    assert_holds(panel, expected)
    where = "10 of 180 counts (every area at 2022-03-05 to 2022-03-07; 'North' at 2022-03-20)"
    assert where in said(panel) and len(panel.notes) == 1


def test_absent_rows_of_a_long_table_are_zeros_unless_the_user_says(read):
    table = long_form(COUNTS).drop([1, 12, 13, 14])
    expected = changed("2022-03-05", COUNTS.columns, np.nan)
    expected.iloc[0, 1] = np.nan
    assert_holds(read(table, absent_rows="unknown"), expected)
    panel = read(table)
    assert_holds(panel, expected.fillna(0))
    assert "Empty days" in said(panel) and '`unknown="2022-03-05"`' in said(panel)


def test_zeros_that_were_written_stay_zeros_with_advice(read):
    zeros = changed(slice("2022-03-05", "2022-03-07"), COUNTS.columns, 0)
    panel = read(zeros.reset_index())
    assert_holds(panel, zeros)
    assert '`unknown="2022-03-05..2022-03-07"`' in said(panel)
    assert read(zeros.reset_index(), unknown="2022-03-05..2022-03-07").notes == ()


@pytest.mark.parametrize(("sign", "words"), [("<5", "overstate"), ("-", "for zero")])
def test_signs_that_may_mean_more_than_unknown_are_questioned(read, sign, words):
    expected = changed("2022-03-20", "North", np.nan)
    panel = read(expected.to_csv(na_rep=sign))
    assert_holds(panel, expected)
    assert words in said(panel)


def test_absent_steps_are_unknown(read):
    assert read("t,A\n1,5\n2,6\n4,7\n").counts["A"].isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("entry", "meant"),
    [
        ("2022-03-05", Unknown(FIRST, FIRST)),
        (FIRST, Unknown(FIRST, FIRST)),
        ("2022-03-05..2022-03-07:A: b, c", Unknown(FIRST, LAST, ("A: b, c",))),
        ("2022-03-05..", Unknown(FIRST, None)),
        ("..2022-03-07", Unknown(None, LAST)),
        ({"date": FIRST, "areas": "A"}, Unknown(FIRST, FIRST, ("A",))),
        ({"start": "2022-03-05", "end": LAST, "areas": [1, 2]}, Unknown(FIRST, LAST, ("1", "2"))),
    ],
)
def test_ways_to_say_what_is_unknown(entry, meant):
    assert RecordSettings(unknown=[entry]).unknown == (meant,)


@pytest.mark.parametrize(
    "entry", ["March", "2022-02-30", "2022-03-07..2022-03-05", "", {"from": FIRST}, 5]
)
def test_what_cannot_be_read_as_unknown_dates(entry):
    with pytest.raises(InputError, match="unknown="):
        RecordSettings(unknown=[entry])


def test_marking(saved):
    expected = changed(slice("2022-03-05", "2022-03-07"), "North", np.nan)
    expected.iloc[-1] = np.nan
    settings = RecordSettings(unknown=["2022-03-05..2022-03-07:north", "2022-04-29.."])
    with pytest.warns(DataWarning, match="6 of 180 counts"):
        found = read_counts(saved(COUNTS.to_csv()), settings)
    assert np.array_equal(found, expected, equal_nan=True)
    with pytest.warns(DataWarning, match="marks nothing"):
        assert mark_unknown(COUNTS, ["2021-01-01"]) is COUNTS
    with pytest.raises(InputError, match=r"'Nort'.*'North'"):
        mark_unknown(COUNTS, ["2022-03-05:Nort"])


@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
def test_one_unknown_day_makes_its_week_unknown():
    marked = mark_unknown(COUNTS.resample("W").sum(), ["2022-03-08"])
    assert list(marked.index[marked["North"].isna()]) == [pd.Timestamp("2022-03-13")]


def test_an_area_that_stops_reporting_is_named_until_it_is_marked():
    silent = changed(slice("2022-04-10", None), "South", 0)
    (note,) = panel_notes(silent)
    assert '`unknown="2022-04-10..2022-04-29:South"`' in note
    assert panel_notes(silent, [Unknown.of("2022-04-10..:South")]) == []


def test_a_wild_count_is_named():
    (note,) = panel_notes(changed("2022-04-10", "North", 130))
    assert "130 in 'North' at 2022-04-10" in note and '`unknown="2022-04-10:North"`' in note


@pytest.mark.parametrize("size", [2, 1000])
def test_chance_alone_raises_no_alarm(size):
    rng = np.random.default_rng(size)
    means = np.exp(rng.normal(-1, 1.5, 300))
    values = rng.negative_binomial(size, size / (size + means), (365, 300))
    assert panel_notes(pd.DataFrame(values, pd.date_range("2022", periods=365))) == []


def test_one_early_event_sets_no_rate():
    values = np.random.default_rng(0).poisson(0.01, (365, 2300))
    values[:, 0] = np.arange(365) == 4
    assert panel_notes(pd.DataFrame(values, pd.date_range("2022", periods=365))) == []


@pytest.mark.parametrize("kind", ["subtotals", "unplaced", "merely large"])
def test_a_total_that_is_not_exact_is_pointed_out(kind):
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(9, (24, 4)), pd.date_range("2022", periods=24), list("abcd"))
    city = counts.sum(axis=1)
    more = {
        "subtotals": {"north": counts["a"] + counts["b"], "south": counts["c"] + counts["d"]},
        "unplaced": {"Neuburg": city + rng.poisson(1, 24)},
        "merely large": {"Neuburg": rng.poisson(38, 24)},
    }
    notes = panel_notes(counts.assign(**{"Neuburg": city} | more[kind]))
    assert ("'Neuburg' may be a total" in " ".join(notes)) == (kind != "merely large")
