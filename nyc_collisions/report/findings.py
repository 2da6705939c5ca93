"""Everything that a report shows, as the pipeline hands it over."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.time_index import period_bounds
from nyc_collisions.report import paper
from nyc_collisions.report.figures.layout import MOST_AREAS_WITHOUT_SHAPES
from nyc_collisions.report.wording import Words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from nyc_collisions.analysis.assessment import Assessment
    from nyc_collisions.analysis.backtesting import Backtest
    from nyc_collisions.analysis.changes import Changes
    from nyc_collisions.analysis.impact import Impact
    from nyc_collisions.analysis.outlook import Outlook
    from nyc_collisions.analysis.overview import Overview
    from nyc_collisions.analysis.ranking import Ranking
    from nyc_collisions.inputs import Inputs
    from nyc_collisions.ptngarch.network import Network
    from nyc_collisions.ptngarch.panel import Panel
    from nyc_collisions.ptngarch.results import PTNGARCHResult

Stage = TypeVar("Stage")


@dataclass(frozen=True)
class Absent:
    """A stage that these data do not allow, and why."""

    reason: str


@dataclass(frozen=True)
class History:
    """What happened to one kind of event, which the report calls `name`."""

    name: str
    overview: Overview
    changes: Changes | Absent


@dataclass(frozen=True)
class Findings:
    """The result of each stage.

    Attributes:
        histories: The study's own counts first, then each of its outcomes.
        impacts: One for each of the study's interventions.
        fitted: The means that the explorer draws: the fit's, less any run-in from a start at zero.
    """

    inputs: Inputs
    panel: Panel
    histories: list[History]
    ranking: Ranking | Absent
    impacts: list[Impact | Absent]
    fit: PTNGARCHResult | Absent
    fitted: pd.DataFrame | Absent
    checks: Assessment | Absent
    outlook: Outlook | Absent
    backtest: Backtest | Absent

    @property
    def result(self) -> PTNGARCHResult:
        """The fit, for sections that are written only when there is one."""
        return present(self.fit)

    @property
    def assessment(self) -> Assessment:
        """The checks, for sections that are written only when there are some."""
        return present(self.checks)

    @property
    def overview(self) -> Overview:
        return self.histories[0].overview

    @property
    def left_out(self) -> dict[str, str]:
        """Why each stage that is absent is so."""
        policies = (f"interventions/{policy.name}" for policy in self.inputs.study.interventions)
        stages = {
            "fit": self.fit,
            "assessment": self.checks,
            "forecast": self.outlook,
            "unusual": self.outlook,
            "backtest": self.backtest,
            "changes": self.histories[0].changes,
            "ranking": self.ranking,
            **dict(zip(policies, self.impacts, strict=True)),
        }
        return {key: stage.reason for key, stage in stages.items() if isinstance(stage, Absent)}

    @cached_property
    def words(self) -> Words:
        panel = self.panel
        first_days = period_bounds(panel.index, panel.frequency)[0] if panel.frequency else None
        dated_by_end = first_days is not None and first_days[0] < panel.index[0]
        return Words.of(self.inputs.study, panel.period, dated_by_end)

    @property
    def counts(self) -> pd.DataFrame:
        return self.panel.frame

    @property
    def means(self) -> pd.Series:
        """Each area's mean count over its known periods, the busiest first."""
        return self.overview.areas["mean"].dropna()

    @property
    def rate_name(self) -> str:
        """What the ranking's rates measure: 'crashes a day per 100,000 residents'."""
        per = "" if self.inputs.exposure is None else f" per {self.inputs.rate_unit}"
        return self.words.rate + per

    @property
    def has_the_papers_window(self) -> bool:
        return list(self.counts.index) == list(paper.DAYS)

    @property
    def ground(self) -> GeoDataFrame | Network | None:
        """What maps are drawn on: the shapes, else the network unless it is too large or small."""
        if self.inputs.shapes is not None:
            return self.inputs.shapes
        network = self.inputs.network
        return network if 1 < len(network) <= MOST_AREAS_WITHOUT_SHAPES else None


def present(stage: Stage | Absent) -> Stage:
    """A stage's result. If it is absent, whatever needs it fails for the same reason."""
    if isinstance(stage, Absent):
        raise InputError(stage.reason)
    return stage
