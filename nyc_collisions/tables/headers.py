"""Headers of two rows, such as years above their quarters."""

import re
from collections import Counter
from collections.abc import Sequence

from nyc_collisions.tables.table import filled

Row = Sequence[str]


def joined_names(upper: Row, lower: Row) -> list[str]:
    """Each lower name, with the one above it where any under that one would be in doubt."""
    uses = Counter(lower)
    needed = {a for a, b in zip(upper, lower, strict=True) if not b or uses[b] > 1}
    return [f"{a} {b}".strip() if a in needed else b for a, b in zip(upper, lower, strict=True)]


def whole_header(head: Sequence[Row], header: int) -> tuple[int, list[str]]:
    """The header's last row and its names, with those of a row beside it if it needs them."""
    width = max(map(len, head[max(header - 1, 0) : header + 2]))
    rows = [[*map(str.strip, row[:width]), *[""] * (width - len(row))] for row in head]
    for top in range(max(header - 1, 0), min(header + 1, len(rows) - 2)):
        upper = _spread(rows[top])
        lower, below = rows[top + 1], rows[top + 2]
        if not (_is_crossed(upper, lower) or _is_one_measure(rows[top], lower)):
            continue
        # pandas gives the names of an index a row of their own.
        labels = filled(below)
        names_index = 0 < labels <= 3 < width and filled(below[:labels]) == labels
        names_index &= not re.search(r"\d", "".join(below))
        if top < header or names_index or _is_no_data(lower, rows[top + 2 :]):
            names = joined_names(upper, lower)
            if names_index:
                names[:labels] = below[:labels]
            return top + 1 + names_index, names
    return header, list(head[header])


def _spread(names: Row) -> list[str]:
    """Each name repeated over the empty cells to its right, which a spreadsheet had merged."""
    spread = list(names)
    for i in range(1, len(spread)):
        spread[i] = spread[i] or spread[i - 1]
    return spread


def _repeats(names: Row) -> bool:
    written = [name for name in names if name]
    return 4 * len(set(written)) <= 3 * len(written)


def _is_crossed(upper: Row, lower: Row) -> bool:
    """Whether the same lower names come back under different upper ones."""
    pairs = [(a, b) for a, b in zip(upper, lower, strict=True) if b]
    return len(set(pairs)) == len(pairs) > 1 and all(map(_repeats, zip(*pairs, strict=True)))


def _is_one_measure(upper: Row, lower: Row) -> bool:
    """Whether one name is written above each of several others, as pandas saves a pivot table."""
    return len(upper) > 3 and len(set(upper[1:])) == 1 and all(upper[1:]) and not _repeats(lower)


def _is_no_data(lower: Row, body: Sequence[Row]) -> bool:
    """Whether the row lacks the label that the others have, or has words above their numbers."""
    if not lower[0] and all(row[0] for row in body[:5]):
        return True
    return all(
        re.search(r"[^\W\d]", lower[i]) and re.fullmatch(r"[\d ,.]+", body[0][i]) for i in (-1, -2)
    )
