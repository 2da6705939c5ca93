"""Whether rows that share a value also share a time and a place, as the rows of one event do."""

from dataclasses import dataclass

import numpy as np

from nyc_collisions.etl.records.ids import Repeats, joined, known

AGREEMENT = 0.9
"""The share of repeated ids whose rows must agree. Real files have a few slips."""
CONVINCING = np.log(100)
"""The log odds against chance that count as proof."""
_LEAST_IDS = 3
_MOST_PARTIES = 6
_PLACEHOLDER_TIMES = 3


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """When and where each row is, as numbers for `Repeats.compare`."""

    when: np.ndarray
    where: np.ndarray
    year: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """What the repeats of one column show.

    Attributes:
        agreeing: Repeated ids whose rows share a time and a place.
        differing: Those whose rows do not.
        repeats: Rows of agreeing ids, beyond the first of each.
        by_time: The log odds against so many repeats sharing a time by chance.
        by_place: The same for a place.
    """

    agreeing: int
    differing: int
    repeats: int
    by_time: float
    by_place: float

    @property
    def contradicts(self) -> bool:
        """Whether the column is shown to be no id of events."""
        return self.agreeing < AGREEMENT * (self.agreeing + self.differing)

    def convinces(self, named_like_id: bool) -> bool:
        """Whether the column is shown to be one.

        A column that follows from the date agrees in time of necessity, and one that follows from
        the place agrees in place. So unless its name speaks for it, each must convince alone, and
        its groups must be of the size of a crash, not of a day's log.
        """
        if self.contradicts or self.agreeing < _LEAST_IDS or not self.by_time:
            return False
        if named_like_id:
            return bool(self.by_time + self.by_place > CONVINCING)
        are_small = self.repeats < _MOST_PARTIES * self.agreeing
        return are_small and bool(min(self.by_time, self.by_place) > CONVINCING)


def weigh(ids: np.ndarray, rows: Whereabouts) -> Evidence:
    """The evidence for these ids, or for them within each year if they start again every year."""
    evidence = _weigh(ids, rows)
    if evidence.contradicts and not is_place_number(ids, rows, rows.year):
        yearly = _weigh(joined([ids, rows.year]), rows)
        return yearly if yearly.agreeing else evidence
    return evidence


def is_place_number(ids: np.ndarray, rows: Whereabouts, scopes: np.ndarray) -> bool:
    """Whether ids that seem to start again in each year or file are rather those of junctions.

    Where a scope has one time, a junction's rows agree within it as an event's do. But only a
    junction's number comes back at the same place in the next.
    """
    dated = known(rows.when)
    if len(np.unique(rows.when[dated])) > len(np.unique(scopes[dated])):
        return False
    same, other = Repeats.of(ids).compare(rows.where)
    return bool(np.count_nonzero(other) <= (1 - AGREEMENT) * np.count_nonzero(same + other))


def _weigh(ids: np.ndarray, rows: Whereabouts) -> Evidence:
    repeats = Repeats.of(ids)
    if not repeats.size:
        return Evidence(0, 0, 0, 0, 0)
    same_time, other_time = repeats.compare(rows.when)
    same_place, other_place = repeats.compare(rows.where)
    agreeing = (same_time > 0) & (other_time + other_place == 0)
    differing = (other_time + other_place > 0) & ~placeholders(repeats, rows.when, len(ids))
    return Evidence(
        int(agreeing.sum()),
        int(differing.sum()),
        int(same_time[agreeing].sum()),
        same_time[agreeing].sum() * surprise(rows.when),
        same_place[agreeing].sum() * surprise(rows.where),
    )


def placeholders(repeats: Repeats, when: np.ndarray, rows: int) -> np.ndarray:
    """Which repeated ids stand for none, as 0 or "pending" may: the odd one used at many times."""
    _, changes = repeats.compare(when)
    suspects = np.flatnonzero(changes >= _PLACEHOLDER_TIMES - 1)
    found = np.zeros(repeats.size, bool)
    ids = rows - len(repeats.rows) + repeats.size
    if len(suspects) <= min(3, max(ids // 100, ids > 3)):
        for group in suspects:
            times = np.unique(when[repeats.rows[repeats.groups == group]])
            found[group] = np.count_nonzero(known(times)) >= _PLACEHOLDER_TIMES
    return found


def are_serial(ids: np.ndarray, scopes: np.ndarray) -> bool:
    """Whether the ids of nearly every scope count up without a gap, as codes of a kind do not."""
    pairs = np.unique(np.stack([scopes, ids])[:, known(ids) & known(scopes)], axis=1)
    same_scope = np.diff(pairs[0]) == 0
    return bool(same_scope.any() and np.mean(np.diff(pairs[1])[same_scope] == 1) >= AGREEMENT)


def surprise(values: np.ndarray) -> float:
    """Minus the log of the chance that two known values, drawn at random, are the same."""
    values = values[known(values)].round()
    shares = np.unique(values, return_counts=True)[1] / max(1, len(values))
    return float(-np.log(shares @ shares)) if len(values) else 0.0
