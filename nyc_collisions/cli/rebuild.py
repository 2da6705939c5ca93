"""Rebuild the bundled shapes and counts from published records."""

from pathlib import Path
from typing import Annotated

import typer

from nyc_collisions import __version__
from nyc_collisions.bundled import FOLDER, SNAPSHOT_STUDIES
from nyc_collisions.bundled.snapshot import Snapshot, counts_file
from nyc_collisions.cli.console import guarded, say
from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.geography.region import load_region
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.study import Study, load_study
from nyc_collisions.support.atomic import atomic_file
from nyc_collisions.support.checksum import sha256


def rebuild(
    records: Annotated[list[Path], typer.Option(help="The crash records of 2022. Repeatable.")],
    modzcta: Annotated[Path, typer.Option(help="The city's MODZCTA zip areas.")],
    origin: Annotated[str, typer.Option(help="Where this copy of the records came from.")],
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = FOLDER,
) -> None:
    """Dissolve the zip areas into neighbourhoods, and count the records for each built-in study."""
    studies = [load_study(name) for name in SNAPSHOT_STUDIES]
    bundled = studies[0].geography
    region = load_region(GeographySettings(modzcta, "modzcta", code_table=bundled.code_table))
    assert bundled.areas and region.shapes is not None
    areas = Areas(region.names, codes=region.codes, shapes=region.shapes)
    panels = [_whole_window(records, study, areas) for study in studies]

    # Not simplified: two of the borders are only a few metres long.
    shapes = region.shapes.rename_axis(bundled.area_id).reset_index()
    with atomic_file(out / bundled.areas.name) as scratch:
        shapes.to_parquet(scratch, compression="zstd", compression_level=19)

    provenance: dict[str, object] = {
        "credit": studies[0].credit,
        "copy": origin,
        "sha256": {path.name: sha256(path) for path in (*records, *region.files)},
        "computed_by": f"nyc-collisions {__version__}",
    }
    for study, panel in zip(studies, panels, strict=True):
        assert study.snapshot
        write_counts(panel.counts, counts_file(out / study.snapshot.name))
        _snapshot(study, panel, provenance).write(out / study.snapshot.name)
    say(f"Wrote {len(shapes)} shapes and the counts of {len(studies)} studies to {out}.")


def _whole_window(records: list[Path], study: Study, areas: Areas) -> CountPanel:
    settings = study.record_settings
    panel = build_panel(records, settings, areas)
    window = tuple(day.date() for day in panel.counts.index[[0, -1]])
    gaps = panel.counts.isna().to_numpy().any()
    if panel.scattered or gaps or window != (settings.start, settings.end):
        raise InputError(f"The records are not all of {study.name}. Give the whole year.")
    return panel


def _snapshot(study: Study, panel: CountPanel, provenance: dict[str, object]) -> Snapshot:
    settings, share = study.record_settings, panel.share_counted
    return Snapshot(
        start=str(settings.start),
        end=str(settings.end),
        accounting=panel.accounting,
        notes=list(panel.notes),
        provenance=provenance,
        locate=settings.locate,
        located=share.located.to_dict("list") if share else {},
        counted=share.counted.to_dict("list") if share else {},
    )


def main() -> None:
    typer.run(guarded(rebuild))
