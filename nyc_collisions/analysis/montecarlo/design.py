"""What one row of a simulation study simulates and fits, and where its random numbers come from."""

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, get_args

import numpy as np

from nyc_collisions.analysis.montecarlo.printed import (
    PAPER_PARAMS,
    PAPER_START,
    PAPER_THRESHOLD,
    PAPER_THRESHOLDS,
    paper_tables,
)
from nyc_collisions.errors import InputError, require_choice, require_count
from nyc_collisions.ptngarch import generators
from nyc_collisions.ptngarch.copula import Structure
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import COVARIANCES, STARTS, Covariance, Start
from nyc_collisions.support.limits import MAX_PANEL_CELLS

PARAMETERS = tuple(PAPER_PARAMS)
FEWEST_DAYS = 10

GENERATORS: dict[str, Callable[..., Network]] = {
    "band": lambda areas, seed: generators.band_network(areas),
    "random": generators.random_network,
    "power_law": generators.power_law_network,
    "blocks": generators.block_network,
}


def draw_network(kind: str, areas: int, seed: int, draw: int = 0) -> Network:
    """The network that a study with this seed uses; a later `draw` is one it might have used."""
    return GENERATORS[kind](areas, seed=_stream(seed, f"network {kind} {areas}", draw))


def _stream(seed: int, purpose: str, number: int) -> np.random.Generator:
    # Keyed by what is drawn, so a design gives the same numbers alone as among others.
    key = (zlib.crc32(purpose.encode()), number)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@dataclass(frozen=True)
class Design:
    """A process to simulate, the size of each panel, and how it is fitted.

    Attributes:
        network: "band", "random", "power_law" or "blocks", or any network that `PTNGARCH` takes.
        days: T, the number of periods.
        areas: N. A network of your own brings its N.
        params: True values of omega, alpha1, alpha2, xi and beta; the paper's for any left out.
        threshold: The true r.
        thresholds: The values of r to search. By default r - 10 to r + 5, widened to reach 10 and
            cut at 2, which is 2 to 10 for the paper's r.
        init: As in `PTNGARCH.fit`. By default "warmup", but "first" for the paper's own designs.
        stationary: As in `PTNGARCH.fit`.
        correlation: Of a Gaussian copula that links the counts of one period, as in `simulate`.
        structure: "equal" for any two areas, or falling with "distance".
        cov: The standard errors of the intervals and tests; "cluster" allows for correlation.

    Raises:
        InputError: A value is out of range, or the panel would be too large.

    Example:
        >>> Design("band", days=500, areas=22, params={"xi": 0.02}).label
        'band 500x22'
    """

    network: Any
    days: int
    areas: int = 0
    params: Mapping[str, float] = field(default_factory=dict)
    threshold: int = PAPER_THRESHOLD
    thresholds: Sequence[int] = ()
    init: Start | None = None
    stationary: bool = False
    correlation: float = 0.0
    structure: Structure = "equal"
    cov: Covariance = "model"

    def __post_init__(self) -> None:
        if isinstance(self.network, str):
            require_choice("network", self.network, GENERATORS)
        else:
            self._settle(network=Network.from_any(self.network))
            self._settle(areas=self.areas or len(self.network))
            if self.areas != len(self.network):
                raise InputError(
                    f"The network has {len(self.network):,} areas, not {self.areas:,}. "
                    "Give only the number of days."
                )
        require_count("The number of days", self.days, FEWEST_DAYS)
        require_count("The number of areas", self.areas, 2)
        require_count("threshold", self.threshold)
        require_choice("structure", self.structure, get_args(Structure))
        require_choice("cov", self.cov, COVARIANCES)
        if self.days * self.areas > MAX_PANEL_CELLS:
            raise InputError(
                f"{self.days:,} days of {self.areas:,} areas are more than the limit of "
                f"{MAX_PANEL_CELLS:,} counts. Choose a smaller size."
            )
        around = range(max(2, self.threshold - 10), max(10, self.threshold + 5) + 1)
        searched = tuple(self.thresholds) or tuple(around)
        for value in searched:
            require_count("Each of thresholds", value)
        self._settle(params=_completed(self.params), thresholds=tuple(map(int, searched)))
        self._settle(days=int(self.days), areas=int(self.areas), threshold=int(self.threshold))
        if self.init is None:
            self._settle(init=PAPER_START if self.is_papers else "warmup")
        require_choice("init", self.init, STARTS)

    def _settle(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def kind(self) -> str:
        """The generator's name, or "own"."""
        return self.network if isinstance(self.network, str) else "own"

    @property
    def is_papers(self) -> bool:
        """Whether the paper simulated this process at this size, and fitted it in this way."""
        return (
            (self.params, self.threshold) == (PAPER_PARAMS, PAPER_THRESHOLD)
            and (self.stationary, self.correlation, self.cov) == (False, 0, "model")
            and set(self.thresholds) >= set(PAPER_THRESHOLDS)
            and (self.kind, self.days, self.areas) in paper_tables().index
        )

    @property
    def label(self) -> str:
        """The network and the size, such as "band 500x22"."""
        return f"{self.kind} {self.days}x{self.areas}"

    def drawn(self, seed: int) -> Network:
        """The one network on which all replications are simulated.

        Args:
            seed: The study's seed.
        """
        return self.network if self.kind == "own" else draw_network(self.kind, self.areas, seed)

    def stream(self, seed: int, replication: int) -> np.random.Generator:
        """One replication's random numbers, whichever worker runs it.

        Args:
            seed: The study's seed.
            replication: Its number, from 0.
        """
        return _stream(seed, f"replication {self.label}", replication)


def _completed(given: Mapping[str, float]) -> dict[str, float]:
    params = PAPER_PARAMS | dict(given)
    for name, value in params.items():
        require_choice("A parameter", name, PARAMETERS)
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{name} must be a number of 0 or more, not {value!r}.")
    if params["omega"] == 0 or params["beta"] >= 1:
        raise InputError("omega must be above 0, and beta below 1.")
    return {name: float(value) for name, value in params.items()}
