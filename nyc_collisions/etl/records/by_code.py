"""Placing records by a column of codes or names: finding the column, and naming what misses."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, listing, routine_if_few, setting
from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.id_names import names_event, names_party
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct
from nyc_collisions.tables.codes import likely_match, loose, namesakes, with_likely_matches
from nyc_collisions.tables.table import Batch, TextTable

_MOST_EXAMPLES = 10_000
_NAMES_COMPARED = 7
_USUAL_MISSES = 0.05
_AGREEMENT = 0.9
_LONG_CODE = 4
"""Digits at which a number is unlikely to be an hour, an age or a count by chance."""


@dataclass(frozen=True, eq=False)
class _Trial:
    """How one column places a sample of the rows."""

    position: int
    places: np.ndarray
    codes: list[str]

    @classmethod
    def of(cls, position: int, cells: pa.Array, areas: Areas) -> "_Trial":
        codes, places, code_of_row = _look_up(cells, areas)
        known = [loose(code) for code, found in zip(codes, _known(places), strict=True) if found]
        return cls(position, places[code_of_row], known)

    @property
    def hits(self) -> int:
        return int(_known(self.places).sum())

    @property
    def reach(self) -> int:
        """How many areas it names. Addresses in a street called as one area is name just that."""
        return len({re.sub(r"^\d+ ", "", code) for code in self.codes})

    @property
    def share(self) -> float:
        """Of the cells that are filled, the share that name an area."""
        return self.hits / max(1, int((self.places != -Fate.NO_CODE).sum()))

    @property
    def is_telling(self) -> bool:
        """Whether the matches could not be chance, as those of small numbers could."""
        return any(not code.isdigit() or len(code) >= _LONG_CODE for code in self.codes)

    def agrees_with(self, other: "_Trial") -> bool:
        both = _known(self.places) & _known(other.places)
        return bool((self.places == other.places)[both].sum() >= _AGREEMENT * both.sum())


def find_codes(
    table: TextTable, settings: RecordSettings, areas: Areas, taken: Collection[int]
) -> int | None:
    """The column, other than those `taken`, that is named or that holds the areas' codes.

    If none holds them, it is the one with a usual name, whose failure will be explained.

    Raises:
        InputError: If two columns hold codes, and place the records differently.
    """
    if settings.code_column:
        return table.require(settings.code_column)
    usual, sample = table.find(columns.CODE), table.sample
    if usual is not None:
        trial = _Trial.of(usual, sample[usual], areas)
        if trial.share > 0.5 and (trial.is_telling or _reaches_most_areas(trial, areas)):
            # A bare "district" may be the driver's, beside one that is named for the event.
            named = (i for i in sample if i not in taken and names_event(table.columns[i]))
            others = [_Trial.of(i, sample[i], areas) for i in named]
            _require_agreement(table, trial, [t for t in others if t.is_telling and t.share > 0.5])
            if not trial.is_telling:
                _mention_other_numbers(table, trial, areas, taken)
            return usual
    trials = [_Trial.of(i, cells, areas) for i, cells in sample.items() if i not in taken]
    fits = [t for t in trials if t.is_telling and t.share > 0.5]
    fits = fits or [t for t in trials if t.is_telling and t.reach > len(areas.names) / 2]
    hinted = [t for t in trials if columns.speaks_of_area(table.columns[t.position])]
    # Small numbers could be anything, so here the names must help.
    unnamed = [t for t in trials if usual is None and not names_party(table.columns[t.position])]
    for group in (hinted, unnamed):
        fits = fits or [t for t in group if t.share >= _AGREEMENT and _reaches_most_areas(t, areas)]
    if not fits:
        return usual if usual is not None else _nearest_miss(table, hinted, areas)
    best = max(fits, key=lambda trial: trial.hits)
    _require_agreement(table, best, fits)
    return best.position


def _require_agreement(table: TextTable, best: _Trial, fits: list[_Trial]) -> None:
    if rivals := [t for t in fits if 2 * t.hits > best.hits and not t.agrees_with(best)]:
        raise InputError(
            f"{table.place(best.position, *(t.position for t in rivals))}: each could name the "
            f"records' areas, and they differ. Choose one with {setting('code_column')}."
        )


def _mention_other_numbers(
    table: TextTable, best: _Trial, areas: Areas, taken: Collection[int]
) -> None:
    """Police districts and wards are both numbered from 1, so either matches the other's shapes."""
    for i, name in enumerate(table.columns):
        if i == best.position or i in taken or not columns.speaks_of_area(name):
            continue
        rival = _Trial.of(i, table.sample[i], areas)
        fits = rival.share >= _AGREEMENT and _reaches_most_areas(rival, areas)
        if fits and not rival.agrees_with(best):
            table.notes.append(
                f"{table.place(best.position)} was taken for the areas' numbers, though {name!r} "
                f"fits too, and differs. To use that, give {setting('code_column', name)}."
            )


def _nearest_miss(table: TextTable, trials: list[_Trial], areas: Areas) -> int | None:
    """A column of names that resemble the areas', as "01. Centro" does "Centro"."""
    for trial in trials:
        names = distinct(table.sample[trial.position])[0][:_NAMES_COMPARED].to_pylist()
        if 2 * sum(bool(likely_match(name, areas.names)) for name in names) > len(names):
            return trial.position
    return None


def _reaches_most_areas(trial: _Trial, areas: Areas) -> bool:
    reachable = len(areas.names) * -np.expm1(-trial.hits / len(areas.names))
    return bool(len(trial.codes) >= max(2, 0.75 * reachable))


def _look_up(cells: pa.Array, areas: Areas) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The distinct codes, their places, and each row's position among them."""
    spellings, code_of_row = distinct(cells)
    codes = spellings.to_pylist()
    return codes, np.array([areas.place_of_code(code) for code in codes], np.int32), code_of_row


def _known(places: np.ndarray) -> np.ndarray:
    return (places >= 0) | (places == -Fate.DROPPED_AREA)


class CodeTally:
    """The codes of all the files that belong to no area."""

    def __init__(self) -> None:
        self._unknown: Counter[str] = Counter()
        self._columns: dict[str, None] = {}
        self._labels: dict[int, set[str]] = defaultdict(set)
        self._matched = self._unmatched = 0

    def add(self, column: str, codes: Sequence[str], places: np.ndarray, rows: np.ndarray) -> None:
        """Take in distinct codes, with the place and the number of rows of each."""
        unknown = places == -Fate.UNKNOWN_CODE
        self._matched += int(rows[_known(places)].sum())
        self._unmatched += int(rows[unknown].sum())
        for i in np.flatnonzero(places >= 0)[:_MOST_EXAMPLES].tolist():
            if not codes[i][-1:].isdigit():
                self._labels[places[i]].add(codes[i])
        for i in np.flatnonzero(unknown).tolist():
            self._columns[column] = None
            if len(self._unknown) < _MOST_EXAMPLES or codes[i].strip() in self._unknown:
                self._unknown[codes[i].strip()] += int(rows[i])

    @property
    def commonest(self) -> list[str]:
        """The unknown codes, those with most rows first."""
        return [code for code, _ in self._unknown.most_common(200)]

    def notes(self, areas: Areas) -> list[str]:
        """What matched no area, and what may have matched the wrong one."""
        return self._unknown_notes(areas) + self._namesake_notes(areas)

    def _namesake_notes(self, areas: Areas) -> list[str]:
        for place, labels in self._labels.items():
            if twins := namesakes(sorted(labels.difference(areas.codes or ()))):
                return [
                    f"{listing(twins)} were all counted in {areas.names[place]!r}. If they are "
                    f"different places, leave the others out with {setting('where')}."
                ]
        return []

    def _unknown_notes(self, areas: Areas) -> list[str]:
        """Name the commonest unknown codes, each with its likely match."""
        if not self._unmatched:
            return []
        known, coded = [*(areas.codes or ()), *areas.names], self._matched + self._unmatched
        named = [
            f"{with_likely_matches([code], known)} in {self._unknown[code]:,}"
            for code in self.commonest[:5]
        ]
        note = (
            f"Rows whose {listing(self._columns)} matches no area: {self._unmatched:,} of "
            f"{coded:,}, most often {', '.join(named)}."
        )
        if self._unmatched > _USUAL_MISSES * coded:
            note += (
                f" Known codes look like {listing(known[:3])}. Check {setting('code_column')}, "
                f"and {setting('areas')}, {setting('area_code')} or {setting('code_table')}."
            )
        return [routine_if_few(note, self._unmatched, coded)]


class ByCode:
    """Places one table's records by a column of codes or names."""

    def __init__(self, table: TextTable, position: int, areas: Areas, tally: CodeTally) -> None:
        self.roles = {position: "area"}
        self._position, self._column = position, table.columns[position]
        self._areas, self._tally = areas, tally

    def __call__(self, batch: Batch) -> np.ndarray:
        codes, places, code_of_row = _look_up(batch[self._position], self._areas)
        self._tally.add(self._column, codes, places, np.bincount(code_of_row, minlength=len(codes)))
        return places[code_of_row]
