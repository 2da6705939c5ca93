"""From a study to its counts, network and exposure."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from nyc_collisions.bundled import FALLBACK_STUDY
from nyc_collisions.errors import InputError, collected_data_warnings
from nyc_collisions.etl.counts.files import panel_from_counts
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.time.unknown import mark_unknown
from nyc_collisions.geography.links import Links, link_areas
from nyc_collisions.geography.region import StudyRegion, load_region
from nyc_collisions.inputs.exposure import exposures
from nyc_collisions.inputs.in_memory import on_disk, scratch_files, with_files, without_scratch
from nyc_collisions.inputs.known_areas import KnownAreas
from nyc_collisions.inputs.loaded import Inputs
from nyc_collisions.inputs.ready_counts import areas_of_columns, by_area, total, with_account
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.study import Outcome, Study, load_study
from nyc_collisions.study.sources import StudyData, choose_source
from nyc_collisions.support.progress import Progress, silent


def load_nyc() -> tuple[pd.DataFrame, Network]:
    """New York's daily crashes of 2022 by zip, in 41 neighbourhoods, and their shared borders.

    For the shapes, populations and accounting too, use `load_city(study="nyc-2022")`. To compare
    neighbourhoods use the study "nyc-2022-geocoded", since a third of the records have no zip.

    Returns:
        Days x neighbourhoods, and the network of the same neighbourhoods in the same order.

    Example:
        >>> counts, network = load_nyc()
        >>> counts.shape, network.n_edges
        ((365, 41), 68)
    """
    inputs = load_inputs(replace(load_study(FALLBACK_STUDY), portal=None))
    return inputs.counts, inputs.network


def load_inputs(
    study: Study, progress: Progress = silent, *, allow_scattered: bool = False
) -> Inputs:
    """Choose the study's data, count it and link its areas.

    A scattered sample of records is refused, or with `allow_scattered` is only noted.
    """
    with on_disk(study) as written:
        scratch = scratch_files(written)
        inputs = _load(
            written,
            lambda label, done, of: progress(without_scratch(label, scratch), done, of),
            allow_scattered,
        )
    if not scratch:
        return inputs
    return replace(
        inputs,
        study=replace(with_files(inputs.study, dict.fromkeys(study.tables)), tables=study.tables),
        cautions=[type(note)(without_scratch(note, scratch)) for note in inputs.cautions],
        source=without_scratch(inputs.source, scratch),
        files=tuple(path for path in inputs.files if path not in scratch),
    )


def load_network(study: Study) -> tuple[Network, list[str]]:
    """The study's network and notes on it. Reads no records; ready-made counts decide the areas."""
    with collected_data_warnings() as remarks:
        if study.counts:
            _, links, _ = _from_counts(study.counts, choose_source(study))
        else:
            links = link_areas(_region(study), study.geography)
    return Network.from_edges(links.edges, links.areas), [*remarks, *links.notes]


def _load(study: Study, progress: Progress, allow_scattered: bool) -> Inputs:
    data = choose_source(study)
    study = data.study
    for path in study.files:  # Before the records, which may take minutes.
        if not path.exists():
            raise study.missing(path)
    with collected_data_warnings() as remarks:
        if study.counts:
            region, links, panel = _from_counts(study.counts, data)
        else:
            region = _region(study)
            links = link_areas(region, study.geography)
            panel = _from_records(study, region, links, progress)
        if panel.scattered and not allow_scattered:
            raise InputError(panel.scattered)
        panel = _with_unknown(panel, study)
        exposure, model_exposure = exposures(study, region, panel.counts)
    outcomes = {
        outcome.name: _outcome(outcome, study, region, links, panel.counts, progress)
        for outcome in study.outcomes
    }
    cautions = [*data.cautions, panel.scattered, *panel.notes, *remarks]
    return Inputs(
        study=replace(study, name=study.name or _name(study, panel.counts.index)),
        counts=panel.counts,
        network=Network.from_edges(links.edges, links.areas),
        shapes=region.shapes,
        accounting=panel.accounting,
        dropped=links.dropped,
        cautions=list(dict.fromkeys(filter(None, cautions))),
        link_notes=links.notes,
        source=data.line,
        provenance=data.provenance,
        files=_files_read(study, region),
        roles=panel.roles,
        unused=panel.unused,
        share_counted=panel.share_counted,
        exposure=exposure,
        model_exposure=model_exposure,
        outcomes=outcomes,
    )


def _with_unknown(panel: CountPanel, study: Study) -> CountPanel:
    """Blank the counts that the study calls unknown, and take their records off the counted."""
    settings = study.record_settings
    counts, accounting = mark_unknown(panel.counts, settings.unknown), panel.accounting
    hidden = total(panel.counts) - total(counts)
    if hidden and accounting and not settings.sum_column:  # A sum is no number of records.
        accounting = accounting | {"counted": total(counts), "marked_unknown": hidden}
    return replace(panel, counts=counts, accounting=accounting)


def _files_read(study: Study, region: StudyRegion) -> tuple[Path, ...]:
    data = [study.counts] if study.counts else list(study.records)
    if any(path.suffix.lower() == ".shp" for path in study.records):
        from nyc_collisions.geography.files import source_files  # Imports GeoPandas.

        data = [part for path in data for part in source_files(path)]
    others = (path for path in study.files if path != study.geography.areas)
    return tuple(dict.fromkeys((*data, *region.files, *others)))


def _region(study: Study, counted: Sequence[str] = ()) -> StudyRegion:
    geography = study.geography
    for path in (geography.areas, geography.edges, geography.code_table):
        if path and not path.exists():
            raise study.missing(path)
    return load_region(geography, counted)


def _names_and_codes(region: StudyRegion) -> list[str]:
    return [*region.names, *region.codes]


def _from_records(
    study: Study, region: StudyRegion, links: Links, progress: Progress, allow_empty: bool = False
) -> CountPanel:
    areas = Areas(links.areas, tuple(links.dropped), region.codes, region.shapes)
    return build_panel(
        study.records, study.record_settings, areas, progress, allow_empty=allow_empty
    )


def _from_counts(path: Path, data: StudyData) -> tuple[StudyRegion, Links, CountPanel]:
    study = data.study
    is_area = KnownAreas(lambda: _names_and_codes(_region(study)))
    panel = panel_from_counts(path, study.record_settings, is_area)
    region = _region(study, list(panel.counts.columns))
    area_of = areas_of_columns(panel.counts, region, study)
    links = link_areas(region, study.geography, set(area_of.values()))
    everywhere = by_area(panel.counts, area_of)
    panel = replace(panel, counts=everywhere[links.areas])
    if data.snapshot:
        panel = with_account(panel, data.snapshot, total(everywhere))
    return region, links, panel


def _outcome(
    outcome: Outcome,
    study: Study,
    region: StudyRegion,
    links: Links,
    counts: pd.DataFrame,
    progress: Progress,
) -> pd.DataFrame:
    """An outcome's counts, in the periods and areas of the study's own and unknown with them."""
    own = study.record_settings
    settings = replace(own, where=(*own.where, *outcome.where), sum_column=outcome.sum_column)
    study = replace(study, record_settings=settings)
    try:
        with collected_data_warnings():  # The study's own counts have said them.
            if study.counts:
                is_area = KnownAreas(lambda: _names_and_codes(region))
                found = panel_from_counts(study.counts, settings, is_area).counts
                found = by_area(found, areas_of_columns(found, region, study))
            else:
                found = _from_records(study, region, links, progress, allow_empty=True).counts
    except InputError as error:
        raise InputError(f"The outcome {outcome.name!r} cannot be counted. {error}") from None
    found = found.reindex(index=counts.index, columns=counts.columns, fill_value=0)
    return found.mask(counts.isna()) if counts.isna().to_numpy().any() else found


def _name(study: Study, index: pd.Index) -> str:
    """A folder's name: the study's prefix and the window, or else the data file's name."""
    if study.name_prefix and isinstance(index, pd.DatetimeIndex):
        first, last = index[0].date(), index[-1].date()
        whole_year = f"{first}{last}" == f"{first.year}-01-01{first.year}-12-31"
        return f"{study.name_prefix}-{first.year if whole_year else f'{first}-to-{last}'}"
    if in_memory := study.tables.keys() & {"records", "counts"}:
        return in_memory.pop()
    stem = (study.counts or study.records[0]).name.partition(".")[0]
    return re.sub(r"[\W_]+", "-", stem).strip("-").lower() or "report"
