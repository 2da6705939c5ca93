"""Which Socrata data set a study downloads, and where it is kept."""

import re
from dataclasses import MISSING, dataclass
from pathlib import Path

from nyc_collisions.errors import InputError
from nyc_collisions.etl.portal.address import DATASET, split_address
from nyc_collisions.support.declaration import check_declared, declare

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
    timeout: float = declare(
        600.0, "How many seconds to wait for one reply of the portal.", least=0.01, flag=False
    )

    def __post_init__(self) -> None:
        check_declared(self)
        url, named = split_address(self.url)
        dataset = named or self.dataset
        if not re.fullmatch(DATASET, dataset):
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
        """The data set's SODA 2 address, which also names it as the source of a download."""
        return f"{self.url}/resource/{self.dataset}.json"

    @property
    def soda3_resource(self) -> str:
        """The address that answers queries once SODA 2 is gone."""
        return f"{self.url}/api/v3/views/{self.dataset}/query.json"

    @property
    def directory(self) -> Path:
        """Where this data set's files are."""
        return self.folder / self.dataset
