import os
import sys
import threading

import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.support import locks
from nyc_collisions.support.atomic import atomic_file, require_not_input, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "a.csv", "old")
    with pytest.raises(ZeroDivisionError), atomic_file(tmp_path / "a.csv") as scratch:
        scratch.write_text("new")
        raise ZeroDivisionError
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.csv", "old")]


def test_only_abandoned_parts_of_the_same_file_are_cleared(tmp_path):
    names = [".a[1].csv.0123abcd.part", ".b.csv.0123abcd.part", ".a[1].csv.4567abcd.part"]
    for name in names:
        (tmp_path / name).touch()
    for name in names[:2]:
        os.utime(tmp_path / name, (0, 0))
    write_text(tmp_path / "a[1].csv", "new")
    assert {path.name for path in tmp_path.iterdir()} == {"a[1].csv", *names[1:]}


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix permissions")
def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    write_text(path, "new")
    assert path.stat().st_mode & 0o777 == 0o600


def test_no_part_of_an_input_is_an_output(tmp_path):
    for name in ("town.shp", "town.dbf", "town.csv"):
        (tmp_path / name).touch()
    require_not_input(tmp_path / "town.csv", None, tmp_path / "town.shp")
    with pytest.raises(InputError, match="one of the inputs"):
        require_not_input(tmp_path / "town.dbf", tmp_path / "town.shp")


def test_a_lock_admits_one_at_a_time_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "PAUSE_SECONDS", 0)
    (counter := tmp_path / "counter").write_text("0")

    def count():
        for _ in range(10):
            with locks.locked(tmp_path / "lock"):
                counter.write_text(str(int(counter.read_text()) + 1))

    threads = [threading.Thread(target=count) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (counter.read_text(), list(tmp_path.iterdir())) == ("40", [counter])


def test_a_lock_is_not_waited_on_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    lock = tmp_path / "lock"
    with locks.locked(lock), pytest.raises(InputError, match="Another"), locks.locked(lock):
        pass
