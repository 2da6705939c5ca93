"""A ranking of areas."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nyc_collisions.errors import listing
from nyc_collisions.support.plain_data import plain_data

_ROWS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """Areas by their rate, with their trends.

    Attributes:
        table: A row for each area, the worst first. `count` is its total and `raw_rate` its
            events a period, for each `per` of exposure if there is one. `rate` is that shrunk,
            with the 95% interval `low` to `high`. `chance_worst` is the chance of being among the
            `top` highest rates. `trend`, with `trend_low` and `trend_high`, is the ratio by which
            the area moves against the city in one `trend_unit`, and is NaN for too few events.
            `direction` is "rising" or "falling" where `trend_qvalue` is at most `fdr`.
        city_rate: The average rate of all areas, weighted by any exposure.
        top: How many areas count as the worst.
        per: The amount of exposure that rates are given for.
        fdr: The false discovery rate among the areas with a direction.
        has_exposure: Whether rates are per exposure.
        period: The name of the counts' period; None without dates.
        trend_unit: The time that a trend's ratio is for: "year", or "month", "week" or "day" for
            counts that span less; "period" without dates.
        cautions: What may mislead about these counts, in sentences.
    """

    table: pd.DataFrame
    city_rate: float
    top: int
    per: float
    fdr: float
    has_exposure: bool
    period: str | None
    trend_unit: str
    cautions: tuple[str, ...]

    @property
    def areas_differ(self) -> bool:
        """Whether any area's interval lies wholly above another's."""
        return bool(self.table["low"].max() > self.table["high"].min())

    @property
    def rate_unit(self) -> str:
        """What a rate is, in words."""
        period = self.period or "period"
        often = f"every {period}" if period[0].isdigit() else f"a {period}"
        amount = "unit" if self.per == 1 else f"{self.per:,.12g} units"
        return f"events {often}" + (f" per {amount} of exposure" if self.has_exposure else "")

    @property
    def worsening(self) -> tuple[str, ...]:
        """The areas that are rising against the city, the fastest first."""
        return tuple(self._moving("rising").index[::-1])

    @property
    def improving(self) -> tuple[str, ...]:
        """The areas that are falling against the city, the fastest first."""
        return tuple(self._moving("falling").index)

    def summary(self) -> str:
        """The worst areas and those that are moving, as text."""
        shown = self.table.head(max(_ROWS_SHOWN, self.top))
        rate = "{:.4g}".format
        columns = {
            "rank": shown["rank"],
            "count": shown["count"].map("{:,}".format),
            "rate": shown["rate"].map(rate),
            "95% interval": shown["low"].map(rate) + " to " + shown["high"].map(rate),
            f"in worst {self.top}": shown["chance_worst"].map("{:.0%}".format),
            f"trend a {self.trend_unit}": (shown["trend"] - 1).map("{:+z.0%}".format, "ignore"),
            "": shown["direction"],
        }
        lines = [
            f"Rates are {self.rate_unit}. The average over all {len(self.table):,} areas is "
            f"{rate(self.city_rate)}; the worst {len(shown)} follow.",
            pd.DataFrame(columns).rename_axis(None).to_string(na_rep="-"),
            "",
            f"Rising against the city: {listing(self.worsening) or 'none shown'}.",
            f"Falling against the city: {listing(self.improving) or 'none shown'}.",
        ]
        if len(self.table) > 1 and not self.areas_differ:
            lines.append("All the intervals overlap, so the order may be chance.")
        if not self.has_exposure:
            lines.append("There is no exposure, so an area may rank high only for being large.")
        return "\n".join([*lines, *(f"Caution: {caution}" for caution in self.cautions)])

    def to_dict(self) -> dict[str, Any]:
        """The table as a list of rows under `areas`, and the rest by name, as strict JSON."""
        names = ["city_rate", "rate_unit", "trend_unit", "top", "per", "fdr", "has_exposure"]
        rest = {
            name: getattr(self, name) for name in [*names, "worsening", "improving", "cautions"]
        }
        return plain_data({"areas": self.table.reset_index().to_dict(orient="records"), **rest})

    def __repr__(self) -> str:
        return self.summary()

    def _moving(self, direction: str) -> pd.Series:
        return self.table.loc[self.table["direction"] == direction, "trend"].sort_values()
