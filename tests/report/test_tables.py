import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.report.tables import Column, Table
from nyc_collisions.support.escaping import spreadsheet_original

HOSTILE = ["<b>A&B</b>", "50%_x", "$a$", "=1+1", r"\input{x}", "[1]", "*", '"q"', "a\nb", "^^M"]
FOREIGN = [
    "el Barri Gòtic",
    "Śródmieście Łąka",
    "Þórshöfn",
    "Hoàn Kiếm",
    "Αθήνα",
    "Арбат",
    "渋谷区",
]

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def table_of(names):
    frame = pd.DataFrame({"area": names, "value": -1 / 3})
    return Table("t", "Of 50% & ω.", frame, [Column("area", "Area"), Column("value", "α₁", ".2f")])


def compile_latex(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout.decode(errors="replace")[-1500:]
    return run.stdout.decode(errors="replace")


def test_cells_are_formatted_and_missing_ones_left_blank():
    frame = pd.DataFrame({"name": ["a-b", None], "x": [-1234.5, float("nan")]})
    table = Table("t", "", frame, [Column("name", "Name"), Column("x", "X", ",.1f")])
    assert table.rows == [["a-b", "−1,234.5"], ["", ""]]
    assert table.numeric == [False, True]


def test_csv_drops_the_digits_that_vary_between_machines(tmp_path):
    frame = pd.DataFrame(
        {"x": [0.1 + 0.2, -31234.56789, -0.0], "day": pd.Timestamp("2020-02-29"), "n": 12345678}
    )
    Table("t", "", frame, []).save(tmp_path)
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "x,day,n",
        "0.3,2020-02-29,12345678",
        "-31234.57,2020-02-29,12345678",
        "0,2020-02-29,12345678",
    ]


@given(names=st.lists(st.text("=+-@'a1,\"\n é", min_size=1), min_size=1))
def test_csv_holds_no_formula_and_gives_the_names_back(tmp_path_factory, names):
    table_of(names).save(folder := tmp_path_factory.mktemp("tables"))
    cells = pd.read_csv(folder / "t.csv", dtype=str, na_filter=False)["area"]
    assert not any(cell[0] in "=+-@" for cell in cells)
    assert [spreadsheet_original(cell) for cell in cells] == names


@needs_latex
def test_latex_compiles_alone_with_any_character_and_many_pages(tmp_path):
    every = ["".join(map(chr, range(first, first + 8))) for first in range(0, 0x2200, 8)]
    table_of([*HOSTILE, *FOREIGN, *every]).save(tmp_path)
    assert "too large" not in compile_latex(tmp_path / "t.tex")


@needs_latex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_latex_prints_names_as_text_when_input_into_a_bare_document(tmp_path):
    table_of([*HOSTILE, *FOREIGN]).save(tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{t}\input{t}The end\end{document}"
    )
    compile_latex(tmp_path / "paper.tex")
    text = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    for expected in ["<b>A&B</b>", "50%", "=1+1", "Kiem", "[U+6E0B]", "The end"]:
        assert expected in text
