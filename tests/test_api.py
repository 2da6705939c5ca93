"""What editors, type checkers and readers of the API page see."""

import ast
import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import nyc_collisions
from scripts.api_page import public_members, public_objects
from scripts.generated import GENERATED

ROOT = Path(__file__).parent.parent
SOURCES = sorted((ROOT / "nyc_collisions").rglob("*.py"))

# Each line that ends in "wrong" must get an error from mypy, and no other line may.
PROGRAM = """
from nyc_collisions import PTNGARCH, evaluate_impact, load_city, load_nyc, load_pair
from nyc_collisions import PTNGARHC  # wrong

counts, network = load_nyc()
fit = PTNGARCH(counts, network, lags=2, family="negbin").fit(range(2, 9), cov="cluster")
llf: float = fit.loglike(fit.params)
PTNGARCH(counts, network, lags="two")  # wrong
PTNGARCH(counts, network, family="gamma")  # wrong
PTNGARCH(counts, network, weekdays=True)  # wrong
PTNGARCH(counts, network).fit(cov="hac")  # wrong
fit.parms  # wrong
load_city("a.csv", "b.zip", area_id="Name", islands="drop", links=[("A", "B")], where="x > 0")
load_city("a.csv", area_idd="Name")  # wrong
load_city("a.csv", islands="dorp")  # wrong
load_pair("a.csv", "b.csv", date_order="day-first")
load_pair("a.csv", "b.csv", date_order="backwards")  # wrong
evaluate_impact(counts, network, treated=["Flatbush"], start="2022-07-01").rate_ration  # wrong
"""


@pytest.mark.slow
def test_a_type_checker_sees_every_name_choice_and_setting(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", str(tmp_path / "program.py")]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    refused = {int(line) for line in re.findall(r"program\.py:(\d+): error", said)}
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert refused == {number for number, line in lines if line.endswith("wrong")}, said


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_are_current(name):
    assert (ROOT / name).read_text("utf-8") == GENERATED[name](), "Run `make generate`."


def test_every_public_name_member_and_argument_is_documented():
    lacking = []
    for name, found in public_objects().items():
        members = public_members(found) if found.is_class else {}
        for label, item in {name: found, **{f"{name}.{n}": m for n, m in members.items()}}.items():
            text = item.docstring.value if item.docstring else ""
            arguments = [p.name for p in item.parameters] if item.is_function else []
            absent = [a for a in arguments if a not in ("self", "cls") and a not in text]
            lacking += [f"{label}: {absent or 'no docstring'}"] * bool(absent or not text)
    assert not lacking, "\n".join(lacking)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
def test_the_examples_in_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = {name: getattr(nyc_collisions, name) for name in nyc_collisions.__all__}
    attempted = 0
    for path in SOURCES:
        if ">>> " in path.read_text("utf-8"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            own = {
                name: value
                for name, value in vars(module).items()
                if getattr(value, "__module__", None) == module.__name__
            }
            outcome = doctest.testmod(module, globs=public | own, optionflags=flags)
            assert not outcome.failed, module.__name__
            attempted += outcome.attempted
    assert attempted > 20


def test_only_the_command_line_spells_a_setting_as_a_flag():
    spelled = []
    for path in SOURCES:
        if "cli" not in path.relative_to(ROOT).parts:
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    # A whole command in backticks, or a CSS variable, is not a setting's name.
                    text = re.sub(r"`[^`]*`|var\(--[\w-]+|--[\w-]+:", "", node.value)
                    spelled += [f"{path.name}: {f}" for f in re.findall(r"(?<!-)--[a-z]\S+", text)]
    assert spelled == []
