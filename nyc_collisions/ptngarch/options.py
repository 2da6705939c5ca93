"""The options of the model and of its fit, each declared once. Imports nothing heavy."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import islice
from pathlib import Path
from typing import Any, Literal, get_args

from nyc_collisions.errors import InputError, setting
from nyc_collisions.support.declaration import check_declared, declare

Start = Literal["first", "zero", "mean", "warmup"]
Covariance = Literal["model", "sandwich", "cluster"]
FamilyName = Literal["poisson", "negbin"]
LinkName = Literal["identity", "log"]

STARTS: tuple[Start, ...] = get_args(Start)
COVARIANCES: tuple[Covariance, ...] = get_args(Covariance)
MAX_THRESHOLDS = 100_000
LARGEST_COUNT = 1e12


def _parse_thresholds(text: str) -> list[int]:
    """Read "2:15" (both ends included), "8" or "2,4,8"."""
    if match := re.fullmatch(r"\s*(\d{1,9})\s*:\s*(\d{1,9})\s*", text):
        if span := range(int(match[1]), int(match[2]) + 1):
            return list(_whole_thresholds(span))
    elif re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*)*", text):
        return [int(number) for number in text.split(",")]
    raise InputError(
        f"{setting('thresholds')} must be a rising range like 2:15, a number, or a list like 4,8, "
        f"not {text!r}."
    )


def _whole_thresholds(given: Any) -> tuple[int, ...]:
    """One number or several, as distinct and rising integers."""
    try:
        values = list(islice(given, MAX_THRESHOLDS + 1)) if isinstance(given, Iterable) else [given]
        whole = bool(values) and all(value == int(value) >= 1 for value in values)
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole or given is True:
        raise InputError(
            f"{setting('thresholds')} must be whole numbers of 1 or more, not {given!r}."
        )
    if len(values) > MAX_THRESHOLDS or max(values) > LARGEST_COUNT:
        raise InputError(
            f"{setting('thresholds')} is too large: give at most {MAX_THRESHOLDS:,} values, "
            f"none above {LARGEST_COUNT:.0e}."
        )
    return tuple(sorted({int(value) for value in values}))


@dataclass(frozen=True, kw_only=True)
class Spec:
    """Which terms a model has: the options of `PTNGARCH` that are not tables."""

    threshold: bool = declare(
        True,
        "Let alpha differ above and below a threshold.",
        hint=f"To fix the threshold's value, fit with {setting('thresholds', 12)}, as in "
        "fit(thresholds=12).",
    )
    garch: bool = declare(True, "Include beta, the share of the last mean that carries over.")
    network_effect: bool = declare(True, "Include xi, the effect of neighbours.")
    area_levels: bool = declare(False, "Give each area its own omega.")
    weekday: bool = declare(False, "Scale the mean by day of the week.")
    holidays: str | None = declare(
        None, "Scale the mean on public holidays: US, US-NY, ES-CT... or none.", "CALENDAR"
    )
    season: int = declare(0, "Scale the mean by N annual harmonics.", "N", least=0)
    trend: bool = declare(False, "Scale the mean by a trend.")
    citywide: bool = declare(False, "Include the last period's total over all areas.")
    lags: int = declare(1, "The number of own and neighbour lags.", "N", least=1)
    family: FamilyName = declare("poisson", "The counts' distribution: poisson or negbin.", "NAME")
    link_function: LinkName = declare(
        "identity", "identity, or log to let dependence be negative.", "NAME"
    )
    decay: bool = declare(False, "Estimate how influence falls with the borders crossed.")
    max_distance: int = declare(
        10, "With decay, the most borders that influence crosses.", "N", least=2
    )

    def __post_init__(self) -> None:
        check_declared(self)
        if not isinstance(self.holidays, str | None):
            raise InputError(
                f"{setting('holidays')} must name a calendar, such as 'US' or 'ES-CT', or be "
                f"'none', not {self.holidays!r}."
            )
        if self.holidays is not None and self.holidays.strip().lower() in ("", "none"):
            object.__setattr__(self, "holidays", None)
        if self.decay and not self.network_effect:
            raise InputError(
                f"{setting('decay', True)} describes the effect of neighbours, which "
                f"{setting('network_effect', False)} leaves out. Drop one of the two."
            )


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How a model is fitted: the options of `PTNGARCH.fit`."""

    thresholds: tuple[int, ...] | None = declare(
        None, "The thresholds to try, both ends included.", "LOW:HIGH", parse=_parse_thresholds
    )
    init: Start = declare("warmup", "How the mean starts: warmup, first, zero or mean.", "START")
    stationary: bool = declare(False, "Impose the stationarity condition.")
    cov: Covariance = declare("model", "Standard errors: model, sandwich or cluster.", "KIND")
    hold_back: int | None = declare(
        None,
        "Leave the first N periods out of the likelihood, so that models are compared on the "
        "same ones. Default: the warm-up.",
        "N",
        least=1,
    )
    correct_bias: bool | None = declare(
        None, "Correct the bias that area levels cause. Default: where there is a warm-up."
    )

    def __post_init__(self) -> None:
        check_declared(self)
        if self.thresholds is not None:
            object.__setattr__(self, "thresholds", _whole_thresholds(self.thresholds))


@dataclass(frozen=True, kw_only=True)
class ModelSettings(Spec, FitOptions):
    """The arguments of `PTNGARCH` and of its `fit`, with tables as files."""

    covariates: Path | None = declare(
        None, "Your own covariates, by date or by date and area.", "FILE"
    )
    exposure: Path | None = declare(
        None, "Population, traffic or road length, by area or by date and area.", "FILE"
    )

    def __post_init__(self) -> None:
        Spec.__post_init__(self)
        FitOptions.__post_init__(self)


def options_of(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    """Those of the `values` that a class of options declares."""
    return {item.name: values[item.name] for item in fields(kind)}
