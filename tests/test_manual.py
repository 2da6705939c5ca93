"""The README and docs/: their examples run, and what they name exists."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import nyc_collisions
from nyc_collisions.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "data/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]
RUN = ("sh", "python", "toml")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def commands(code):
    return [shlex.split(line, comments=True) for line in code.splitlines()]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, *RUN)], ids=lambda p: p.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("panel", "--out", "counts.csv")
    cli("network", "--out", "edges.csv")
    names = {}
    for language, code in blocks(page, *RUN):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            Path("study.toml").write_text(code, "utf-8")
            assert nyc_collisions.load_study("study.toml").name == "study"
        else:
            for program, *words in commands(code):
                outcome = cli(*words)
                assert (program, outcome.exit_code) == ("nyc-collisions", 0), outcome.stderr


@each_page
def test_links_flags_targets_and_modules_exist(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for _, code in blocks(page, "console"):
        for program, *words in commands(code):
            if program == "make":
                assert {word for word in words if "=" not in word} <= set(targets)
            elif program.endswith("nyc-collisions"):
                get_command(app).commands[words[0]].make_context(words[0], words[1:])
            elif words[0] == "-m":
                assert (ROOT / f"{words[1].replace('.', '/')}.py").is_file()


def test_the_reference_lists_every_public_name_and_each_loads():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    for name in nyc_collisions.__all__:
        assert f"`{name}" in text
        assert getattr(nyc_collisions, name).__doc__


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_are_stored_with_every_figure_and_no_warning(path):
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        outputs = cell.get("outputs", [])
        drawn = any("image/png" in output.get("data", {}) for output in outputs)
        assert drawn == ("figures.plot_" in "".join(cell["source"]))
        assert not any(output.get("name") == "stderr" for output in outputs)


def test_the_citation_has_the_current_version():
    assert f"\nversion: {nyc_collisions.__version__}\n" in (ROOT / "CITATION.cff").read_text()
