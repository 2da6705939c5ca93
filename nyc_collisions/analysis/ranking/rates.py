"""Where is it worst? Each area's rate, shrunk towards what is usual around it."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammaincinv

from nyc_collisions.analysis.ranking.results import Ranking
from nyc_collisions.analysis.ranking.trends import FEWEST_BLOCKS, trends
from nyc_collisions.analysis.shares.cells import block_starts, cells_of, quotient
from nyc_collisions.analysis.shares.dispersion import dispersion
from nyc_collisions.analysis.shares.neighbours import borders_of
from nyc_collisions.analysis.shares.shrinkage import Rates, shrink
from nyc_collisions.errors import InputError, listing, require_count, setting, warn_about_data
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import periods_per_year
from nyc_collisions.tables.time.periods import DAYS_IN_YEAR

_MOST_BLOCKS, _DRAWS = 60, 4000
_UNITS_IN_A_YEAR = {"year": 1, "month": 12, "week": DAYS_IN_YEAR / 7, "day": DAYS_IN_YEAR}


def rank_areas(
    counts: Any,
    network: Any = None,
    *,
    exposure: Any = None,
    per: float = 1.0,
    top: int = 10,
    fdr: float = 0.05,
    seed: int = 0,
) -> Ranking:
    """Rank areas by their rate, shrunk by empirical Bayes, and test each one's trend.

    An area with few events is drawn towards the city, and towards its neighbours as far as
    neighbours are alike, so that it does not head the list by chance.

    Args:
        counts: Periods x areas, by date or numbered step. NaN is a count that is not known.
        network: Which areas are neighbours, or None.
        exposure: A Series by area, or a table by date and area. Without it, large areas rank high.
        per: The amount of exposure that rates are given for, such as 100,000 residents.
        top: How many areas count as the worst.
        fdr: The false discovery rate among the areas that are called rising or falling.
        seed: The seed of the draws behind the chance of being among the worst.

    Returns:
        A table of the areas, the worst first.

    Raises:
        InputError: If the counts, the exposure or a setting cannot be used.

    Warns:
        DataWarning: If an area has no known count, or there are too few periods for trends.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> table = rank_areas(*load_nyc()).table
        >>> round(float(table["chance_worst"].sum()))
        10

    References:
        Clayton and Kaldor (1987), Empirical Bayes estimates of age-standardized relative risks
        for use in disease mapping. Benjamini and Hochberg (1995), Controlling the false discovery
        rate.
    """
    require_count("top", top)
    require_count("seed", seed, 0)
    for name, value, most in (("per", per, np.inf), ("fdr", fdr, 1)):
        if not (isinstance(value, Real) and 0 < float(value) < most):
            limit = "" if most == np.inf else f" and under {most}"
            raise InputError(f"{setting(name)} must be a number above 0{limit}, not {value!r}.")
    if exposure is None and per != 1:
        raise InputError(f"{setting('per')} is an amount of exposure. Give {setting('exposure')}.")
    panel = Panel.of(counts, network)
    cells, cautions = cells_of(panel, exposure)
    # An area that is unknown in the city's busy periods should not look quiet for that.
    effects = cells.period_effects()
    effects = quotient(effects, effects[cells.exposure.any(axis=1)].mean())
    totals, at_risk = cells.counts.sum(axis=0), effects @ cells.exposure / per
    if not totals.any():
        raise InputError("No usable count is above zero, so there is nothing to rank.")
    firsts = block_starts(len(cells), _MOST_BLOCKS, panel.period == "day")
    blocks = cells.at_level(effects).blocks(firsts).with_own_rates()
    spread, known = dispersion(blocks), cells.exposure.any(axis=0)
    rates = _shrunk(totals / spread, at_risk / spread, borders_of(panel.network))
    shapes, scales = 1 / rates.relative_variance, rates.mean * rates.relative_variance
    chances = np.zeros(len(totals))
    chances[known] = _chance_of_worst(shapes[known], scales[known], int(top), seed)
    table = pd.DataFrame(
        {
            "count": totals.round().astype(np.int64),
            "raw_rate": quotient(totals, cells.exposure.sum(axis=0)) * per,
            "rate": rates.mean,
            "low": gammaincinv(shapes, 0.025) * scales,
            "high": gammaincinv(shapes, 0.975) * scales,
            "chance_worst": chances,
        }
    )

    unit, length = _trend_unit(panel)
    table = table.join(trends(blocks, (firsts + np.append(firsts[1:], len(cells))) / 2 / length))
    direction = np.where(table["trend"] > 1, "rising", "falling")
    table["direction"] = np.where(table["trend_qvalue"] <= fdr, direction, "")
    table = table.set_axis(pd.Index(panel.areas, name="area"))
    if not known.all():
        cautions.append(f"No count is known for {listing(table.index[~known])}: left unranked.")
    if len(firsts) < FEWEST_BLOCKS:
        cautions.append(f"Trends were not estimated, since they take {FEWEST_BLOCKS} periods.")
    table = table[known].sort_values("rate", ascending=False, kind="stable")
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    warn_about_data(cautions)
    return Ranking(
        table=table,
        city_rate=float(totals.sum() / cells.exposure.sum() * per),
        top=min(int(top), len(table)),
        per=float(per),
        fdr=float(fdr),
        has_exposure=exposure is not None,
        period=panel.period,
        trend_unit=unit,
        cautions=tuple(cautions),
    )


def _trend_unit(panel: Panel) -> tuple[str, float]:
    """The longest unit that the counts span, lest a trend be extrapolated; and its periods."""
    if not panel.frequency:
        return "period", 1
    per_year = periods_per_year(panel.frequency)
    lengths = {unit: per_year / times for unit, times in _UNITS_IN_A_YEAR.items()}
    unit = next((u for u, length in lengths.items() if len(panel.index) > 0.98 * length), "day")
    return unit, lengths[unit]


def _shrunk(counts: np.ndarray, exposure: np.ndarray, borders: sparse.csr_array) -> Rates:
    """Shrink to the city, and again to a line in the mean log rate of an area's neighbours."""
    alone = shrink(counts, exposure)
    logs = np.log(alone.mean) - np.log(alone.mean).mean()
    around = quotient(borders @ logs, borders.sum(axis=1))
    if np.ptp(around) < 1e-6:
        return alone
    between = np.var(logs) + np.median(alone.relative_variance)
    design = np.column_stack([np.ones(len(logs)), around])
    line = np.array([np.log(counts.sum() / exposure.sum()), 0])
    prior = np.diag([0, 1 / 0.5**2])  # Of the slope, for maps too small to show it.
    for _ in range(20):  # Scoring for a negative binomial regression.
        means = exposure * np.exp(design @ line)
        weighted = design.T / (1 + between * means)
        information = weighted * means @ design + prior
        line += np.linalg.solve(information, weighted @ (counts - means) - prior @ line).clip(-1, 1)
    offsets = np.exp(max(line[1], 0) * around)
    relative = shrink(counts, exposure * offsets)
    return Rates(relative.mean * offsets, relative.relative_variance)


def _chance_of_worst(shapes: np.ndarray, scales: np.ndarray, top: int, seed: int) -> np.ndarray:
    """The share of draws from the areas' gamma posteriors in which each is among the highest."""
    if top >= len(shapes):
        return np.ones(len(shapes))
    bar = np.sort(gammaincinv(shapes, 1e-3) * scales)[-top]
    contenders = np.flatnonzero(gammaincinv(shapes, 1 - 1e-5) * scales >= bar)
    rng, times = np.random.default_rng(seed), np.zeros(len(shapes))
    for _ in range(_DRAWS // 200):
        draws = rng.gamma(shapes[contenders], scales[contenders], (200, len(contenders)))
        worst = contenders[np.argpartition(draws, -top)[:, -top:]]
        times += np.bincount(worst.ravel(), minlength=len(shapes))
    return times / _DRAWS
