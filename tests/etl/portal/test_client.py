import threading
import traceback
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from requests.adapters import HTTPAdapter

from nyc_collisions.errors import InputError
from nyc_collisions.etl.portal.address import TOKEN_VARIABLE
from nyc_collisions.etl.portal.client import Client, PortalError
from tests.etl.portal.loopback import Reply, crashes, error, web_page

TOKEN = "made-up-token-123"
ALL = "crash_date >= '2000-01-01'"


def count(settings):
    with closing(Client(settings, lambda reason: None)) as asking:
        return asking.count(ALL)


@pytest.fixture(autouse=True)
def _seven_rows(portal):
    portal.add(crashes(7))


def test_retry_after_is_obeyed_in_seconds_and_as_a_date(portal, settings, pauses):
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    portal.faults += [error(429, headers={"Retry-After": when}) for when in (17, soon, "soon")]
    assert count(settings) == 7
    assert pauses == [17, pytest.approx(100, abs=20), 2]


def test_a_wait_of_hours_is_reported_instead_of_slept(portal, settings, pauses):
    portal.faults.append(error(429, headers={"Retry-After": 7200}))
    with pytest.raises(PortalError, match="again in 7,200 s"):
        count(settings)
    assert pauses == []


@pytest.mark.parametrize("fault", [error(500), error(429), web_page(200), web_page(503)])
def test_retries_are_bounded_and_back_off(portal, settings, pauses, fault):
    portal.meddle = lambda query: fault
    with pytest.raises(PortalError, match="Gave up") as caught:
        count(settings)
    assert pauses == [0.5, 1, 2, 4, 8]
    assert "<html" not in str(caught.value)


def test_202_is_no_failure_but_is_not_waited_on_for_ever(portal, settings, pauses):
    portal.faults += [Reply(202)] * 12
    assert count(settings) == 7
    pauses.clear()
    portal.meddle = lambda query: Reply(202)
    with pytest.raises(PortalError, match="still working"):
        count(settings)
    assert 1150 < sum(pauses) <= 1200


def test_a_silent_portal_times_out(portal, settings):
    released = threading.Event()
    portal.meddle = lambda query: released.wait(30) and None
    with pytest.raises(PortalError, match="did not answer in time"):
        count(replace(settings, timeout=0.02))
    released.set()


@pytest.mark.parametrize(("status", "remedy"), [(400, "columns"), (403, "token"), (404, "id")])
def test_a_refusal_is_quoted_and_not_repeated(portal, settings, status, remedy):
    portal.faults.append(error(status, "No such thing"))
    with pytest.raises(PortalError, match=f"{status}.*No such thing.*{remedy}"):
        count(settings)
    assert len(portal.queries) == 1


@pytest.mark.parametrize("body", [b"[]", b'[{"count": "many"}]', b'[{"a": "1", "b": "2"}]'])
def test_a_count_must_be_one_number(portal, settings, body):
    portal.faults.append(Reply(body=body))
    with pytest.raises(PortalError, match="count"):
        count(settings)


def test_no_network_fails_without_a_pause_and_explains_exports(unplugged, pauses):
    with pytest.raises(PortalError, match=r"no network.*Export.*records="):
        count(unplugged)
    assert pauses == []


def test_a_network_lost_midway_is_waited_for(serve, settings, pauses):
    passing = serve(crashes(2))
    with closing(Client(replace(settings, url=passing.url), print)) as asking:
        asking.count(ALL)
        passing.close()
        with pytest.raises(PortalError, match="no longer be reached"):
            asking.count(ALL)
    assert len(pauses) == 5


def test_the_token_is_optional_and_travels_in_a_header(portal, settings, monkeypatch):
    count(settings)
    monkeypatch.setenv(TOKEN_VARIABLE, f"{TOKEN}\n")
    count(settings)
    assert portal.tokens == [None, TOKEN]
    assert TOKEN not in str(portal.queries)


def test_a_redirect_keeps_the_token_only_on_the_same_server(portal, serve, settings, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    other = serve(crashes(4))
    path = f"/resource/{portal.dataset}.json?$select=count(*)"
    portal.faults += [Reply(302, headers={"Location": url + path}) for url in ("", other.url)]
    assert count(settings) == 4
    assert (portal.tokens, other.tokens) == ([TOKEN, TOKEN], [None])


def test_a_redirect_loop_is_named(portal, settings):
    portal.meddle = lambda query: Reply(302, headers={"Location": "/again"})
    with pytest.raises(PortalError, match="redirects"):
        count(settings)


@pytest.mark.parametrize("token", [TOKEN, f"{TOKEN}\nmore", f"{TOKEN}’"])
@pytest.mark.parametrize("status", [403, 500])
def test_no_error_or_traceback_shows_the_token(portal, settings, monkeypatch, token, status):
    monkeypatch.setenv(TOKEN_VARIABLE, token)
    portal.meddle = lambda query: error(status, f"Invalid app_token {token}")
    with pytest.raises(InputError) as caught:
        count(settings)
    assert TOKEN not in "".join(traceback.format_exception(caught.value))


def test_a_reply_may_take_well_over_three_minutes(settings, monkeypatch):
    waits, send = [], HTTPAdapter.send

    def timed(adapter, request, **options):
        waits.append(options["timeout"][1])
        return send(adapter, request, **options)

    monkeypatch.setattr(HTTPAdapter, "send", timed)
    assert count(settings) == 7
    assert waits[0] > 300


@pytest.mark.parametrize("status", [404, 410, 501])
def test_without_soda2_or_a_token_the_export_is_named(portal, settings, status):
    portal.soda2_status = status
    with pytest.raises(PortalError, match=f"SODA 3 needs a token in {TOKEN_VARIABLE}.*Export"):
        count(settings)
    assert len(portal.queries) == 1


def test_a_data_set_that_neither_api_knows_is_not_asked_for_again(portal, settings, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    with pytest.raises(PortalError, match=r"api/v3.*404.*data set's id.*Export"):
        count(replace(settings, dataset="none-such"))
    assert len(portal.queries) == 2
