"""Which data a study is run on: its own files, a download, or bundled counts. Reads none of it."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from nyc_collisions.bundled import BUILT_IN_STUDIES
from nyc_collisions.bundled.snapshot import Snapshot, counts_file
from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.portal.store import find_download
from nyc_collisions.study.settings import Study

NAMES_IN_A_LINE = 3
_DOWNLOAD = "`nyc-collisions download {}--start {} --end {}`"


@dataclass(frozen=True)
class StudyData:
    """The chosen data.

    Attributes:
        study: The study with its `records` or its `counts` filled in.
        line: One line that says which data these are, and how to get the alternative.
        snapshot: The account of the counts, if they are bundled.
    """

    study: Study
    line: str
    provenance: dict[str, Any] = field(default_factory=dict)
    snapshot: Snapshot | None = None
    cautions: tuple[str, ...] = ()


def choose_source(study: Study) -> StudyData:
    """The study's own files, else a complete download, else bundled counts of the same days.

    Only a study with a `fallback` ever gets other days than it asks for.
    """
    if study.records or study.counts:
        return _own_files(study)
    start, end = study.record_settings.start, study.record_settings.end
    if study.portal is None and study.snapshot is None:
        problem = f"There is nothing to count. Give {setting('records')} or {setting('counts')}."
        raise InputError(_joined(problem, study))
    if start is None or end is None:
        window = f"{setting('start')} and {setting('end')}"
        raise InputError(f"Give both {window}, or a file with {setting('records')}.")
    if source := _downloaded(study, start, end) or _bundled(study, start, end):
        return source
    if study.fallback is not None and (source := _fallen_back(study.fallback, start, end)):
        return source
    raise InputError(_not_on_disk(study, start, end))


def _own_files(study: Study) -> StudyData:
    files = study.records or (Path(study.counts or ""),)
    for path in files:
        if not path.exists():
            raise study.missing(path)
    names = [path.name for path in files]
    if len(names) > NAMES_IN_A_LINE:
        names[NAMES_IN_A_LINE - 1 :] = [f"{len(names) - NAMES_IN_A_LINE + 1} more files"]
    kind = "records" if study.records else "counts"
    return StudyData(study, f"Using the {kind} in {', '.join(names)}.")


def _downloaded(study: Study, start: date, end: date) -> StudyData | None:
    if study.portal is None or not (download := find_download(study.portal, start, end)):
        return None
    line = f"Using the records of {start} to {end}, downloaded to {study.portal.directory}."
    if study.fallback:
        name = study.fallback.name
        line += f" For the bundled counts, name their study: `nyc-collisions report {name}`."
    settings = replace(study.record_settings, date_column=study.portal.date_field)
    study = replace(study, records=download.files, record_settings=settings, fallback=None)
    return StudyData(study, line, download.provenance, cautions=download.cautions)


def _bundled(study: Study, start: date, end: date) -> StudyData | None:
    if study.snapshot is None:
        return None
    snapshot = Snapshot.read(study.snapshot)
    if _needs_records(study, snapshot) or not snapshot.covers(start, end):
        return None
    study = replace(study, counts=counts_file(study.snapshot), fallback=None)
    line = f"Using the bundled counts of {start} to {end}."
    return StudyData(study, line, snapshot.provenance, snapshot)


def _needs_records(study: Study, snapshot: Snapshot) -> bool:
    return bool(study.outcomes) or not snapshot.answers(study.record_settings)


def _fallen_back(fallback: Study, start: date, end: date) -> StudyData | None:
    """The fallback's bundled counts, in place of the days from `start` to `end`."""
    first, last = fallback.record_settings.start, fallback.record_settings.end
    if not (first and last and (found := _bundled(fallback, first, last))):
        return None
    commands = "`make data` or `nyc-collisions download`"
    remedy = f"For the paper's window, {start} to {end}, run {commands} first."
    return replace(found, line=f"{found.line} {remedy}")


def _not_on_disk(study: Study, start: date, end: date) -> str:
    problem = f"The records of {start} to {end} are needed"
    if study.snapshot and _needs_records(study, snapshot := Snapshot.read(study.snapshot)):
        placed = snapshot.locate.replace("-", " ")
        problem = (
            f"The bundled counts are of all records, by {placed}. {problem} for these settings"
        )
    if study.portal is None:
        return _joined(f"{problem}. Give a file with {setting('records')}.", study)
    built_in = not study.name or study.name in BUILT_IN_STUDIES
    command = _DOWNLOAD.format("" if built_in else "STUDY ", start, end)
    return _joined(
        f"{problem}, and {study.portal.directory} does not hold all of them. Run {command}, "
        f"or give an export from the portal with {setting('records')}.",
        study,
    )


def _joined(message: str, study: Study) -> str:
    return f"{message} {study.how_to_get}".strip()
