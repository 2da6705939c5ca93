"""Which Socrata data set a study downloads, and where it is kept."""

import re
from dataclasses import MISSING, dataclass
from pathlib import Path
from urllib.parse import urlsplit

from nyc_collisions.errors import InputError
from nyc_collisions.support.declaration import declare

TOKEN_VARIABLE = "SOCRATA_APP_TOKEN"

_DATASET = r"[a-z0-9]{4}-[a-z0-9]{4}"
_RESOURCE = re.compile(rf"(?P<base>.*)/resource/(?P<dataset>{_DATASET})(\.\w+)?")
_DATASET_PAGE = re.compile(rf"(.*/)(?P<dataset>{_DATASET})(/about_data|/data_preview)?")
_FIELD = re.compile(r"[A-Za-z_]\w*|:@?\w+", re.ASCII)


@dataclass(frozen=True)
class PortalSettings:
    """A data set on a Socrata portal."""

    url: str = declare(
        MISSING, "The portal's address, or that of one of its data sets.", flag=False
    )
    dataset: str = declare("", "The data set's id, unless it is part of the url.", flag=False)
    date_field: str = declare("", "The API name of the records' timestamp.", flag=False)
    columns: tuple[str, ...] = declare(
        (), "The API names of the fields to fetch; all of them if none is named.", flag=False
    )
    folder: Path = declare(Path("data/raw"), "Where downloads are kept.", "DIR", flag="downloads")

    def __post_init__(self) -> None:
        url, named = _split_address(self.url)
        dataset = named or self.dataset
        if not re.fullmatch(_DATASET, dataset):
            raise InputError(
                f"The portal's dataset must be an id such as 'abcd-1234', not {dataset!r}. "
                "It is the last part of the data set's address."
            )
        if not self.date_field:
            raise InputError("A portal needs a date_field: the API name of the records' timestamp.")
        for field in (self.date_field, *self.columns):
            if not _FIELD.fullmatch(field):
                raise InputError(
                    "The portal's date_field and columns must be API field names such as "
                    f"'crash_date', not {field!r}. The data set's page lists them."
                )
        columns = dict.fromkeys((self.date_field, *self.columns)) if self.columns else ()
        object.__setattr__(self, "url", url)
        object.__setattr__(self, "dataset", dataset)
        object.__setattr__(self, "columns", tuple(columns))
        object.__setattr__(self, "folder", Path(self.folder))

    @property
    def resource(self) -> str:
        """The address that answers queries."""
        return f"{self.url}/resource/{self.dataset}.json"

    @property
    def directory(self) -> Path:
        """Where this data set's files are."""
        return self.folder / self.dataset


def _split_address(address: str) -> tuple[str, str | None]:
    """The portal's own address, and the data set if the address names one."""
    # Neither refusal repeats the address: it may hold a password or a token.
    try:
        parts = urlsplit(address if "://" in address else f"https://{address}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError("The portal's url must look like https://data.example.org.")
    if "@" in parts.netloc or parts.query:
        raise InputError(
            "The portal's url is recorded with the data, so it cannot hold a password or a query. "
            f"Remove those; a token goes in the environment variable {TOKEN_VARIABLE}."
        )
    host, path = f"{parts.scheme}://{parts.netloc}", parts.path.rstrip("/")
    if resource := _RESOURCE.fullmatch(path):
        return host + resource["base"], resource["dataset"]
    if page := _DATASET_PAGE.fullmatch(path):
        return host, page["dataset"]
    return host + path, None
