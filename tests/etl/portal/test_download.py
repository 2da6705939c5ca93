import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.portal.address import TOKEN_VARIABLE
from nyc_collisions.etl.portal.client import PortalError
from nyc_collisions.etl.portal.download import download
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.portal.store import Span, find_download
from tests.etl.portal.loopback import Reply, crashes, error, web_page

JANUARY = (date(2022, 1, 1), date(2022, 1, 31))
HALF_YEAR = (date(2022, 1, 1), date(2022, 6, 30))


def ids(rows):
    return sorted(int(row["collision_id"]) for row in rows)


@pytest.fixture
def half_year(portal, settings):
    portal.add(crashes(362, days=181))
    download(settings, *HALF_YEAR)
    portal.queries.clear()


@pytest.mark.parametrize("cap", [50_000, 1000, 143, 100])
def test_1001_rows_arrive_once_each_although_dates_tie_across_pages(portal, settings, on_disk, cap):
    portal.add(crashes(1001))
    portal.cap = cap
    assert download(settings, *JANUARY).rows == 1001
    assert ids(on_disk()) == list(range(1, 1002))


def test_only_the_needed_columns_are_asked_for(portal, settings, on_disk):
    portal.add(crashes(31))
    download(settings, *JANUARY)
    assert {q["$select"] for q in portal.queries} == {
        "count(*)",
        "crash_date,collision_id,zip_code",
    }
    third = {"crash_date": "2022-01-03T00:00:00.000", "collision_id": "3", "zip_code": ""}
    assert on_disk()[2] == third


def test_the_window_takes_the_last_evening_but_not_the_next_midnight(portal, settings, on_disk):
    times = ["01-09T23:59:59.999", "01-10T00:00:00.000", "01-11T23:59:59.999", "01-12T00:00:00.000"]
    portal.add({"crash_date": f"2022-{t}", "collision_id": n} for n, t in enumerate(times))
    download(settings, date(2022, 1, 10), date(2022, 1, 11))
    assert ids(on_disk()) == [1, 2]


FAULTS = {
    "202": lambda right: Reply(202),
    "429": lambda right: error(429, headers={"Retry-After": 3}),
    "500": lambda right: error(500),
    "html error": lambda right: web_page(502),
    "html as 200": lambda right: web_page(200),
    "json error as 200": lambda right: error(200),
    "cut in the body": lambda right: replace(right, sent=len(right.body) // 2),
    "cut with no length": lambda right: replace(right, sent=9, headers={"Content-Length": None}),
    "cut before the headers": lambda right: replace(right, sent=-1),
}


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_fault_on_every_other_request_changes_nothing(portal, settings, on_disk, pauses, fault):
    portal.add(crashes(250))
    portal.cap = 100
    portal.meddle = lambda query: fault(portal.answer(query)) if len(portal.queries) % 2 else None
    download(settings, *JANUARY)
    assert ids(on_disk()) == list(range(1, 251))
    assert len(pauses) == len(portal.queries) / 2


def test_an_empty_window_is_named_and_writes_nothing(portal, settings):
    portal.add(crashes(31, first="2023-01-01"))
    with pytest.raises(PortalError, match="no records from 2022-01-01 to 2022-01-31"):
        download(settings, *JANUARY)
    assert not settings.folder.exists()


def test_days_beyond_the_published_ones_are_called_unknown(portal, settings):
    portal.add(crashes(42, first="2022-02-01", days=42))
    with pytest.warns(DataWarning, match="unknown, not zero") as caught:
        download(settings, *HALF_YEAR)
    assert "before 2022-02-01" in str(caught[0].message)
    assert "after 2022-03-14" in str(caught[1].message)
    assert [path.stem for path in find_download(settings, *HALF_YEAR).files] == [
        "2022-02",
        "2022-03",
    ]


def test_fewer_rows_than_counted_are_not_saved(portal, settings):
    portal.add(crashes(150))
    portal.cap = 100
    portal.meddle = lambda query: Reply() if query.get("$offset") == "100" else None
    with pytest.raises(PortalError, match="counts 150 records in 2022-01 but sent 100"):
        download(settings, *JANUARY)
    assert find_download(settings, *JANUARY) is None


def test_rows_of_other_dates_are_not_saved(portal, settings):
    portal.add(crashes(1))
    stray = Reply(body=b'[{"crash_date": "01/01/2022"}]')
    portal.meddle = lambda query: stray if "$limit" in query else None
    with pytest.raises(PortalError, match="is a timestamp"):
        download(settings, *JANUARY)


def test_a_report_filed_between_two_pages_loses_and_repeats_nothing(portal, settings, on_disk):
    portal.add(crashes(200))
    portal.cap = 100
    late = crashes(1, first_id=201)
    portal.meddle = lambda q: (
        portal.add([late.pop()]) if late and q.get("$offset") == "100" else None
    )
    download(settings, *JANUARY)
    assert ids(on_disk()) == list(range(1, 202))


@pytest.mark.usefixtures("half_year")
def test_a_late_report_for_an_old_day_refetches_its_month(portal, settings, on_disk):
    portal.add(crashes(1, first="2022-02-10", first_id=363))
    assert download(settings, *HALF_YEAR).fetched == 3
    assert portal.months_paged() == ["2022-02", "2022-05", "2022-06"]
    assert ids(on_disk()) == list(range(1, 364))


@pytest.mark.usefixtures("half_year")
def test_the_last_two_months_are_refetched_although_their_counts_stand(portal, settings, on_disk):
    portal.rows[130]["zip_code"] = "10463"
    download(settings, *HALF_YEAR)
    assert [row["collision_id"] for row in on_disk() if row["zip_code"] == "10463"] == ["131"]


@pytest.mark.usefixtures("half_year")
def test_a_month_fetched_while_it_was_recent_is_refetched(portal, settings):
    path = settings.directory / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["months"]["2022-01"]["fetched_at"] = "2022-02-20T08:00:00+00:00"
    path.write_text(json.dumps(manifest))
    download(settings, *HALF_YEAR)
    assert portal.months_paged() == ["2022-01", "2022-05", "2022-06"]


@pytest.mark.usefixtures("half_year")
@pytest.mark.parametrize("damage", [lambda p: p.unlink(), lambda p: p.write_bytes(b"crash_date")])
def test_a_damaged_month_is_not_trusted_and_is_fetched_again(portal, settings, on_disk, damage):
    damage(settings.directory / "2022-03.csv")
    assert find_download(settings, *HALF_YEAR) is None
    download(settings, *HALF_YEAR)
    assert ids(on_disk()) == list(range(1, 363))


@pytest.mark.usefixtures("half_year")
def test_a_month_that_the_portal_has_lost_is_kept(portal, settings, on_disk):
    portal.rows = [row for row in portal.rows if not row["crash_date"].startswith("2022-03")]
    with pytest.raises(PortalError, match="Your copy is kept"):
        download(settings, *HALF_YEAR)
    assert len(on_disk()) == 362


@pytest.mark.usefixtures("half_year")
def test_a_narrower_study_takes_nothing_from_a_wider_one(settings):
    other, days = replace(settings, columns=("crash_time",)), (date(2022, 3, 5), date(2022, 3, 9))
    assert find_download(other, *days) is None
    assert download(other, *days).rows == 10
    assert find_download(other, *days)
    assert find_download(settings, *HALF_YEAR).provenance["rows"] == 362


@pytest.mark.usefixtures("half_year")
def test_source_query_and_time_are_recorded(portal, settings):
    assert find_download(settings, date(2021, 12, 31), HALF_YEAR[1]) is None
    found = find_download(settings, *HALF_YEAR).provenance
    assert found["source"] == f"{portal.url}/resource/h9gi-nx95.json"
    assert datetime.now(UTC) - datetime.fromisoformat(found["fetched_at"]) < timedelta(hours=1)
    february = found["months"]["2022-02"]
    assert len(json.loads(portal.answer(february["query"]).body)) == february["rows"] == 56


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "damaged"), ("[]", "damaged"), ('{"format_version": 2}', "newer")]
)
def test_an_unreadable_manifest_is_named(settings, text, cause):
    settings.directory.mkdir(parents=True)
    (settings.directory / "manifest.json").write_text(text)
    with pytest.raises(InputError, match=f"manifest.json.*{cause}"):
        download(settings, *JANUARY)


def test_another_data_set_keeps_every_field_and_readable_points(serve, tmp_path, on_disk):
    row = {
        "at": "2022-01-01T08:00:00.000",
        "street": 'Gòtic, "B"\nside',
        "point": {"type": "Point", "coordinates": [2.1, 41.4]},
        "place": {"latitude": "41.4", "longitude": "2.1", "human_address": "{}"},
        "fatal": False,
    }
    other = serve([row], "abcd-1234", tuple(row))
    settings = PortalSettings(f"{other.url}/resource/abcd-1234.csv", "", "at", (), tmp_path)
    download(settings, JANUARY[0], JANUARY[0])
    flat = {"point": "POINT (2.1 41.4)", "place": "(41.4, 2.1)", "fatal": "false"}
    assert on_disk(settings.directory) == [row | flat]


def test_progress_counts_records_and_explains_pauses(portal, settings):
    portal.add(crashes(250))
    portal.cap = 100
    portal.faults.append(Reply(202))
    shown = []
    download(settings, *JANUARY, lambda *step: shown.append(step))
    assert "still working" in shown[0][0]
    assert [done for _, done, total in shown if total == 250] == [0, 100, 200, 250, 250]


@pytest.mark.parametrize("window", [JANUARY[::-1], (JANUARY[0], date(2202, 1, 1))])
def test_an_impossible_window_asks_nothing(portal, settings, window):
    with pytest.raises(InputError, match="no window"):
        download(settings, *window)
    assert portal.queries == []


@given(st.dates(date(1990, 1, 1), date(2030, 1, 1)), st.integers(0, 800))
def test_months_cover_a_window_exactly_once(start, length):
    spans = list(Span(start, start + timedelta(length)).by_month())
    days = [
        (s.month, s.start + timedelta(n)) for s in spans for n in range((s.end - s.start).days + 1)
    ]
    assert [day for _, day in days] == [start + timedelta(n) for n in range(length + 1)]
    assert all(month == f"{day:%Y-%m}" for month, day in days)
    assert len(spans) == len({span.month for span in spans})


def lose(portal, month, rows):
    for row in [row for row in portal.rows if row["crash_date"].startswith(month)][:rows]:
        portal.rows.remove(row)


@pytest.mark.usefixtures("half_year")
@pytest.mark.parametrize("refresh", [False, True])
def test_a_portal_in_mid_reload_replaces_nothing_and_adds_nothing(portal, settings, refresh):
    before = (settings.directory / "manifest.json").read_bytes()
    lose(portal, "2022-06", 54)
    portal.add(crashes(3, first="2021-12-01"))
    with pytest.raises(PortalError, match=r"6 records in 2022-06, where your copy has 60.*is kept"):
        download(settings, date(2021, 12, 1), HALF_YEAR[1], refresh=refresh)
    assert (settings.directory / "manifest.json").read_bytes() == before
    (settings.directory / "2022-06.csv").unlink()
    assert download(settings, date(2022, 1, 1), date(2022, 5, 31)).rows == 302


@pytest.mark.usefixtures("half_year")
def test_a_reload_that_begins_after_the_counting_replaces_nothing(portal, settings, on_disk):
    def reload(query):
        if "$limit" in query and len(portal.rows) == 362:
            lose(portal, "2022-06", 54)

    portal.meddle = reload
    with pytest.raises(PortalError, match="Your copy is kept"):
        download(settings, *HALF_YEAR)
    assert len(on_disk()) == 362


def test_more_days_do_not_hide_a_loss(portal, settings):
    portal.add(crashes(310))
    download(settings, date(2022, 1, 1), date(2022, 1, 5))
    lose(portal, "2022-01-02", 10)
    with pytest.raises(PortalError, match="40 records in 2022-01, where your copy has 50"):
        download(settings, *JANUARY)


@pytest.mark.parametrize(("rows", "withdrawn"), [(31, 2), (620, 12)])
def test_a_few_withdrawn_records_are_accepted(portal, settings, rows, withdrawn):
    portal.add(crashes(rows))
    download(settings, *JANUARY)
    del portal.rows[5 : 5 + withdrawn]
    assert download(settings, *JANUARY).rows == rows - withdrawn


def meanwhile(portal, task):
    """Run a whole other download while the first waits for its first page."""
    waiting = [task]
    portal.meddle = lambda query: (
        waiting.pop()() and None if waiting and "$limit" in query else None
    )


def test_two_downloads_keep_each_others_months(portal, settings):
    portal.add(crashes(362, days=181))
    meanwhile(portal, lambda: download(settings, date(2022, 2, 1), HALF_YEAR[1]))
    download(settings, *JANUARY)
    assert find_download(settings, *HALF_YEAR).provenance["rows"] == 362


@pytest.mark.parametrize(
    ("columns", "first"), [(("crash_time",), 1), ((), 1), (("collision_id", "zip_code"), 20)]
)
def test_two_downloads_of_one_month_keep_each_others_days_and_fields(
    portal, settings, columns, first
):
    portal.add(crashes(62))
    other, theirs = (
        replace(settings, columns=columns),
        (date(2022, 1, first), date(2022, 1, first + 9)),
    )
    ours = (date(2022, 1, 1), date(2022, 1, 10))
    meanwhile(portal, lambda: download(other, *theirs))
    assert download(settings, *ours).rows == 20
    assert find_download(other, *theirs) and find_download(settings, *ours)


@pytest.mark.parametrize("status", [403, 404, 410])
@pytest.mark.parametrize("cap", [50_000, 100])
def test_soda3_takes_over_when_soda2_is_gone(portal, settings, on_disk, monkeypatch, status, cap):
    monkeypatch.setenv(TOKEN_VARIABLE, "made-up-token")
    portal.add(crashes(590, days=59))
    download(settings, *JANUARY)
    portal.soda2_status, portal.cap = status, cap
    assert download(settings, JANUARY[0], date(2022, 2, 28)).rows == 590
    assert ids(on_disk()) == list(range(1, 591))
    assert find_download(settings, JANUARY[0], date(2022, 2, 28))


def test_a_stale_replica_is_asked_again_and_never_saved(portal, settings, on_disk):
    portal.add(crashes(31))
    stale = {"X-SODA2-Data-Out-Of-Date": "true"}
    portal.meddle = lambda q: replace(portal.answer(q), headers=stale) if "$limit" in q else None
    with pytest.raises(PortalError, match="out of date"):
        download(settings, *JANUARY)
    assert on_disk() == []
    portal.meddle = lambda query: None
    portal.faults.append(Reply(body=b'[{"count": "0"}]', headers=stale))
    assert download(settings, *JANUARY).rows == 31


@pytest.mark.usefixtures("half_year")
def test_months_of_two_sources_are_not_mixed(serve, settings):
    mirror = replace(settings, url=serve(crashes(730, days=365)).url)
    for window in (JANUARY, (date(2022, 7, 1), date(2022, 7, 31))):
        with pytest.raises(InputError, match=r"another source.*refresh="):
            download(mirror, *window)
    download(mirror, *JANUARY, refresh=True)
    assert download(mirror, *JANUARY).rows == 62
    assert "different sources" in find_download(settings, *HALF_YEAR).cautions[0]
    download(mirror, *HALF_YEAR, refresh=True)
    assert not find_download(settings, *HALF_YEAR).cautions
    assert find_download(settings, *HALF_YEAR).provenance["source"] == mirror.resource


def test_two_sources_at_once_are_not_mixed(portal, serve, settings):
    portal.add(crashes(31))
    mirror = replace(settings, url=serve(crashes(59, days=59)).url)
    meanwhile(portal, lambda: download(mirror, date(2022, 2, 1), date(2022, 2, 28)))
    with pytest.raises(InputError, match="different source"):
        download(settings, *JANUARY)
