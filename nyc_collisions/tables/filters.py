"""Which rows of a table pass the user's filters."""

import operator
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import listing
from nyc_collisions.tables.cells import distinct, tidy, truths_as_numbers
from nyc_collisions.tables.codes import CodeBook, with_likely_matches
from nyc_collisions.tables.conditions import Condition, parse_filter
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.table import Batch, TextTable

_ORDERINGS: dict[str, Callable[..., np.ndarray]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}
_EXACT_DIGITS = 15
_MOST_EXAMPLES = 200


class _Ordering:
    """A comparison of size. A missing value fails it."""

    def __init__(self, condition: Condition, numbers: NumberReader) -> None:
        self._compare, self._numbers = _ORDERINGS[condition.operator], numbers
        (self._bound,) = condition.numbers.values()

    def __call__(self, spellings: pa.Array) -> np.ndarray:
        return self._compare(self._numbers(truths_as_numbers(spellings)), self._bound)

    def notes(self) -> list[str]:
        return self._numbers.notes()


class _Equality:
    """A comparison with a list of values: numbers as numbers, and names however spelled."""

    def __init__(self, condition: Condition, numbers: NumberReader) -> None:
        self._condition, self._numbers = condition, numbers
        self._book = CodeBook({tidy(value): value for value in condition.values})
        self._met: set[str | None] = set()
        self._examples: dict[str, None] = {}

    def __call__(self, spellings: pa.Array) -> np.ndarray:
        cells = spellings.to_pylist()
        found = [self._book.find(cell) for cell in cells]
        equal = np.array([value is not None for value in found], bool)
        self._met.update(found)
        # A longer number is a code, which a float would round to its neighbours.
        wanted = {v: n for v, n in self._condition.numbers.items() if len(v) <= _EXACT_DIGITS}
        numbers = self._numbers(truths_as_numbers(spellings)) if wanted else np.empty(0)
        for value, number in wanted.items():
            if (same := numbers == number).any():
                equal |= same
                self._met.add(value)
        if len(self._examples) < _MOST_EXAMPLES:
            self._examples |= dict.fromkeys(filter(None, map(tidy, cells[:_MOST_EXAMPLES])))
        return equal if self._condition.operator == "=" else ~equal

    def notes(self) -> list[str]:
        if not (absent := [value for value in self._condition.values if value not in self._met]):
            return []
        return [
            f"{self._numbers.place} never holds {with_likely_matches(absent, self._examples)}, "
            f"which a filter names. It holds {listing(self._examples, 5) or 'nothing'}."
        ]


class RowFilter:
    """Filters bound to one table's columns. Called with cells, it tells which rows pass them all.

    Args:
        table: The table whose columns the filters name.
        where: The filters, such as "injured > 0".
        decimal: The table's decimal mark, if it is known.

    Attributes:
        positions: The columns that the filters read.
    """

    def __init__(self, table: TextTable, where: Sequence[str], decimal: str | None = None) -> None:
        def bound(condition: Condition) -> tuple[int, _Ordering | _Equality]:
            position = table.require(condition.column)
            numbers = NumberReader(table.place(position), table.delimiter, decimal)
            kind = _Ordering if condition.operator in _ORDERINGS else _Equality
            return position, kind(condition, numbers)

        self._filters = [list(map(bound, parse_filter(text))) for text in where]
        self.positions = [position for tests in self._filters for position, _ in tests]

    def __call__(self, batch: Batch) -> np.ndarray:
        passes = np.ones(len(next(iter(batch.values()))), bool)
        for alternatives in self._filters:
            met = np.zeros_like(passes)
            for position, test in alternatives:
                spellings, spelling_of_row = distinct(batch[position])
                met |= test(spellings)[spelling_of_row]
            passes &= met
        return passes

    def notes(self) -> list[str]:
        """What may mislead about the rows seen so far, such as a value that never occurs."""
        return [note for tests in self._filters for _, test in tests for note in test.notes()]
