"""The options of the model and of its fit. Imports nothing heavy."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from nyc_collisions.errors import InputError
from nyc_collisions.support.declaration import check_declared, declare

MAX_THRESHOLDS = 100_000


def _parse_thresholds(text: str) -> list[int]:
    """Read "2:15" (both ends included), "8" or "2,4,8"."""
    if match := re.fullmatch(r"\s*(\d{1,9})\s*:\s*(\d{1,9})\s*", text):
        span = range(int(match[1]), int(match[2]) + 1)
        if len(span) > MAX_THRESHOLDS:
            raise InputError(f"thresholds {text} holds more than {MAX_THRESHOLDS:,}. Narrow it.")
        if span:
            return list(span)
    elif re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*)*", text):
        return [int(number) for number in text.split(",")]
    raise InputError(
        f"thresholds must be a rising range like 2:15, a number, or a list like 4,8, not {text!r}."
    )


@dataclass(frozen=True)
class ModelSettings:
    """The arguments of `PTNGARCH` and of its `fit`, with `covariates` as a file."""

    thresholds: tuple[int, ...] | None = declare(
        None, "The thresholds to try, both ends included.", "LOW:HIGH", parse=_parse_thresholds
    )
    init: Literal["first", "zero", "mean"] = declare(
        "first", "The first period's intensity: first, zero or mean.", "START"
    )
    stationary: bool = declare(False, "Impose the stationarity condition.")
    cov: Literal["model", "sandwich", "cluster"] = declare(
        "model", "Standard errors: model, sandwich or cluster.", "KIND"
    )
    threshold: bool = declare(True, "Let alpha differ above and below a threshold.")
    garch: bool = declare(True, "Include beta, the persistence of the intensity.")
    network_effect: bool = declare(True, "Include xi, the effect of neighbours.")
    area_levels: bool = declare(False, "Give each area its own omega.")
    weekday: bool = declare(False, "Scale the mean by day of the week.")
    holidays: str | None = declare(
        None, "Scale the mean on public holidays: US, US-NY, ES-CT...", "CALENDAR"
    )
    season: int = declare(0, "Scale the mean by N annual harmonics.", "N", least=0)
    trend: bool = declare(False, "Scale the mean by a trend.")
    covariates: Path | None = declare(
        None, "Your own covariates, by date or by date and area.", "FILE"
    )
    citywide: bool = declare(False, "Include the last period's total over all areas.")
    lags: int = declare(1, "The number of own and neighbour lags.", "N", least=1)
    family: Literal["poisson", "negbin"] = declare("poisson", "poisson or negbin.", "NAME")

    def __post_init__(self) -> None:
        check_declared(self)
        if self.thresholds is not None and min(self.thresholds, default=0) < 1:
            raise InputError("thresholds must be whole numbers of 1 or more, such as 2:15.")
