"""Which records pass the user's filters."""

import operator
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from nyc_collisions.etl.settings import Condition, RecordSettings
from nyc_collisions.tables.cells import distinct, tidy
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.table import Batch, Table

_ORDERINGS: dict[str, Callable[..., np.ndarray]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}


class _Test:
    """One condition on one column. A missing value passes only `!=`."""

    def __init__(self, table: Table, condition: Condition, decimal: str | None) -> None:
        self.position = table.require(condition.column)
        self.numbers = NumberReader(table.place(self.position), table.delimiter, decimal)
        self._condition = condition
        self._value = CodeBook({tidy(condition.value): True})

    def __call__(self, cells: pa.Array) -> np.ndarray:
        spellings, spelling_of_row = distinct(cells)
        comparison, number = self._condition.operator, self._condition.number
        if comparison in _ORDERINGS:
            return _ORDERINGS[comparison](self.numbers(spellings), number)[spelling_of_row]
        equal = np.array([bool(self._value.find(cell)) for cell in spellings.to_pylist()], bool)
        if number is not None and not number.is_integer():
            equal |= self.numbers(spellings) == number
        return (equal if comparison == "=" else ~equal)[spelling_of_row]


class Filters:
    """All the filters, bound to one table's columns."""

    def __init__(self, table: Table, settings: RecordSettings) -> None:
        self._filters = [
            [_Test(table, condition, settings.decimal) for condition in alternatives]
            for alternatives in settings.filters()
        ]
        self._tests = [test for alternatives in self._filters for test in alternatives]
        self.positions = [test.position for test in self._tests]

    def __call__(self, batch: Batch) -> np.ndarray:
        passes = np.ones(len(next(iter(batch.values()))), bool)
        for alternatives in self._filters:
            passes &= np.any([test(batch[test.position]) for test in alternatives], axis=0)
        return passes

    def notes(self) -> list[str]:
        return [note for test in self._tests for note in test.numbers.notes()]
