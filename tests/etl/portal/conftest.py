import csv
import socket
from dataclasses import replace

import pytest

from nyc_collisions.etl.portal import client
from nyc_collisions.etl.portal.address import TOKEN_VARIABLE
from nyc_collisions.etl.portal.settings import PortalSettings
from tests.etl.portal.loopback import Portal


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch, tmp_path):
    """No test here can reach the live portal, use a real token or write in the checkout."""
    resolve = socket.getaddrinfo

    def only_loopback(host, *arguments, **options):
        assert host == "127.0.0.1", f"A test tried to reach {host}"
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The client's pauses, which pass on a clock of their own instead of being slept."""
    taken = []
    monkeypatch.setattr(client, "sleep", taken.append)
    monkeypatch.setattr(client, "monotonic", lambda: sum(taken))
    return taken


@pytest.fixture
def serve():
    """Start portals that close with the test."""
    started = []

    def start(*arguments, **options):
        started.append(Portal(*arguments, **options))
        return started[-1]

    yield start
    for portal in started:
        portal.close()


@pytest.fixture
def portal(serve):
    return serve()


@pytest.fixture
def settings(portal, tmp_path):
    columns = ("collision_id", "zip_code")
    return PortalSettings(portal.url, portal.dataset, "crash_date", columns, tmp_path / "raw")


@pytest.fixture
def unplugged(settings):
    """Settings for a loopback port on which nothing listens."""
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        return replace(settings, url=f"http://127.0.0.1:{spare.getsockname()[1]}")


@pytest.fixture
def on_disk(settings):
    """Read every downloaded row, without the package's help."""

    def read(folder=settings.directory):
        texts = (path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.csv")))
        return [row for text in texts for row in csv.DictReader(text.splitlines(keepends=True))]

    return read
