"""Everything that decides a report, validated once. Imports nothing heavy."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.support.atomic import require_not_input
from nyc_collisions.support.declaration import check_declared, declarations, declare


@dataclass(frozen=True)
class Intervention:
    """A policy that the report evaluates with `evaluate_impact`.

    Attributes:
        name: What the report calls it.
        areas: The treated areas.
        start: Its first day, or the number of its first period where counts have no dates.
        end: The last day or period to evaluate. Default: the last of the counts.
        rollout: How many periods from the start to leave out.
        spillover: Whether to estimate the effect on the neighbours too.
        starts: Further treated areas, each with a start of its own.
    """

    name: str
    areas: tuple[str, ...] = ()
    start: date | int | None = None
    end: date | int | None = None
    rollout: int = 0
    spillover: bool = False
    starts: Mapping[str, date | int] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not self.treated or (self.start is None and set(self.areas) - set(self.starts)):
            raise InputError(
                f"The intervention {self.name!r} needs areas and a start, such as "
                'areas = ["Mill", "Quay"] and start = 2022-07-01.'
            )

    @property
    def treated(self) -> dict[str, Any]:
        """Each treated area's start."""
        return dict.fromkeys(self.areas, self.start) | dict(self.starts)


@dataclass(frozen=True)
class Outcome:
    """Another count of the same records, which the report shows beside the study's own.

    Attributes:
        name: What the report calls the things counted, such as "deaths".
        where: Filters that must hold, besides the study's own.
        sum_column: A column to add up instead of counting rows.
    """

    name: str
    where: tuple[str, ...] = ()
    sum_column: str | None = None

    def __post_init__(self) -> None:
        RecordSettings(where=self.where)  # A mistyped filter is refused before any reading.


@dataclass(frozen=True)
class Study:
    """Everything that decides a report, as `load_study` gives it.

    The manual's page of settings describes each attribute.

    Attributes:
        name: The report's folder. Where it is empty, one is made from the data.
        record_settings: What to count, and how to read it.
        geography: The areas, and what makes them neighbours.
        portal: Where records are downloaded from, if anywhere.
        model: The model and its fit.
        fallback: What to analyse while this study is not downloaded. Only the default study has
            one, so a study or window that is asked for never turns into another.
        tables: What `load_city` was given in memory in place of files, by the setting's name.
    """

    name: str = declare("", "The report's folder. Default: made from the data's name.", flag=False)
    title: str = declare("", "The report's title.", "TEXT")
    place: str = declare("", "What the page calls the whole region.", flag=False)
    event_noun: str = declare("event", "What the page calls one of the things counted.", "WORD")
    event_plural: str = declare("events", "Its plural, if that is irregular.", flag=False)
    area_noun: str = declare("area", "What the page calls one area.", flag=False)
    area_plural: str = declare("areas", "Its plural, if that is irregular.", flag=False)
    code_noun: str = declare("code", "What the page calls a record's area code.", flag=False)
    credit: str = declare("", "Who published the data.", flag=False)
    how_to_get: str = declare("", "What to tell someone who lacks the files.", flag=False)
    compare_with_paper: bool = declare(False, "Lead with Pan & Pan's analysis.", flag=False)
    records: tuple[Path, ...] = declare((), "A row for each event.", "FILE", repeatable=True)
    counts: Path | None = declare(None, "Counts that are already added up, wide or long.", "FILE")
    calendar: str | None = declare(
        None, "Public holidays for forecasts and checks: US, ES-CT... or none.", "CALENDAR"
    )
    seed: int = declare(0, "The seed of everything random.", "N", least=0)
    horizon: int = declare(14, "How many periods to forecast.", "N", least=1)
    holdout: int = declare(90, "How many of the last periods the backtest scores.", "N", least=1)
    bootstrap: int = declare(
        0, "Refit N simulated panels, for intervals that allow for the search for r.", "N", least=0
    )
    rate_exposure: Path | None = declare(
        None, "An exposure for the rates in tables and maps, which the model does not use.", "FILE"
    )
    exposure_unit: str = declare("", "What the exposure counts, such as residents.", "WORDS")
    exposure_per: float | None = declare(
        None, "Show rates per this much exposure. Default: a power of ten that suits it.", "N"
    )
    interventions: tuple[Intervention, ...] = declare(
        (), "Policies to evaluate, each with a name, areas and a start.", flag=False
    )
    outcomes: tuple[Outcome, ...] = declare(
        (), "Other counts of the same records, each with a name and a filter or a sum.", flag=False
    )
    snapshot: Path | None = declare(
        None, "Counts computed earlier from the portal's records, with their account.", flag=False
    )
    template: bool = declare(
        False,
        "Leave behind the settings that describe these areas, or daily counts, when a study "
        "that extends this one has other areas or periods.",
        flag=False,
    )
    name_prefix: str = declare("", "Name reports by this and their window.", flag=False)
    share_advice: str = declare(
        "", "What to advise where areas differ in the share of records counted.", flag=False
    )
    record_settings: RecordSettings = field(default_factory=RecordSettings)
    geography: GeographySettings = field(default_factory=GeographySettings)
    portal: PortalSettings | None = None
    model: ModelSettings = field(default_factory=ModelSettings)
    fallback: "Study | None" = None
    tables: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_declared(self)
        if self.records and self.counts:
            raise InputError(f"Give either {setting('records')} or {setting('counts')}, not both.")
        if re.search(r"[/\\\x00]|^\.+$", self.name):
            raise InputError(f"The name is used for a folder, so it cannot be {self.name!r}.")
        if self.model.exposure and self.geography.exposure_column:
            both = f"{setting('exposure')} or {setting('exposure_column')}"
            raise InputError(f"Give either {both}, not both.")
        if self.exposure_per is not None and self.exposure_per <= 0:
            raise InputError(f"{setting('exposure_per')} must be above 0, such as 100000.")
        for kind, items in (("interventions", self.interventions), ("outcomes", self.outcomes)):
            names = [item.name for item in items]
            if twice := {name for name in names if names.count(name) > 1}:
                raise InputError(f"Two {kind} are called {listing(sorted(twice))}. Rename one.")

    @property
    def files(self) -> list[Path]:
        """Every file of data that this study names."""
        named = [
            getattr(part, name)
            for part in (self, self.geography, self.model)
            for name, declared in declarations(type(part)).items()
            if declared.kind is Path and name != "snapshot"
        ]
        return [*self.records, *filter(None, named)]

    def require_not_input(self, out: Path) -> None:
        """Refuse to write over one of this study's own files.

        Raises:
            InputError: If `out` is one of them.
        """
        require_not_input(out, *self.files)

    def missing(self, path: Path) -> InputError:
        """The error for `path`, one of this study's files, not being there."""
        remedy = self.how_to_get or "Check its name and folder."
        return InputError(f"{path} does not exist. {remedy}")
