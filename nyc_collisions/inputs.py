"""From a study, or a pair of files, to the counts and the network that a model takes."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nyc_collisions.bundled import BASE_STUDY, FALLBACK_STUDY, is_bundled
from nyc_collisions.bundled.snapshot import Snapshot
from nyc_collisions.errors import DataWarning, InputError, listing, suggestion
from nyc_collisions.etl.counts.files import panel_from_counts, read_counts
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.records.accounting import describe
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.records.placing import Areas
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.edge_files import read_edges
from nyc_collisions.geography.links import Links, link_areas
from nyc_collisions.geography.region import Region, load_region, match_names
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.study import Study, load_study, settings_of
from nyc_collisions.study.sources import Source, choose_source
from nyc_collisions.support.checksum import sha256
from nyc_collisions.support.progress import Progress, silent

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """Counts and their network, with what became of every record and area on the way.

    Attributes:
        study: The settings that were used, with `name` filled in.
        counts: Periods x areas, the areas in order of name.
        network: The same areas in the same order.
        shapes: Polygons by area name, dropped areas included; None if the study has only edges.
        accounting: How many records were counted, and how many were not for each reason.
        dropped: Why each area that is not in `counts` was left out.
        cautions: What may mislead about the data, in sentences.
        link_notes: What was done about islands and extra links, in sentences.
        source: One line that says which data these are.
        provenance: Where downloaded or bundled data came from.
        files: Everything that was read.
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

    @property
    def notes(self) -> list[str]:
        """Everything that a reader should know about the data."""
        return [*self.cautions, *self.link_notes]

    @property
    def accounting_rows(self) -> list[tuple[str, int]]:
        """The accounting in order, with a label for each reason."""
        return describe(self.accounting, self.study.code_noun)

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
        """The size of the panel, and what became of the records."""
        index, noun = self.counts.index, self.study.area_plural
        size = f"A panel of {len(index):,} x {len(self.network):,} (periods x {noun})"
        if isinstance(index, pd.DatetimeIndex):
            size += f" from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
        rows = [*self.accounting_rows, ("records in all", sum(self.accounting.values()))]
        table = [f"{number:>11,}  {label}" for label, number in rows] if self.accounting else []
        return "\n".join([f"{size}, with a total of {self.counts.to_numpy().sum():,}.", *table])

    def __repr__(self) -> str:
        return "\n".join([self.source, self.summary(), repr(self.network), *self.notes])


def load_nyc() -> tuple[pd.DataFrame, Network]:
    """New York's daily crashes of 2022 in 41 neighbourhoods, and their shared borders.

    For the shapes and the accounting too, use `load_city(study="nyc-2022")`.
    """
    inputs = load_inputs(replace(load_study(FALLBACK_STUDY), portal=None))
    return inputs.counts, inputs.network


def load_inputs(
    study: Study, progress: Progress = silent, *, allow_scattered: bool = False
) -> Inputs:
    """Choose the study's data, count it and link its areas.

    A scattered sample of records is refused, or with `allow_scattered` is only noted.
    """
    source = choose_source(study)
    study = source.study
    with _as_notes() as remarks:
        if study.counts:
            region, links, panel = _from_counts(study.counts, source)
        else:
            region, links, panel = _from_records(study, progress)
    if panel.scattered and not allow_scattered:
        raise InputError(panel.scattered)
    data = (study.counts,) if study.counts else study.records
    covariates = (study.model.covariates,) if study.model.covariates else ()
    return Inputs(
        study=replace(study, name=study.name or _name(study, data[0], panel.counts.index)),
        counts=panel.counts,
        network=Network.from_edges(links.edges, links.areas),
        shapes=region.shapes,
        accounting=panel.accounting,
        dropped=links.dropped,
        cautions=list(dict.fromkeys(filter(None, [panel.scattered, *panel.notes, *remarks]))),
        link_notes=links.notes,
        source=source.line,
        provenance=source.provenance,
        files=tuple(dict.fromkeys((*data, *region.files, *covariates))),
    )


def load_network(study: Study) -> tuple[Network, list[str]]:
    """The study's network and notes on it. Reads no records; ready-made counts decide the areas."""
    with _as_notes() as remarks:
        if study.counts:
            _, links, _ = _from_counts(study.counts, choose_source(study))
        else:
            links = link_areas(_region(study), study.geography)
    return Network.from_edges(links.edges, links.areas), [*remarks, *links.notes]


@contextmanager
def _as_notes() -> Iterator[list[str]]:
    """Collect warnings about the data as sentences. Other warnings go on their way."""
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, DataWarning):
                notes.append(str(message))
            else:
                show(message, category, *where)

        warnings.showwarning = collect  # type: ignore[assignment]
        yield notes


def _region(study: Study, counted: Sequence[str] = ()) -> Region:
    geography = study.geography
    for path in (geography.areas, geography.edges, geography.code_table):
        if path and not path.exists():
            raise study.missing(path)
    return load_region(geography, counted)


def _from_records(study: Study, progress: Progress) -> tuple[Region, Links, CountPanel]:
    region = _region(study)
    links = link_areas(region, study.geography)
    areas = Areas(links.areas, tuple(links.dropped), region.codes, region.shapes)
    return region, links, build_panel(study.records, study.record_settings, areas, progress)


def _from_counts(path: Path, source: Source) -> tuple[Region, Links, CountPanel]:
    study = source.study
    panel = panel_from_counts(path, study.record_settings)
    region = _region(study, list(panel.counts.columns))
    area_of = _areas_of_columns(panel.counts, region, path, study)
    links = link_areas(region, study.geography, set(area_of.values()))
    everywhere = panel.counts.T.groupby(area_of).sum().T
    panel = replace(panel, counts=everywhere[links.areas].rename_axis(columns=None))
    if source.snapshot:
        panel = _with_accounting(panel, source.snapshot, int(everywhere.to_numpy().sum()))
    return region, links, panel


def _areas_of_columns(
    counts: pd.DataFrame, region: Region, path: Path, study: Study
) -> dict[str, str]:
    """Columns hold either names or codes; those of one area will be added up."""
    by_name, by_code = match_names(counts, region.names), match_names(counts, region.codes)
    found = max(by_name, by_code, key=len)
    unknown = [column for column in counts if column not in found]
    # A few stray codes are usual, as in records. A name that is unknown is more likely misspelled.
    if unknown and found is by_code and len(unknown) < len(found):
        message = (
            f"Counts for codes that belong to no area were left out: {listing(unknown)}. They "
            f"come to {counts[unknown].to_numpy().sum():,} of {counts.to_numpy().sum():,}."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    elif unknown:
        bundled = is_bundled(study.geography.areas)
        raise InputError(
            f"{path} has counts for {listing(unknown)}, which are not among the areas "
            f"({listing(region.names, 3)}).{suggestion(unknown[0], region.names)} Correct or "
            "remove them, or " + ("give --areas or --edges." if bundled else "check --area-id.")
        )
    return found


def _with_accounting(panel: CountPanel, snapshot: Snapshot, in_window: int) -> CountPanel:
    """The snapshot's accounting, if the panel is all of it, with dropped areas taken out."""
    whole = snapshot.accounting
    if in_window < whole["counted"]:
        note = (
            f"These counts are cut from those of {snapshot.start} to {snapshot.end}, for which "
            f"{whole['counted']:,} of {sum(whole.values()):,} records could be placed in an area."
        )
        return replace(panel, notes=(note, *panel.notes))
    counted = int(panel.counts.to_numpy().sum())
    dropped = {"dropped_area": in_window - counted} if counted < in_window else {}
    notes = tuple(dict.fromkeys([*snapshot.notes, *panel.notes]))
    return replace(panel, accounting=whole | {"counted": counted} | dropped, notes=notes)


def _name(study: Study, data: Path, index: pd.Index) -> str:
    """A folder's name: the window for the bundled areas, and otherwise the data file's."""
    if not (is_bundled(study.geography.areas) and isinstance(index, pd.DatetimeIndex)):
        return re.sub(r"[\W_]+", "-", data.name.partition(".")[0]).strip("-").lower() or "report"
    first, last = index[0].date(), index[-1].date()
    whole_year = f"{first}{last}" == f"{first.year}-01-01{first.year}-12-31"
    return f"{BASE_STUDY.stem}-{first.year if whole_year else f'{first}-to-{last}'}"


def load_pair(
    counts_path: str | Path, edges_path: str | Path, **settings: Any
) -> tuple[pd.DataFrame, Network]:
    """Counts and edges, matched by name. An area that no edge names has no neighbour."""
    counts = read_counts(counts_path, settings_of(RecordSettings, settings))
    network = Network.from_edges(read_edges(edges_path, counts.columns), counts.columns)
    if network.isolates:
        warnings.warn(
            f"{edges_path} has no link for {listing(network.isolates)}, so no neighbour acts on "
            "their counts. If they are not islands, add their links or remove their counts.",
            DataWarning,
            stacklevel=2,
        )
    return counts, network
