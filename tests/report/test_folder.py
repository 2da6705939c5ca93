import multiprocessing
import os
import signal
from pathlib import Path

import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.report.folder import MANIFEST, refuse_clashes, replace_report
from nyc_collisions.support import atomic


def publish(folder, files, inputs=()):
    with replace_report(folder, inputs) as scratch:
        for name, text in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_only_the_last_reports_files_are_replaced_or_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publish(".", {"index.html": "1", "figures/map.png": "1"})
    (tmp_path / "figures/mine.png").write_text("mine")
    (tmp_path / "thesis.tex").write_text("mine")
    publish(".", {"index.html": "2"})
    assert contents(tmp_path) == {
        "index.html": "2",
        "figures/mine.png": "mine",
        "thesis.tex": "mine",
    }


def test_a_users_file_of_the_same_name_is_never_overwritten(tmp_path):
    (tmp_path / "counts.csv").write_text("mine")
    publish(tmp_path, {"counts.csv": "mine", "index.html": "1"})
    with pytest.raises(InputError, match=r"counts\.csv.*out="):
        publish(tmp_path, {"counts.csv": "other", "index.html": "2"})
    assert contents(tmp_path) == {"counts.csv": "mine", "index.html": "1"}


def test_a_failure_while_writing_leaves_no_trace(tmp_path):
    publish(tmp_path / "old", {"index.html": "1"})
    for name in ("old", "new"):
        with pytest.raises(ZeroDivisionError), replace_report(tmp_path / name) as scratch:
            (scratch / "index.html").write_text("2")
            raise ZeroDivisionError
    assert contents(tmp_path) == {"old/index.html": "1"}
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("failing_move", range(1, 5))
def test_an_interrupt_at_any_move_restores_the_previous_report(tmp_path, monkeypatch, failing_move):
    before = {"index.html": "1", "tables/a.csv": "1"}
    publish(tmp_path, before)
    manifest = (tmp_path / MANIFEST).read_text()
    replace, moves = Path.replace, []

    def interrupted(source, destination):
        moves.append(replace(source, destination))
        if len(moves) == failing_move:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, {"index.html": "2", "tables/b.csv": "2"})
    assert contents(tmp_path) == before
    assert (tmp_path / MANIFEST).read_text() == manifest


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / MANIFEST).write_text(f"../mine\n{tmp_path / 'mine'}\n")
    publish(tmp_path / "out", {"index.html": "1"})
    assert contents(tmp_path) == {"mine": "mine", "out/index.html": "1"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        publish(tmp_path / "out", {})


def test_an_input_is_neither_overwritten_nor_removed_although_a_report_wrote_it(tmp_path):
    before = {"counts.csv": "all", "tables/a.csv": "1", "index.html": "1"}
    publish(tmp_path, before)
    inputs = [tmp_path / "tables/../counts.csv", tmp_path / "tables/a.csv"]
    with pytest.raises(InputError, match=r"counts\.csv, which is one of its inputs"):
        publish(tmp_path, {"counts.csv": "some", "index.html": "2"}, inputs)
    assert contents(tmp_path) == before
    publish(tmp_path, {"counts.csv": "all", "index.html": "2"}, inputs)
    assert contents(tmp_path) == before | {"index.html": "2"}
    publish(tmp_path, {"counts.csv": "other"})
    assert contents(tmp_path) == {"counts.csv": "other", "tables/a.csv": "1"}


@pytest.mark.parametrize("mine", ["index.html", "tables", "tables/a.csv", "index.html/x"])
def test_a_clash_is_found_from_the_names_alone(tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    with replace_report(tmp_path) as scratch:
        refuse_clashes(tmp_path, scratch, ["results.json"])
        with pytest.raises(InputError, match="no earlier report wrote"):
            refuse_clashes(tmp_path, scratch, ["index.html", "tables/a.csv"])


def test_a_file_that_is_open_elsewhere_undoes_the_swap(tmp_path, monkeypatch):
    before = {"a.csv": "1", "b.csv": "1", "index.html": "1"}
    publish(tmp_path, before)
    replace = Path.replace

    def as_on_windows(source, destination):
        if destination == tmp_path / "b.csv":
            raise PermissionError
        replace(source, destination)

    def no_links(*_):
        raise OSError

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(os, "link", no_links)
    monkeypatch.setattr(atomic, "PAUSES_SECONDS", (0,))
    with pytest.raises(InputError, match=r"b\.csv cannot be replaced\. Close"):
        publish(tmp_path, dict.fromkeys(before, "2"))
    assert contents(tmp_path) == before


def test_a_running_reports_scratch_and_the_users_folders_are_not_cleared(tmp_path):
    (tmp_path / ".report-drafting").mkdir()
    (tmp_path / ".report-drafting/notes").write_text("mine")
    with replace_report(tmp_path) as scratch:
        (scratch / "index.html").write_text("slow")
        publish(tmp_path, {"index.html": "quick", "a.csv": "quick"})
    assert contents(tmp_path) == {"index.html": "slow", ".report-drafting/notes": "mine"}


OLD = {"index.html": "1", "tables/a.csv": "1", "tables/gone.csv": "1"}
NEW = {"index.html": "2", "tables/a.csv": "2", "tables/b.csv": "2"}


def publish_until_signalled(folder, number, at_move):
    replace, moves = Path.replace, []

    def signalled(source, destination):
        moves.append(source)
        if len(moves) == at_move:
            os.kill(os.getpid(), number)
        replace(source, destination)

    def child():
        Path.replace = signalled
        publish(folder, NEW)

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(60)
    assert process.exitcode == -number
    return {name: text for name, text in contents(folder).items() if not name.startswith(".")}


needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")


@needs_fork
@pytest.mark.parametrize("at_move", range(1, 6))
def test_a_kill_at_any_move_leaves_a_report_and_the_next_clears_up(tmp_path, at_move):
    publish(tmp_path, OLD)
    left = publish_until_signalled(tmp_path, signal.SIGKILL, at_move)
    assert left.keys() >= OLD.keys() if left["index.html"] == "1" else left == NEW
    publish(tmp_path, {"index.html": "3"})
    assert contents(tmp_path) == {"index.html": "3"}
    assert {path.name for path in tmp_path.iterdir()} <= {"index.html", "tables", MANIFEST}


@needs_fork
def test_a_polite_kill_waits_for_the_swap(tmp_path):
    publish(tmp_path, OLD)
    assert publish_until_signalled(tmp_path, signal.SIGTERM, 3) == NEW
