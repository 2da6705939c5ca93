"""Rebuild the bundled shapes and counts: `python -m nyc_collisions.bundled.rebuild --help`."""

from pathlib import Path
from typing import Annotated

import typer

from nyc_collisions import __version__
from nyc_collisions.bundled import FALLBACK_STUDY, FOLDER
from nyc_collisions.bundled.snapshot import Snapshot, counts_file
from nyc_collisions.cli.console import guarded
from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.records.placing import Areas
from nyc_collisions.geography.region import load_region
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.study import load_study
from nyc_collisions.support.atomic import atomic_file
from nyc_collisions.support.checksum import sha256


def rebuild(
    records: Annotated[list[Path], typer.Option(help="The crash records of 2022. Repeatable.")],
    modzcta: Annotated[Path, typer.Option(help="The city's MODZCTA zip areas.")],
    origin: Annotated[str, typer.Option(help="Where this copy of the records came from.")],
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = FOLDER,
) -> None:
    """Dissolve the zip areas into neighbourhoods by the zip table, and count the records by zip."""
    study = load_study(FALLBACK_STUDY)
    bundled = study.geography
    assert bundled.areas and study.snapshot
    region = load_region(GeographySettings(modzcta, "modzcta", code_table=bundled.code_table))
    panel = build_panel(records, study.record_settings, Areas(region.names, codes=region.codes))
    start, end = (day.date() for day in panel.counts.index[[0, -1]])
    if panel.scattered or (start, end) != (study.record_settings.start, study.record_settings.end):
        raise InputError(f"The records are not all of {study.name}. Give the whole year.")

    # Not simplified: two of the borders are only a few metres long.
    assert region.shapes is not None
    shapes = region.shapes.rename_axis(bundled.area_id).reset_index()
    with atomic_file(out / bundled.areas.name) as scratch:
        shapes.to_parquet(scratch, compression="zstd", compression_level=19)

    provenance: dict[str, object] = {
        "credit": study.credit,
        "copy": origin,
        "sha256": {path.name: sha256(path) for path in (*records, *region.files)},
        "computed_by": f"nyc-collisions {__version__}",
    }
    account = out / study.snapshot.name
    write_counts(panel.counts, counts_file(account))
    Snapshot(str(start), str(end), panel.accounting, list(panel.notes), provenance).write(account)
    typer.echo(f"Wrote {len(shapes)} shapes and {len(panel.counts)} days of counts to {out}.")


if __name__ == "__main__":
    typer.run(guarded(rebuild))
