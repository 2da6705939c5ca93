import pytest

from nyc_collisions import load_city
from nyc_collisions.report.doubts import is_a_doubt
from tests.report.town import NAMES, town_counts, town_shapes


@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
@pytest.mark.parametrize(("strays", "expected"), [(2, False), (200, True)])
def test_unknown_codes_are_a_doubt_only_when_they_are_many(strays, expected):
    cells = town_counts(40).stack()
    records = cells.index.repeat(cells).to_frame(index=False, name=["date", "place"])
    records.loc[records.sample(strays, random_state=0).index, "place"] = "Atlantis"
    city = load_city(records, town_shapes(), code_column="place", area_id="name")
    assert set(city.counts) == set(NAMES)
    assert [is_a_doubt(note) for note in city.cautions if "Atlantis" in note] == [expected]


def test_rows_taken_for_one_event_are_a_doubt_only_when_they_are_many():
    notes = [
        f"They were taken for one event, so 2,000 rows are {n} events." for n in ("1,996", 900)
    ]
    assert list(map(is_a_doubt, notes)) == [False, True]


def test_a_note_of_an_unknown_kind_is_a_doubt():
    assert is_a_doubt("Something that no reader said before.")
    assert not is_a_doubt("Invalid polygons in town.zip were repaired: 'Mill'.")
