import numpy as np
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.tables.filters import RowFilter
from nyc_collisions.tables.grid import read_grid

TEXT = """severity;mode;key
-1,0;Bike;12345678901234567
1;car or van;12345678901234568
2,00;l'autobús;3
;"tram, light";4
2,5;;5
"""


@pytest.fixture
def filtered(tmp_path):
    (tmp_path / "rows.csv").write_text(TEXT, encoding="utf-8")
    grid = read_grid(tmp_path / "rows.csv")

    def run(*where):
        passes = RowFilter(grid.table, where)
        return np.flatnonzero(passes(grid.cells)).tolist(), " ".join(passes.notes())

    return run


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("severity = -1", [0]),
        ("severity != -1", [1, 2, 3, 4]),
        ("severity <> 2.0", [0, 1, 3, 4]),
        ("severity == 2.5", [4]),
        ("severity > 2", [4]),
        ("severity >= 2", [2, 4]),
        ("severity < 1", [0]),
        ("severity <= 1", [0, 1]),
        ("severity in (1, 2)", [1, 2]),
        ("SEVERITY NOT IN [1,2]", [0, 3, 4]),
        ("mode = bike", [0]),
        ("mode != bike", [1, 2, 3, 4]),
        ("mode = ''", [4]),
        ("mode = 'car or van' or severity > 2", [1, 4]),
        ("mode in (car or van, l'autobus, 'tram, light')", [1, 2, 3]),
        ("key = 12345678901234567", [0]),
    ],
)
def test_conditions(filtered, where, rows):
    assert filtered(where) == (rows, "")


def test_several_filters_must_all_hold(filtered):
    assert filtered("severity > 0", "severity < 2.5")[0] == [1, 2]


def test_a_value_that_never_occurs_is_named(filtered):
    rows, said = filtered("mode != bikes")
    assert len(rows) == 5 and "never holds 'bikes' (perhaps 'Bike')" in said


@pytest.mark.parametrize(
    "where",
    ["severity", "mode > bike", "mode in ()", "key > 1 and key < 3", "a in (1) and b in (2)"],
)
def test_what_is_no_filter_is_refused(filtered, where):
    with pytest.raises(InputError, match="The filter"):
        filtered(where)
