import pandas as pd
import pytest
import shapely

from nyc_collisions import load_city
from nyc_collisions.errors import Routine
from tests.report.town import NAMES, town_counts, town_shapes

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")


def town_records():
    cells = town_counts(40).stack()
    return cells.index.repeat(cells).to_frame(index=False, name=["date", "place"])


def are_routine(city, word):
    return [isinstance(note, Routine) for note in city.cautions if word in note]


@pytest.mark.parametrize(("strays", "routine"), [(2, True), (200, False)])
def test_unknown_codes_are_a_doubt_only_when_they_are_many(strays, routine):
    records = town_records()
    records.loc[records.sample(strays, random_state=0).index, "place"] = "Atlantis"
    city = load_city(records, town_shapes(), code_column="place", area_id="name")
    assert set(city.counts) == set(NAMES)
    assert are_routine(city, "Atlantis") == [routine]


@pytest.mark.parametrize(("copies", "routine"), [(4, True), (900, False)])
def test_rows_taken_for_one_event_are_a_doubt_only_when_they_are_many(copies, routine):
    records = town_records().rename_axis("crash_id").reset_index()
    records = pd.concat([records, records.head(copies)], ignore_index=True)
    city = load_city(records, town_shapes(), code_column="place", area_id="name")
    assert are_routine(city, "one event") == [routine]


def test_a_note_stays_routine_through_a_warning_and_the_renaming_of_a_scratch_file():
    shapes = town_shapes()
    shapes.loc[NAMES[-1], "geometry"] = shapely.Polygon([(1, 1), (2, 2), (2, 1), (1, 2)])
    city = load_city(town_records(), shapes, code_column="place", area_id="name", period="week")
    assert are_routine(city, "repaired") == are_routine(city, "Partial") == [True]


@pytest.mark.parametrize("study", ["nyc-2022", "nyc-2022-geocoded"])
def test_the_bundled_counts_keep_what_is_routine(study):
    assert are_routine(load_city(study=study), "zip_code") == [True]
