"""The portal and the data set in any address that a Socrata portal's pages show."""

import re
from urllib.parse import parse_qsl, unquote, urlsplit

from nyc_collisions.errors import InputError, warn_about_data

TOKEN_VARIABLE = "SOCRATA_APP_TOKEN"
DATASET = r"[a-z0-9]{4}-[a-z0-9]{4}"

_ID = rf"(?P<dataset>{DATASET})"
_API = "resource|api/v3/views|api/views/metadata/v1|api/views|api/id|api/odata/v4|OData.svc"
_TABS = r"data|about|about_data|data_preview|explore|rows\.\w+"
# A title such as "bike-lane" looks like an id too, so the forms that say more come first.
_PATHS = (
    re.compile(rf"(?P<base>.*?)/({_API})/{_ID}([./].*)?"),
    re.compile(rf"(?P<base>)/(d|w|widgets)/{_ID}(/.*)?"),
    re.compile(rf"(?P<base>).*/{_ID}"),
    re.compile(rf"(?P<base>).*?/{_ID}/({_TABS})(/.*)?"),
)
_API_DOCS = re.compile(rf"/foundry/(?P<host>[\w.-]+)/{_ID}(/.*)?")
_PLACEHOLDER = re.compile(r"|[$<{\[].*|your.*|app_?token", re.IGNORECASE)
_NOT_FILTERS = {"accesstype", "query", "format", "date", "bom", "delimiter", "method", "cachebust"}


def split_address(address: str) -> tuple[str, str | None]:
    """The portal's own address, and the data set if the address names one. A query is dropped."""
    address = address.strip()
    # No refusal repeats the address: it may hold a password or a token.
    try:
        parts = urlsplit(address if re.match(r"\w+://", address) else f"https://{address}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError("The portal's url must look like https://data.example.org.")
    query = {key.lower(): value for key, value in parse_qsl(parts.query)}
    tokens = [value for key, value in query.items() if "token" in key]
    if "@" in parts.netloc or not all(map(_PLACEHOLDER.fullmatch, tokens)):
        raise InputError(
            "The portal's url may be shared with the study, so it cannot hold a password or a "
            f"token. Remove that; a token goes in the environment variable {TOKEN_VARIABLE}."
        )
    host, path = f"{parts.scheme}://{parts.netloc}", parts.path.rstrip("/")
    _warn_of_filters(unquote(path), query)
    if docs := _API_DOCS.fullmatch(path):
        return f"https://{docs['host']}", docs["dataset"]
    for form in _PATHS:
        if found := form.fullmatch(path):
            return host + found["base"], found["dataset"]
    return host + path, None


def _warn_of_filters(path: str, query: dict[str, str]) -> None:
    statement = " ".join([path.partition("/explore")[2], *query.values()])
    others = [key for key in query if not re.search(r"token|^page|^\$(?!where|q$)|^utm_", key)]
    if re.search(r"\b(where|search)\b", statement, re.IGNORECASE) or set(others) - _NOT_FILTERS:
        note = (
            "The filter in the portal's url is not used: every record of the window is "
            'downloaded. To count only some, add a condition such as where = "injured > 0".'
        )
        warn_about_data([note])
