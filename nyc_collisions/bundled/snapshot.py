"""Counts that were computed earlier from records, kept with their accounting and provenance."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path

from nyc_collisions.errors import InputError
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.support.atomic import write_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Snapshot:
    """A JSON file's account of the daily counts in the CSV file of the same name.

    They are every record, by its code, in every area: islands are dropped when they are used.
    """

    start: str
    end: str
    accounting: dict[str, int]
    notes: list[str]
    provenance: dict[str, object]

    @classmethod
    def read(cls, path: Path) -> "Snapshot":
        try:
            fields = json.loads(path.read_bytes())
            if fields.pop("format_version") <= FORMAT_VERSION:
                return cls(**fields)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged, or is not a snapshot. Reinstall it.") from error
        raise InputError(f"{path} was written by a newer nyc-collisions. Upgrade to read it.")

    def write(self, path: Path) -> None:
        fields = {"format_version": FORMAT_VERSION, **asdict(self)}
        write_text(path, json.dumps(fields, indent=2) + "\n")

    def covers(self, start: date, end: date) -> bool:
        return self.start <= start.isoformat() and end.isoformat() <= self.end


def counts_file(path: Path) -> Path:
    return path.with_suffix(".csv")


def needs_records(settings: RecordSettings) -> bool:
    """Whether the settings ask for more than a window or longer periods of plain counts."""
    plain = replace(settings, start=None, end=None, period="day", policy_changes=())
    return plain != RecordSettings()
