"""What an evaluation found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.impact.effect import Effect
from nyc_collisions.errors import listing
from nyc_collisions.ptngarch.time_index import show_label


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Effect):
    """The effect on the treated areas, and the checks that say how far to trust it.

    Attributes:
        starts: Each treated area's first period under the policy.
        end: The last period evaluated.
        comparison: The names of the comparison areas.
        series: By period, the treated areas' `observed` and `expected` totals over their known
            counts, and the `phase` of the earliest of them: "before", "rollout" or "after".
        pre_trend: The same estimate for the second half of the earlier periods against the
            first, which should be near 1. None if there are too few.
        neighbours: The same estimate for the untreated neighbours of the treated areas. None if
            there are none, or no other area to compare them with.
        neighbours_compared: Whether any neighbour is among the comparison areas.
        placebos: The rate ratios of groups of untreated areas.
        cautions: What may mislead, in sentences.
    """

    starts: pd.Series
    end: Any
    comparison: tuple[str, ...]
    series: pd.DataFrame
    pre_trend: Effect | None
    neighbours: Effect | None
    neighbours_compared: bool
    placebos: pd.Series
    cautions: tuple[str, ...]

    @property
    def treated(self) -> tuple[str, ...]:
        """The names of the treated areas."""
        return self.areas

    @property
    def start(self) -> Any:
        """The first period in which any area was treated."""
        return self.series.index[np.argmax(self.series["phase"] != "before")]

    @property
    def spillover(self) -> Effect | None:
        """The effect on the neighbours, if they were kept out of the comparison."""
        return None if self.neighbours_compared else self.neighbours

    @property
    def placebo_share(self) -> float | None:
        """The share of placebo groups whose ratio is at least as far from 1; None without any."""
        if self.placebos.empty:
            return None
        low, high = sorted([self.rate_ratio, 1 / self.rate_ratio if self.observed else np.inf])
        return float(((self.placebos <= low) | (self.placebos >= high)).mean())

    def summary(self) -> str:
        """The estimate, its checks and its cautions, as text."""
        fewest, most = self.averted_interval()
        first, last = map(show_label, (self.start, self.end))
        staggered = " (the earliest start)" if self.starts.nunique() > 1 else ""
        rows = {
            "Treated": listing(self.areas),
            "Evaluated": f"from {first}{staggered} to {last}",
            "Comparison areas": f"{len(self.comparison):,}",
            "Observed": f"{self.observed:,}",
            "Expected": f"{self.expected:,.1f} without the policy",
            "Effect": Effect.__repr__(self),
            "Events averted": f"{self.averted:z,.0f} (95% interval {fewest:z,.0f} to {most:z,.0f})",
        }
        if left_out := int((self.series["phase"] == "rollout").sum()):
            rows["Evaluated"] += f", without the first {left_out:,} of those periods"
        if self.pre_trend:
            rows["Before the start"] = f"{self.pre_trend!r}, second half against first"
        if self.neighbours:
            role = "are in" if self.neighbours_compared else "are kept out of"
            label = "Neighbours" if self.neighbours_compared else "Spillover"
            rows[label] = f"{self.neighbours!r}; the neighbours {role} the comparison"
        if self.placebo_share is not None:
            count = len(self.placebos)
            rows["Placebos"] = (
                f"{self.placebo_share * count:.0f} of {count} untreated groups moved as far"
            )
        lines = [f"{label:<18}{text}" for label, text in rows.items()]
        return "\n".join([*lines, "", self._verdict(), *(f"Caution: {c}" for c in self.cautions)])

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as strict JSON."""
        checks = {name: getattr(self, name) for name in ("pre_trend", "neighbours", "spillover")}
        return {
            **super().to_dict(),
            "starts": {area: show_label(start) for area, start in self.starts.items()},
            "end": show_label(self.end),
            "comparison_areas": len(self.comparison),
            **{name: check and check.to_dict() for name, check in checks.items()},
            "placebos": self.placebos.tolist(),
            "placebo_share": self.placebo_share,
            "cautions": list(self.cautions),
        }

    def __repr__(self) -> str:
        return self.summary()

    def _verdict(self) -> str:
        low, high = self.conf_int()
        if low <= 1 <= high:
            return (
                f"No effect is shown: the counts fit anything from {low - 1:+.1%} to "
                f"{high - 1:+.1%}."
            )
        return (
            f"The treated areas had {abs(self.rate_ratio - 1):.1%} "
            f"{'fewer' if high < 1 else 'more'} events than expected. That is the policy's effect "
            "only if nothing else, such as reporting, changed there at the same time."
        )
