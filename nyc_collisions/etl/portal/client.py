"""Ask a Socrata portal for rows: with timeouts, bounded patience, and a token kept secret."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from time import monotonic, sleep
from typing import Any

import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from nyc_collisions import __version__
from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.portal.address import TOKEN_VARIABLE
from nyc_collisions.etl.portal.settings import PortalSettings

TOKEN_HEADER = "X-App-Token"
CONNECT_SECONDS = 4
STALE_HEADER = "X-SODA2-Data-Out-Of-Date"
GONE = (404, 405, 410, 501)
PAGE_ROWS = 50_000  # The most that older endpoints allow.
PATIENCE_SECONDS = 1200  # For one query with all its retries, unless the timeout is longer.
MAX_FAILURES = 6
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 8

Rows = list[dict[str, Any]]


class PortalError(InputError):
    """The portal did not deliver. What was complete on disk is still there."""


class _TransientError(Exception):
    """A query that may yet succeed. `working` marks a 202, which is no failure."""

    def __init__(self, cause: str, retry_after: float = 0, working: bool = False) -> None:
        super().__init__(cause)
        self.retry_after, self.working = retry_after, working


class _Session(requests.Session):
    def rebuild_auth(self, prepared_request: Any, response: Any) -> None:
        # On a redirect to another host, requests drops the Authorization header but no other.
        super().rebuild_auth(prepared_request, response)
        if self.should_strip_auth(response.request.url, prepared_request.url):
            prepared_request.headers.pop(TOKEN_HEADER, None)


class Client:
    """Queries to one data set. `waiting` is told the reason for each pause.

    The retries are not left to urllib3, which sees neither a body cut short nor an error page
    sent with status 200.
    """

    def __init__(self, settings: PortalSettings, waiting: Callable[[str], None]) -> None:
        self._settings, self._waiting = settings, waiting
        self._token = _token()
        self._reached = False
        self._uses_soda3 = False
        self._session = _Session()
        self._session.headers["User-Agent"] = f"nyc-collisions/{__version__}"
        if self._token:
            self._session.headers[TOKEN_HEADER] = self._token

    def close(self) -> None:
        self._session.close()

    def count(self, where: str) -> int:
        """How many rows the portal has that meet a condition."""
        match [list(row.values()) for row in self.rows({"$select": "count(*)", "$where": where})]:
            case [[number]] if str(number).isdecimal():
                return int(number)
        raise PortalError(
            f"{self._address} did not answer count(*) with a number. "
            "Check that the url is that of a Socrata portal."
        )

    def pages(self, query: Mapping[str, str], expected: int) -> Iterator[Rows]:
        """The answer a page at a time, until it has `expected` rows or a page is empty."""
        done, size = 0, PAGE_ROWS
        while done < expected:
            page = self.rows({**query, "$limit": str(size), "$offset": str(done)})
            if not page:
                return
            # A short page need not be the last: a portal may cap its size without a word.
            size = size if done else min(size, len(page))
            done += len(page)
            yield page

    def rows(self, query: Mapping[str, str]) -> Rows:
        """The answer to a query, asked again for as long as that may help."""
        deadline = monotonic() + max(PATIENCE_SECONDS, 2 * self._settings.timeout)
        failures, pause = 0, FIRST_PAUSE_SECONDS
        while True:
            try:
                return self._ask(query)
            except _TransientError as fault:
                failures += not fault.working
                wait = max(pause, fault.retry_after)
                if failures == MAX_FAILURES or monotonic() + wait > deadline:
                    raise PortalError(self._giving_up(fault)) from None
                self._waiting(f"The portal {fault}; asking again in {wait:g} s")
            sleep(wait)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    def _ask(self, query: Mapping[str, str]) -> Rows:
        response = self._send(query)
        status = response.status_code
        if status in (*GONE, 401, 403) and self._token and not self._uses_soda3:
            self._uses_soda3 = True
            self._waiting(f"SODA 2 answered {status}; asking through SODA 3")
            return self._ask(query)
        if status == 202:
            raise _TransientError("is still working", _retry_after(response), working=True)
        if status in (408, 429) or (status >= 500 and status not in GONE):
            raise _TransientError(f"answered {self._describe(response)}", _retry_after(response))
        if status != 200:
            raise PortalError(
                f"{self._address} answered {self._describe(response)}. " + self._remedy(status)
            )
        if response.headers.get(STALE_HEADER, "").lower() == "true":
            raise _TransientError("answered from a copy that it marks as out of date")
        body = _json(response)
        if not isinstance(body, list) or not all(isinstance(row, dict) for row in body):
            is_page = response.content.lstrip().startswith(b"<")
            raise _TransientError(f"sent {'a web page' if is_page else 'a broken reply'}, not rows")
        return body

    @property
    def _address(self) -> str:
        return self._settings.soda3_resource if self._uses_soda3 else self._settings.resource

    def _send(self, query: Mapping[str, str]) -> requests.Response:
        timeout = (CONNECT_SECONDS, self._settings.timeout)
        # No message repeats the library's error, which may quote an address the server chose.
        try:
            if self._uses_soda3:
                response = self._session.post(self._address, json=_soda3(query), timeout=timeout)
            else:
                response = self._session.get(self._address, params=query, timeout=timeout)
        except requests.TooManyRedirects:
            raise PortalError(f"{self._settings.url} redirects for ever. Check the url.") from None
        except ValueError:
            raise PortalError(self._unreachable("its address, or a redirect, is invalid")) from None
        except requests.RequestException as error:
            if not any(isinstance(cause, MaxRetryError) for cause in error.args):
                self._reached = True
                is_slow = isinstance(error, requests.Timeout)
                late = f"did not answer in time ({setting('timeout')} is {timeout[1]:g} s)"
                raise _TransientError(late if is_slow else "cut its reply short") from None
            if self._reached:
                raise _TransientError("can no longer be reached") from None
            raise PortalError(self._unreachable(_obstacle(error))) from None
        self._reached = True
        return response

    def _describe(self, response: requests.Response) -> str:
        """The status, and the portal's own message if it sent one."""
        body = _json(response)
        if not isinstance(body, dict) or not body.get("message"):
            return str(response.status_code)
        message = str(body["message"])
        if self._token:
            message = message.replace(self._token, "[token]")
        return f"{response.status_code} ({message[:300]!r})"

    def _remedy(self, status: int) -> str:
        if status in (401, 403):
            token = "Correct or unset" if self._token else "If it needs a token, put one in"
            public = "and check that the data set is public"
            return f"{token} {TOKEN_VARIABLE}, {public}. {self._by_hand()}"
        if status == 400:
            return "Check date_field and columns under [portal] against the data set's API names."
        remedy = "Check the portal's url and the data set's id."
        if not self._token:
            remedy += (
                " If they are right, the portal may have retired SODA 2, and SODA 3 needs a token "
                f"in {TOKEN_VARIABLE}."
            )
        return f"{remedy} {self._by_hand()}"

    def _unreachable(self, obstacle: str) -> str:
        return f"Cannot reach {self._settings.url}: {obstacle}. {self._by_hand()}"

    def _giving_up(self, fault: _TransientError) -> str:
        when = f"in {fault.retry_after:,.0f} s, as it asks" if fault.retry_after > 1 else "later"
        token = "" if self._token else f" A token in {TOKEN_VARIABLE} lifts the shared throttle."
        return (
            f"Gave up on {self._address}: the portal {fault}. Finished months are kept; "
            f"run the same command again {when}.{token} {self._by_hand()}"
        )

    def _by_hand(self) -> str:
        return (
            "To use a portal export instead, open "
            f"{self._settings.url}/d/{self._settings.dataset} in a browser, choose Export, save "
            f"the CSV, and give that file to the report with {setting('records')}."
        )


def _soda3(query: Mapping[str, str]) -> dict[str, Any]:
    """A SODA 2 query as the body of a SODA 3 request, which counts pages and not rows."""
    clauses = {"$select": "SELECT", "$where": "WHERE", "$order": "ORDER BY"}
    given = {"$select": "*", **query}
    statement = " ".join(f"{word} {given[key]}" for key, word in clauses.items() if key in given)
    body: dict[str, Any] = {"query": statement, "includeSynthetic": False}
    if "$limit" in query:
        size, before = int(query["$limit"]), int(query["$offset"])
        body["page"] = {"pageNumber": math.ceil(before / size) + 1, "pageSize": size}
    return body


def _token() -> str:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    # Checked here, because the library's refusal would print it.
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError(f"{TOKEN_VARIABLE} holds characters that no token has. Copy it again.")
    return token


def _json(response: requests.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        return None


def _retry_after(response: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _obstacle(error: requests.RequestException) -> str:
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made (REQUESTS_CA_BUNDLE names trusted certificates)"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy did not connect to it"
    return "there is no network connection, or the url is wrong"
