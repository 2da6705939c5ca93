"""Which notes on the data change how a report is read, and so come first."""

import re

from nyc_collisions.report.findings import Findings
from nyc_collisions.report.wording import Noun, capital, percent

NEGLIGIBLE_SHARE = 0.01
# A note is a doubt unless it is known to be routine, so that a new kind is never hidden.
_ROUTINE = re.compile(
    "^Invalid polygons|^Read the sheet|^Partial |: columns that were not used"
    "|does not say what its encoding is|states its own coordinate system"
)
_LEFT_OUT = re.compile(r"(?:matches no area:|They come to) ([\d,]+) of ([\d,]*\d)")
_MERGED = re.compile(r"so ([\d,]+) rows are ([\d,]+) events")
_GRAVE = re.compile("incomplete|stopped reporting|far above|unknown")
_SENTENCE_END = re.compile(r"(?<=[^A-Z][a-z\d)'”%]\.) (?=[A-Z])")
_SHORT = 110  # Characters. A shorter opening sentence is followed by the next.


def notes_on_the_data(findings: Findings) -> list[str]:
    """Every caution, the gravest first: changes in what is recorded, then holes in the counts."""
    inputs, unknown = findings.inputs, findings.overview.unknown
    notes = list(filter(None, [inputs.share_caution, *inputs.cautions]))
    if unknown and not any("unknown" in note for note in notes):
        notes.append(
            f"{capital(Noun('count is', 'counts are').of(unknown))} unknown "
            f"({percent(unknown / findings.counts.size)}), and not taken as zero."
        )
    changes = [change.description for change in inputs.study.record_settings.policy_changes]
    return sorted(notes, key=lambda n: (not any(c in n for c in changes), not _GRAVE.search(n)))


def doubts(findings: Findings) -> list[str]:
    """The notes that belong on the first screen, each cut to its opening."""
    share = findings.inputs.share_caution  # Whole, since it ends with the remedy.
    notes = filter(is_a_doubt, notes_on_the_data(findings))
    return [note if note == share else _opening(note) for note in notes]


def is_a_doubt(note: str) -> bool:
    """False for routine repairs, and for a negligible share of records left out."""
    if found := _LEFT_OUT.search(note):
        part, whole = _numbers(found)
        return part >= NEGLIGIBLE_SHARE * whole
    if found := _MERGED.search(note):
        rows, events = _numbers(found)
        return rows - events >= NEGLIGIBLE_SHARE * rows
    return not _ROUTINE.search(note)


def _numbers(found: re.Match[str]) -> list[int]:
    return [int(number.replace(",", "")) for number in found.groups()]


def _opening(note: str) -> str:
    first, *rest = _SENTENCE_END.split(note)
    return " ".join([first, *rest[:1]]) if len(first) < _SHORT else first
