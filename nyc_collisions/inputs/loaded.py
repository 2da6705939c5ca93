"""A study's data, once they are read."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import listing
from nyc_collisions.etl.panel import ShareCounted
from nyc_collisions.etl.records.accounting import describe
from nyc_collisions.inputs.shares import share_caution
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.study import Study
from nyc_collisions.study.paper import departures_from_paper
from nyc_collisions.support.checksum import sha256

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """Counts and their network, with what became of every record and area on the way.

    Attributes:
        study: The settings that were used, with `name` filled in.
        counts: Periods x areas, the areas in order of name. An unknown count is NaN.
        network: The same areas in the same order.
        shapes: Polygons by area name, dropped areas included; None if the study has only edges.
        accounting: How many records were counted, and how many were not for each reason.
        dropped: Why each area that is not in `counts` was left out.
        cautions: What may mislead about the data, in sentences.
        link_notes: What was done about islands and extra links, in sentences.
        source: One line that says which data these are.
        provenance: Where downloaded or bundled data came from.
        files: Every file that was read.
        roles: The role of each column of the records or counts that was used.
        unused: Their other columns.
        share_counted: How many of each area's records are counted, where codes and coordinates
            together show that.
        exposure: What rates are per, by area or by date and area; None if the study has none.
        model_exposure: The exposure that the model is fitted with, if any.
        outcomes: The counts of each of the study's `outcomes`, shaped like `counts`.
    """

    study: Study
    counts: pd.DataFrame
    network: Network
    shapes: gpd.GeoDataFrame | None
    accounting: dict[str, int]
    dropped: dict[str, str]
    cautions: list[str]
    link_notes: list[str]
    source: str
    provenance: dict[str, Any]
    files: tuple[Path, ...]
    roles: dict[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    share_counted: ShareCounted | None = None
    exposure: pd.Series | pd.DataFrame | None = None
    model_exposure: pd.Series | pd.DataFrame | None = None
    outcomes: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def notes(self) -> list[str]:
        """Everything that a reader should know about the data."""
        return [*self.cautions, *self.link_notes]

    @property
    def accounting_rows(self) -> list[tuple[str, int]]:
        """The accounting in order, with a label for each reason."""
        return describe(self.accounting, self.study.code_noun)

    @cached_property
    def share_caution(self) -> str | None:
        """How the share of records counted distorts comparisons, if it does."""
        return share_caution(self.share_counted, self.study) if self.share_counted else None

    @cached_property
    def departures(self) -> list[str]:
        """In what, the window aside, the study departs from the paper."""
        return departures_from_paper(self.study)

    @cached_property
    def exposure_per(self) -> float:
        """The amount of exposure that rates are given per: the study's, or a power of ten."""
        if self.study.exposure_per or self.exposure is None:
            return self.study.exposure_per or 1.0
        typical = np.nanmedian(self.exposure.to_numpy(float))
        return float(10 ** np.floor(np.log10(typical)))

    @property
    def rate_unit(self) -> str:
        """What rates are per, such as "100,000 residents"."""
        return f"{self.exposure_per:,.12g} {self.study.exposure_unit or 'units of exposure'}"

    @cached_property
    def hashes(self) -> dict[str, str]:
        """Each file's SHA-256, by its name, or by its path where two have one name."""
        names = [path.name for path in self.files]
        return {
            path.name if names.count(path.name) == 1 else path.as_posix(): sha256(path)
            for path in self.files
            if path.is_file()
        }

    def summary(self) -> str:
        """The size of the panel, how the columns were read, and what became of the records."""
        index, noun = self.counts.index, self.study.area_plural
        size = f"A panel of {len(index):,} x {len(self.network):,} (periods x {noun})"
        if isinstance(index, pd.DatetimeIndex):
            size += f" from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
        size += f", with a total of {int(np.nansum(self.counts.to_numpy())):,}"
        if unknown := int(self.counts.isna().to_numpy().sum()):
            size += f" besides {unknown:,} unknown count{'s' * (unknown > 1)}"
        rows = [*self.accounting_rows, ("records in all", sum(self.accounting.values()))]
        table = [f"{number:>11,}  {label}" for label, number in rows] if self.accounting else []
        return "\n".join([f"{size}.", *self._columns(), *table])

    def _columns(self) -> list[str]:
        used = ", ".join(f"{column!r} as {role}" for column, role in self.roles.items())
        lines = [f"Columns read: {used}."] if used else []
        return lines + [f"Columns not used: {listing(self.unused)}."] * bool(self.unused)

    def __repr__(self) -> str:
        notes = filter(None, [*self.notes, self.share_caution])
        return "\n".join([self.source, self.summary(), repr(self.network), *notes])
