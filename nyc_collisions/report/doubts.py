"""Which notes on the data change how a report is read, and so come first."""

import re
from collections.abc import Iterable
from pathlib import Path

from nyc_collisions.errors import Routine
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.wording import Noun, capital, percent

# Only the order depends on wording. What is routine is marked where the note is written.
_GRAVE = re.compile("incomplete|stopped reporting|far above|unknown")
_SENTENCE_END = re.compile(r"(?<=[^A-Z][a-z\d)'”%]\.) (?=[A-Z])")
_SHORT = 110  # Characters. A shorter opening sentence is followed by the next.


def notes_on_the_data(findings: Findings) -> list[str]:
    """Every caution, the gravest first: changes in what is recorded, then holes in the counts."""
    inputs, unknown = findings.inputs, findings.overview.unknown
    cautions = [_without_folders(note, inputs.files) for note in inputs.cautions]
    notes = list(filter(None, [inputs.share_caution, *cautions]))
    if unknown:
        notes.insert(
            0,
            f"{capital(Noun('count is', 'counts are').of(unknown))} unknown "
            f"({percent(unknown / findings.counts.size)}), and not taken as zero.",
        )
    changes = [change.description for change in inputs.study.record_settings.policy_changes]
    return sorted(notes, key=lambda n: (not any(c in n for c in changes), not _GRAVE.search(n)))


def doubts(findings: Findings) -> list[str]:
    """The notes that belong on the first screen, each cut to its opening."""
    share = findings.inputs.share_caution  # Whole, since it ends with the remedy.
    notes = [note for note in notes_on_the_data(findings) if not isinstance(note, Routine)]
    return [note if note == share else _opening(note) for note in notes]


def _without_folders(note: str, files: Iterable[Path]) -> str:
    """A page is passed on, and its readers have no use for its author's folders."""
    for path in files:
        note = type(note)(note.replace(str(path), path.name))
    return note


def _opening(note: str) -> str:
    first, *rest = _SENTENCE_END.split(note)
    return " ".join([first, *rest[:1]]) if len(first) < _SHORT else first
