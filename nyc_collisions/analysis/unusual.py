"""Which counts were out of line with their one-step forecasts, controlled for false discoveries."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis import scores
from nyc_collisions.analysis.forecaster import ForecasterResult
from nyc_collisions.errors import InputError, setting

ROWS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class UnusualDays:
    """Every known count of an area, and every total, the most unusual first.

    `tail_probability` is the chance of a count at least that far out in its `direction`.
    `qvalue` is Benjamini and Hochberg's adjustment of twice that chance, within each table, and
    a `discovery` has a q-value of at most `fdr`.

    Attributes:
        areas: date, area, observed, expected, direction, tail_probability, qvalue and discovery.
        city: The same without the area, for the sum of each period's known counts.
        fdr: The false discovery rate.
    """

    areas: pd.DataFrame
    city: pd.DataFrame
    fdr: float

    def __repr__(self) -> str:
        areas, city = (f"{t['discovery'].sum():,} of {len(t):,}" for t in (self.areas, self.city))
        return f"<UnusualDays: {areas} area counts and {city} totals, at an FDR of {self.fdr:g}>"

    def to_dict(self) -> dict[str, Any]:
        """How many were tested and found, and the first rows, as strict JSON."""
        return {"fdr": self.fdr, "areas": _digest(self.areas), "city": _digest(self.city)}


def unusual_days(result: ForecasterResult, fdr: float = 0.05) -> UnusualDays:
    """Test each count against what the forecaster expected from the periods before it.

    Args:
        result: A fitted `Forecaster`. Its unknown counts are not tested, and a period's total is
            compared with what was expected of the areas that are known.
        fdr: The false discovery rate to hold, among the areas' counts and among the totals.

    Returns:
        The counts and the totals, the most unusual first.

    Raises:
        InputError: If `result` is not a forecaster's, or `fdr` is not between 0 and 1.

    Example:
        >>> from nyc_collisions import Forecaster, load_nyc, unusual_days
        >>> found = unusual_days(Forecaster(*load_nyc()).fit())
        >>> len(found.city), len(found.areas)
        (365, 14965)

    References:
        Benjamini and Hochberg (1995). Controlling the false discovery rate. Journal of the Royal
        Statistical Society B 57, 289-300.
    """
    if not isinstance(result, ForecasterResult):
        raise InputError("unusual_days needs the result of Forecaster(counts, network).fit().")
    if not (isinstance(fdr, Real) and 0 < fdr < 1):
        raise InputError(f"{setting('fdr')} must lie between 0 and 1, such as 0.05, not {fdr!r}.")
    panel, total = result.panel, result.known_total
    cells = pd.MultiIndex.from_product([panel.index, panel.areas], names=["date", "area"])
    by_area = (
        frame.to_numpy().ravel() for frame in (panel.frame, result.fittedvalues, result.size)
    )
    citywide = (total[name].to_numpy() for name in ("observed", "mean", "size"))
    return UnusualDays(
        _ranked(cells, fdr, *by_area),
        _ranked(panel.index.rename("date"), fdr, *citywide),
        float(fdr),
    )


def _ranked(
    places: pd.Index, fdr: float, y: np.ndarray, mean: np.ndarray, size: np.ndarray
) -> pd.DataFrame:
    at_most, at_least = scores.at_most(y, mean, size), scores.at_least(y, mean, size)
    tail = np.minimum(at_most, at_least)
    order = np.argsort(tail, kind="stable")[: np.count_nonzero(~np.isnan(y))]  # NaN sorts last.
    adjusted = 2 * tail[order] * len(order) / np.arange(1, len(order) + 1)
    qvalues = np.minimum(np.minimum.accumulate(adjusted[::-1])[::-1], 1)
    return (
        places[order]
        .to_frame(index=False)
        .assign(
            observed=y[order].astype(np.int64),
            expected=mean[order],
            direction=pd.Index(["low", "high"]).take(1 * (at_least < at_most)[order]),
            tail_probability=tail[order],
            qvalue=qvalues,
            discovery=qvalues <= fdr,
        )
    )


def _digest(table: pd.DataFrame) -> dict[str, Any]:
    first = table.head(ROWS_SHOWN).astype({"date": str})
    return {
        "tested": len(table),
        "discoveries": int(table["discovery"].sum()),
        "most_unusual": first.to_dict(orient="records"),
    }
