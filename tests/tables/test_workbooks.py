"""A merged label belongs to each of its rows, and a merged amount only to the first."""

import openpyxl
import pytest

from nyc_collisions.tables.grid import read_grid


@pytest.fixture
def sheet(tmp_path):
    def read(rows, *merged):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        grid = read_grid(tmp_path / "book.xlsx")
        return {grid.table.columns[i]: cells.to_pylist() for i, cells in grid.cells.items()}

    return read


def test_labels_are_repeated_and_amounts_are_not(sheet):
    rows = [[], [None, "Unfälle"], [None, "Jahr", "Bezirk", "Monat", "Zahl"]]
    rows += [[None, 2020, "Ost", month, 5] for month in (1, 2, 3)]
    assert sheet(rows, "B2:E2", "B4:B6", "C4:C5", "E4:E5") == {
        "Jahr": ["2020"] * 3,
        "Bezirk": ["Ost"] * 3,
        "Monat": ["1", "2", "3"],
        "Zahl": ["5", "", "5"],
    }


def test_a_merged_name_above_data_makes_no_second_header_row(sheet):
    rows = [["date", "area", "count", None], ["2021-03-01", "Ost", 1, 2]]
    assert sheet(rows, "C1:D1")["count"] == ["1"]


def test_a_header_of_two_rows(sheet):
    rows = [["area", 2020, None, 2021, None], [None, "Q1", "Q2", "Q1", "Q2"], ["Ost", 1, 2, 3, 4]]
    assert sheet(rows, "A1:A2", "B1:C1", "D1:E1") == {
        "area": ["Ost"],
        "2020 Q1": ["1"],
        "2020 Q2": ["2"],
        "2021 Q1": ["3"],
        "2021 Q2": ["4"],
    }
