"""Before a policy starts: the smallest effect that its areas could show."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from nyc_collisions.analysis.impact.baseline import baseline
from nyc_collisions.analysis.impact.counterfactual import Counterfactual
from nyc_collisions.analysis.impact.schedule import Window, columns_of
from nyc_collisions.analysis.shares.cells import cells_of, quotient
from nyc_collisions.analysis.shares.neighbours import borders_of
from nyc_collisions.errors import InputError, listing, require_count, setting, warn_about_data
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import periods_per_year
from nyc_collisions.support.plain_data import plain_data

_LARGEST_RATIO = 1e6


@dataclass(frozen=True, repr=False)
class DetectableEffect:
    """The smallest changes that an evaluation at the 5% level would find with a given chance.

    Attributes:
        areas: The areas to be treated.
        periods: How long after the start they would be evaluated.
        power: The chance of finding the change.
        expected: Their count over that time, at their recent rate.
        fall: The smallest fall, as a share; NaN if not even a fall to zero would do.
        rise: The smallest rise, as a share; NaN if none would do.
        cautions: What may mislead, in sentences.
    """

    areas: tuple[str, ...]
    periods: int
    power: float
    expected: float
    fall: float
    rise: float
    cautions: tuple[str, ...]

    def summary(self) -> str:
        """The answer, as text."""
        changes = (("fall", self.fall), ("rise", self.rise))
        shown = " or ".join(f"a {name} of {size:.1%}" for name, size in changes if size == size)
        lines = [
            f"Areas: {listing(self.areas)}. Periods after the start: {self.periods:,}.",
            f"Events expected without a policy: {self.expected:,.0f}.",
            f"The smallest effect found with a chance of {self.power:.0%}: {shown or 'none'}.",
        ]
        if np.isnan(self.fall):
            lines.append("Not even a fall to zero would show. Take more areas or a longer time.")
        return "\n".join([*lines, *(f"Caution: {caution}" for caution in self.cautions)])

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as strict JSON."""
        return plain_data(self)

    def __repr__(self) -> str:
        return self.summary()


def detectable_effect(
    counts: Any,
    network: Any = None,
    treated: Any = None,
    periods: int = 0,
    *,
    power: float = 0.8,
    exposure: Any = None,
) -> DetectableEffect:
    """The smallest effect that a policy starting right after the counts could show.

    The evaluation is rehearsed on the last periods to learn how far these areas drift from their
    comparison, and that is scaled to the time asked for.

    Args:
        counts: Periods x areas, all from before the policy.
        network: Which areas are neighbours, or None.
        treated: The names of the areas to be treated.
        periods: How many periods after the start will be evaluated.
        power: The wanted chance of a p-value under 0.05.
        exposure: A Series by area, or a table by date and area.

    Returns:
        The smallest fall and the smallest rise.

    Raises:
        InputError: If every area is treated, an area is unknown, or the counts are too few.

    Warns:
        DataWarning: If `periods` is longer than the counts.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> counts, network = load_nyc()
        >>> plan = detectable_effect(counts, network, ["Flatbush", "Borough Park"], periods=180)
        >>> 0.05 < plan.fall < 0.15
        True
    """
    require_count("periods", periods)
    if not (isinstance(power, Real) and 0.5 <= float(power) < 1):
        raise InputError(f"{setting('power')} must be from 0.5 to under 1, not {power!r}.")
    panel = Panel.of(counts, network)
    columns = columns_of(panel, treated)
    cells, cautions = cells_of(panel, exposure)
    length = len(cells)
    split = length - min(int(periods), length // 2)
    rehearsal = Counterfactual(
        cells,
        dict.fromkeys(columns, Window(split, split, length)),
        np.setdiff1d(np.arange(len(panel.areas)), columns),
        borders_of(panel.network),
        panel.period == "day",
    )
    if lack := rehearsal.lacks or (not cells.counts[:, columns].any() and "they have no events"):
        raise InputError(
            f"An evaluation of these areas cannot be rehearsed on the last periods: {lack}. Add "
            "more areas or periods."
        )
    if periods > length:
        cautions.append(
            "The time asked for is longer than the counts, which cannot show how far areas drift "
            "in that time. Take the answer as a rough one."
        )
    year = round(periods_per_year(panel.frequency)) if panel.frequency else 1
    recent = cells[-max(year, length - split) :, columns]
    rates = quotient(recent.counts.sum(axis=0), (recent.exposure > 0).sum(axis=0))
    expected = float(max(rates.sum(), 1e-9) * periods)
    dispersion = rehearsal.effect(panel.areas).dispersion
    variance = _variance_of_expected(rehearsal, int(periods))
    fall, rise = (_smallest(dispersion / expected, variance, power, way) for way in (-1, 1))
    warn_about_data(cautions)
    areas = tuple(panel.areas[column] for column in columns)
    return DetectableEffect(
        areas, int(periods), float(power), expected, fall, rise, tuple(cautions)
    )


def _variance_of_expected(rehearsal: Counterfactual, periods: int) -> float:
    """The relative variance of the expected count, for the periods that follow the counts."""
    (cohort,), length = rehearsal.cohorts, len(rehearsal.cells)
    later = range(length, length + periods)
    ahead = baseline(rehearsal.cells, later, rehearsal.dispersion, rehearsal.daily)
    growth = np.median(ahead.drift_variance) / np.median(cohort.kriging.volatility**2)
    expected, errors = cohort.prediction
    # Part of the error is the comparison's own counting noise, which does not shrink with drift.
    drift = np.mean(errors**2) / expected**2 * max(growth, 1)
    shares = cohort.baseline[cohort.members] / cohort.baseline[cohort.members].sum()
    return float(drift + shares**2 @ ahead.level_variance[cohort.members])


def _smallest(noise: float, variance: float, power: float, way: int) -> float:
    """The relative change, down or up, that clears the critical value with the chance `power`."""

    def shortfall(change: float) -> float:
        ratio = 1 + way * change
        critical = ndtri(0.975) * np.sqrt(noise + variance * ratio)
        return critical + ndtri(power) * np.sqrt(ratio * noise + variance * ratio**2) - change

    largest = 1.0 if way < 0 else _LARGEST_RATIO
    return float(brentq(shortfall, 0, largest)) if shortfall(largest) < 0 else np.nan
