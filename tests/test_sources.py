from datetime import date

import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.etl.portal.store import Span, Store
from nyc_collisions.inputs import load_inputs
from nyc_collisions.study import load_study
from nyc_collisions.study.sources import choose_source

PAPER = Span(date(2021, 2, 16), date(2022, 6, 30))
YEAR = Span(date(2022, 1, 1), date(2022, 12, 31))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def download(window):
    """Store one made-up crash in Chelsea for each day, as the portal's client would."""
    store = Store(load_study("nyc").portal)
    for month in window.by_month():
        days = map(date.fromordinal, range(month.start.toordinal(), month.end.toordinal() + 1))
        rows = [
            {"crash_date": f"{day}T00:00:00.000", "collision_id": str(day.toordinal())}
            | {"zip_code": "10001"}
            for day in days
        ]
        store.save(month, rows, columns=[], query={})
    return store


def chosen(study=None, **flags):
    return choose_source(load_study(study, flags))


def test_by_default_the_bundled_counts_stand_in_and_say_how_to_get_the_papers_window():
    source = chosen()
    assert (source.study.name, source.snapshot.start) == ("nyc-2022", "2022-01-01")
    assert "bundled" in source.line and "make data" in source.line and "\n" not in source.line


def test_the_papers_window_takes_over_once_it_is_complete():
    download(PAPER)
    inputs = load_inputs(load_study())
    assert (inputs.study.name, inputs.counts.shape) == ("nyc-paper", (500, 41))
    assert inputs.accounting == {"counted": 500} and inputs.provenance["rows"] == 500
    assert "2021-02-16 to 2022-06-30" in inputs.source and "report nyc-2022" in inputs.source
    assert chosen("nyc-2022").snapshot


def test_a_download_that_is_a_day_short_or_altered_is_not_used():
    store = download(Span(PAPER.start, date(2022, 6, 29)))
    assert chosen().study.name == "nyc-2022"
    download(PAPER)
    store.path(PAPER).write_text("crash_date\n")
    assert chosen().study.name == "nyc-2022"


def test_the_stand_in_is_always_the_bundled_counts_but_a_named_window_prefers_a_download():
    download(YEAR)
    assert chosen().snapshot
    assert len(chosen("nyc-2022").study.records) == 12
    assert len(chosen(start="2022-03-01", end="2022-04-30").study.records) == 2


def test_downloads_are_found_in_another_folder(tmp_path):
    download(PAPER)
    (tmp_path / "data/raw").rename(tmp_path / "elsewhere")
    assert chosen(downloads="elsewhere").study.name == "nyc-paper"


@pytest.mark.parametrize(
    ("study", "flags", "message"),
    [
        ("nyc-paper", {}, "download --start 2021-02-16 --end 2022-06-30"),
        (None, {"start": "2021-02-16", "end": "2022-06-30"}, "download --start 2021-02-16"),
        ("nyc-2022", {"end": "2023-01-01"}, "download --start 2022-01-01 --end 2023-01-01"),
        (None, {"start": "2022-03-01"}, "both `start=` and `end=`"),
        (None, {"where": ["number_of_persons_injured > 0"]}, "bundled counts are of all records"),
        ("nyc-2022", {"locate": "coordinates"}, "bundled counts are of all records"),
        (None, {"areas": "town.zip"}, "nothing to count"),
        (None, {"records": ["absent.csv"]}, "absent.csv does not exist"),
    ],
)
def test_what_is_asked_for_never_turns_into_something_else(study, flags, message):
    with pytest.raises(InputError, match=message):
        chosen(study, **flags)


def test_a_missing_file_repeats_the_studys_advice(tmp_path):
    (tmp_path / "s.toml").write_text("records = 'a.csv'\nhow_to_get = 'Ask the town hall.'")
    with pytest.raises(InputError, match=r"a\.csv does not exist\. Ask the town hall\."):
        chosen("s.toml")


def test_many_files_still_make_one_short_line(tmp_path):
    for name in (names := [f"{month}.csv" for month in range(12)]):
        (tmp_path / name).touch()
    assert chosen(records=names).line == "Using the records in 0.csv, 1.csv, 10 more files."
