"""Cells, numbers and layouts, as every reader gets them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.tables import delimited
from nyc_collisions.tables.grid import read_grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.writing import write_table


@pytest.fixture
def grid(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "file.csv").write_bytes(text.encode(encoding))
        return read_grid(tmp_path / "file.csv", **options)

    return read


def contents(grid):
    return {grid.table.columns[i]: cells.to_pylist() for i, cells in grid.cells.items()}


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        (["1.234,5", "1.234", "(2)", "3-", ""], {"delimiter": ";"}, [1234.5, 1234, -2, -3, np.nan]),
        (["1,234.5", "1,234", "1 234", "1'234"], {}, [1234.5, 1234, 1234, 1234]),
        (["1.234", "7"], {"delimiter": ";", "kind": "whole"}, [1234, 7]),
        (["1,234"], {"kind": "whole"}, [1234]),
        (["1.234", "n/a"], {}, [1.234, np.nan]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["41,385", "2.5W", "N 3", "-0 30"], {"kind": "degrees"}, [41.385, -2.5, 3, -0.5]),
        (["50 03:36.000", "50 61"], {"kind": "degrees"}, [50.06, 5061]),
    ],
)
def test_numbers(cells, options, numbers):
    reader = NumberReader("here", **options)
    assert np.allclose(reader(pa.array(cells)), numbers, equal_nan=True) and not reader.notes()


def test_numbers_that_cannot_be_read():
    reader = NumberReader("here", ";")
    assert np.isnan(reader(pa.array(["many", "2"]))[0]) and "'many'" in reader.notes()[0]
    with pytest.raises(InputError, match=r"may be 1234 or 1\.234.*`decimal=`"):
        reader(pa.array(["1.234", "7"]))


@pytest.mark.parametrize(
    "text",
    [
        "date,area\n1,a\n2,b\n",
        "sep=;\ndate;area\n1;a\n;\n2;b\n",
        "Printed:,today\nDate,2024\ndate,area\n1,a\n# checked\ndate,area\n2,b\n",
        'date, "area",\n1, "a",\n2, "b"\n',
        "date|area\r\n1|a\r\n2|b||\r\n",
    ],
)
def test_layouts(grid, text):
    assert contents(grid(text)) == {"date": ["1", "2"], "area": ["a", "b"]}


def test_no_row_is_lost_or_doubled_when_a_long_file_turns_ragged(grid, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 256)
    monkeypatch.setattr(delimited, "FIRST_BATCH_ROWS", 50)
    monkeypatch.setattr(delimited, "BATCH_ROWS", 100)
    rows = [f"{n},a" for n in range(1000)]
    for ragged in (rows, [*rows[:900], "900", *rows[901:]]):
        found = contents(grid("\n".join(["date,area", *ragged])))
        assert found["date"] == [str(n) for n in range(1000)]


def test_an_open_quote_is_refused_but_a_cell_may_span_lines(grid):
    assert contents(grid('a,b,c\n1,2,"x\ny"\n3,4,z\n'))["c"] == ["x\ny", "z"]
    with pytest.raises(InputError, match="line 3, opens a quote"):
        grid('a,b,c\n1,2,x\n1,2,"y\n3,4,z\n5,6,z\n')


@pytest.mark.parametrize(
    ("encoding", "name", "is_guess"),
    [
        ("cp1252", "Gràcia", False),
        ("utf-16-le", "Gràcia", False),
        ("utf-16-be", "Gràcia", False),
        ("cp1251", "Центральный район города, улица Садовая", True),
    ],
)
def test_encodings(grid, encoding, name, is_guess):
    found = grid("date;area\n" + f"1;{name}\n" * 5, encoding)
    assert contents(found)["area"] == [name] * 5 and bool(found.table.notes) == is_guess


def test_row_numbers_are_no_column(grid):
    assert grid(",a,b\n1,5,5\n2,5,5\n").others([2]) == [1]
    assert grid(",a,b\n1,5,5\n1,5,5\n").others([2]) == [0, 1]


def test_a_written_table(tmp_path):
    dates = pd.to_datetime(["2022-01-01", None])
    table = pd.DataFrame({"=a": ["=1+1", None], "date": dates, "n": [1, 2], "x": [1 / 3, np.nan]})
    write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == f"'=a,date,n,x\n'=1+1,2022-01-01,1,{1 / 3}\n,,2,\n"
    with pytest.raises(InputError, match="Only CSV"):
        write_table(table, tmp_path / "t.xlsx")


def test_usual_names_choose_the_delimiter_where_commas_split_more_rows_alike():
    rows = ["date;lat;lon;note, if any, here", *["2024-01-01;41,3;2,1;x"] * 5, "end,of,file"]
    assert delimited._delimiter("\n".join(rows)) == ";"
