"""Counts that were computed earlier from records, kept with their accounting and provenance."""

import json
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

from nyc_collisions.errors import InputError, Routine
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.support.atomic import write_text
from nyc_collisions.support.declaration import declarations

FORMAT_VERSION = 1

# Daily counts can be cut, added up and marked. Any other setting needs the records.
_ANSWERED_BY_COUNTS = {"start", "end", "period", "policy_changes", "unknown", "locate"}


@dataclass(frozen=True)
class Snapshot:
    """A JSON file's account of the daily counts in the CSV file of the same name.

    They are every record, in every area: islands are dropped when they are used.

    Attributes:
        locate: How the records were placed.
        located: For each area, its records by coordinates in each month from `start` on.
        counted: Those of them that are in the counts.
    """

    start: str
    end: str
    accounting: dict[str, int]
    notes: list[str]
    provenance: dict[str, object]
    locate: str = "code"
    located: dict[str, list[int]] = field(default_factory=dict)
    counted: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Snapshot":
        try:
            fields = json.loads(path.read_bytes())
            if fields.pop("format_version") <= FORMAT_VERSION:
                for place in fields.pop("routine_notes", ()):
                    fields["notes"][place] = Routine(fields["notes"][place])
                return cls(**fields)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path} is damaged, or is not a snapshot. Reinstall it.") from error
        raise InputError(f"{path} was written by a newer nyc-collisions. Upgrade to read it.")

    def write(self, path: Path) -> None:
        routine = [place for place, note in enumerate(self.notes) if isinstance(note, Routine)]
        fields = {"format_version": FORMAT_VERSION, **asdict(self), "routine_notes": routine}
        lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in fields.items()]
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def covers(self, start: date, end: date) -> bool:
        return self.start <= start.isoformat() and end.isoformat() <= self.end

    def answers(self, settings: RecordSettings) -> bool:
        """Whether these counts are enough for the settings, without the records."""
        return settings.locate == self.locate and all(
            getattr(settings, name) == declared.default
            for name, declared in declarations(RecordSettings).items()
            if name not in _ANSWERED_BY_COUNTS
        )


def counts_file(path: Path) -> Path:
    return path.with_suffix(".csv")
