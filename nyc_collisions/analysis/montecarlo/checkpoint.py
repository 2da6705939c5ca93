"""The replications of a design that are finished, kept on disk so that a run can resume."""

import hashlib
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np

from nyc_collisions import __version__, ptngarch
from nyc_collisions.analysis.montecarlo.design import Design
from nyc_collisions.analysis.montecarlo.replication import RECORD
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.support.atomic import atomic_file


class Checkpoint:
    """Replications 0, 1, 2... of one design. Without a folder they are kept in memory only.

    The file is named after all that decides its numbers, the program included, so it is never
    read by a run that would have computed others. One that is damaged is computed again.
    """

    def __init__(self, folder: Path | None, design: Design, network: Network, seed: int) -> None:
        self.records = np.empty(0, RECORD)
        self._path = folder and folder / f"{_fingerprint(design, network, seed)}.npy"
        if self._path:
            with suppress(FileNotFoundError, ValueError, EOFError):
                self.records = np.load(self._path)

    def extend(self, records: np.ndarray) -> None:
        self.records = np.concatenate([self.records, records])
        if self._path:
            with atomic_file(self._path) as scratch, scratch.open("wb") as file:
                np.save(file, self.records)


def _fingerprint(design: Design, network: Network, seed: int) -> str:
    settings = [getattr(design, part.name) for part in fields(design) if part.name != "network"]
    digest = hashlib.sha256(repr((_program(), design.kind, settings, seed)).encode())
    weights = network.weights
    for part in (weights.indptr, weights.indices, weights.data):
        digest.update(part.tobytes())
    return digest.hexdigest()[:20]


@cache
def _program() -> str:
    here = Path(__file__).parent
    model = sorted(Path(ptngarch.__file__).parent.rglob("*.py"))
    sources = b"".join(
        p.read_bytes() for p in (*model, here / "design.py", here / "replication.py")
    )
    return f"{__version__} {np.__version__} {hashlib.sha256(sources).hexdigest()}"
