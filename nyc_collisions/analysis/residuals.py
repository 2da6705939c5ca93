"""What a fitted model leaves unexplained."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse, special

from nyc_collisions.analysis.effects.sample import ratio
from nyc_collisions.analysis.verdicts import period_noun
from nyc_collisions.ptngarch import families

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.results import PTNGARCHResult

PIT_BINS = 10
MOST_LAGS = 21
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
Z_95 = float(special.ndtri(0.975))
DISPERSION_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class ResidualDiagnostics:
    """Summaries of Pearson residuals. Areas without any event appear only in `by_area`.

    Unknown counts and periods that the fit did not score are left out. Bands are 95% half-widths
    that let the areas be correlated within a period.

    Attributes:
        label: The name of the model.
        dispersion: The residuals' variance; 1 if the model's is right.
        pit: The density of the probability integral transform by bin; 1 if the model is right.
        autocorrelation: `value` and `band` by lag, pooled over areas.
        by_weekday: `mean` and `band`; None unless the counts are daily.
        by_area: Each area's mean residual.
        moran: Moran's I among one period's residuals, pooled over periods.
        moran_pvalue: Two-sided, with periods as the units.
        same_day_correlation: The mean correlation of two areas' residuals.
        neighbour_correlation: The same, for neighbours only.
        findings: These figures in sentences.

    References:
        Czado, Gneiting and Held (2009), Predictive model assessment for count data, Biometrics 65.
    """

    label: str
    dispersion: float
    pit: pd.Series
    autocorrelation: pd.DataFrame
    by_weekday: pd.DataFrame | None
    by_area: pd.Series
    moran: float | None
    moran_pvalue: float | None
    same_day_correlation: float | None
    neighbour_correlation: float | None
    findings: list[str]


def residual_diagnostics(result: PTNGARCHResult, label: str) -> ResidualDiagnostics:
    """Diagnose any fit, on the periods that it scored."""
    panel = result.model.panel
    fitted = result.fittedvalues.loc[panel.index[result.hold_back :]]
    counts, mean = panel.values[result.hold_back :], fitted.to_numpy()
    known = ~np.isnan(counts)
    everywhere = ratio(counts - mean, np.sqrt(families.variance(mean, result.size)))
    everywhere[~known] = np.nan
    active = (panel.values > 0).any(axis=0)
    residuals, used = everywhere[:, active], known & active

    varying = np.flatnonzero(_varies(counts) & _varies(everywhere))
    scaled = everywhere[:, varying] - np.nanmean(everywhere[:, varying], axis=0)
    scaled /= np.sqrt(np.nanmean(scaled**2, axis=0))
    weights = panel.network.weights[varying][:, varying]

    dispersion = float(np.nansum(residuals**2) / max(used.sum() - result.n_params, 1))
    lags = autocorrelation(residuals)
    weekdays = by_weekday(residuals, fitted.index) if panel.period == "day" else None
    moran, moran_pvalue = morans_i(scaled, weights)
    same_day, neighbours = _correlations(scaled, weights)
    unit = period_noun(panel.period)
    findings = [
        _on_dispersion(dispersion),
        _on_lags(lags, unit),
        _on_weekdays(weekdays),
        _on_areas(same_day, neighbours, unit),
        _on_clusters(moran, moran_pvalue, -1 / max(len(varying) - 1, 1)),
    ]
    return ResidualDiagnostics(
        label=label,
        dispersion=dispersion,
        pit=pit_histogram(counts[used], mean[used], result.size),
        autocorrelation=lags,
        by_weekday=weekdays,
        by_area=pd.DataFrame(everywhere, columns=fitted.columns).mean().rename("mean"),
        moran=moran,
        moran_pvalue=moran_pvalue,
        same_day_correlation=same_day,
        neighbour_correlation=neighbours,
        findings=[sentence for sentence in findings if sentence],
    )


def _varies(values: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)


def pit_histogram(counts: np.ndarray, mean: np.ndarray, size: float | None) -> pd.Series:
    """Each count is spread evenly from P(Y < y) to P(Y <= y), so nothing is random."""
    below = families.cdf(counts - 1, mean, size)
    width = np.maximum(families.cdf(counts, mean, size) - below, np.finfo(float).eps)
    edges = np.arange(PIT_BINS) / PIT_BINS
    reached = [np.clip((edge - below) / width, 0, 1).mean() for edge in edges]
    density = np.diff([*reached, 1.0]) * PIT_BINS
    return pd.Series(density, index=pd.Index(edges, name="from"), name="density")


def autocorrelation(residuals: np.ndarray) -> pd.DataFrame:
    """Areas are not centred one by one, since a wrong level is a fault to be seen."""
    centred = np.nan_to_num(residuals - np.nanmean(residuals))
    cells = np.count_nonzero(~np.isnan(residuals))
    total = np.sum(centred**2) or np.nan
    lags = pd.RangeIndex(1, np.clip(len(centred) // 4, 1, MOST_LAGS) + 1, name="lag")
    products = [np.einsum("ti,ti->t", centred[lag:], centred[:-lag]) / total for lag in lags]
    rows = [(each.sum(), Z_95 * each.std() * np.sqrt(len(each))) for each in products]
    table = pd.DataFrame(rows, index=lags, columns=["value", "band"])
    # Sparse counts may never coincide at a lag, and their products then look far too steady.
    return table.assign(band=table["band"].clip(lower=Z_95 / np.sqrt(cells)))


def by_weekday(residuals: np.ndarray, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The mean residual on each day of the week, with days as the units of its band."""
    days = pd.DataFrame(residuals).mean(axis=1).groupby(dates.day_of_week.to_numpy())
    table = pd.DataFrame({"mean": days.mean(), "band": Z_95 * days.sem()}).reindex(range(7))
    return table.set_axis(pd.Index(WEEKDAYS, name="weekday"))


def morans_i(values: np.ndarray, weights: sparse.csr_array) -> tuple[float | None, float | None]:
    """Moran's I pooled over periods, and a two-sided p-value that takes periods as the units."""
    if not weights.nnz:
        return None, None
    known = ~np.isnan(values) * 1.0
    n_areas = known.sum(axis=1)
    centred = np.nan_to_num(values - ratio(np.nansum(values, axis=1), n_areas)[:, None])
    squares = np.einsum("ti,ti->t", centred, centred)
    if np.allclose(squares, 0):
        return None, None
    links = np.einsum("ti,it->t", known, weights @ known.T)
    if not (squares := squares * (links > 0)).any():
        return None, None
    products = np.einsum("ti,it->t", centred, weights @ centred.T) * ratio(n_areas, links)
    statistic = float(products.sum() / squares.sum())
    excess = products + ratio(squares, n_areas - 1)
    if np.allclose(excess, 0):  # Where all are neighbours, I is the same whatever the values.
        return statistic, None
    return statistic, float(2 * special.ndtr(-abs(excess.sum()) / np.linalg.norm(excess)))


def _correlations(
    scaled: np.ndarray, weights: sparse.csr_array
) -> tuple[float | None, float | None]:
    """The mean correlation of all pairs and of neighbours, without an areas x areas matrix."""
    known, values, links = ~np.isnan(scaled) * 1.0, np.nan_to_num(scaled), weights.sign()

    def over_pairs(x: np.ndarray) -> float:
        return float(np.sum(x.sum(axis=1) ** 2) - np.sum(x**2))

    def over_links(x: np.ndarray) -> float:
        return float(np.sum(x.T * (links @ x.T)))

    pairs, linked = over_pairs(known), over_links(known)
    return (
        over_pairs(values) / pairs if pairs else None,
        over_links(values) / linked if linked else None,
    )


def _standing_out(values: pd.Series, bands: pd.Series) -> pd.Series:
    """The values beyond their bands, once those are widened for the number looked at."""
    widening = special.ndtri(1 - 0.025 / len(values)) / Z_95
    return values[values.abs() > widening * bands]


def _on_dispersion(dispersion: float) -> str:
    opening = f"The dispersion is {dispersion:.2f}, so the counts vary"
    if abs(dispersion - 1) <= DISPERSION_TOLERANCE:
        return f"{opening} about as much as the model expects."
    return f"{opening} {'more' if dispersion > 1 else 'less'} than the model expects."


def _on_lags(lags: pd.DataFrame, unit: str) -> str:
    clear = _standing_out(lags["value"], lags["band"])
    if clear.empty:
        return f"No autocorrelation stands out up to a lag of {len(lags)}."
    lag = clear.abs().idxmax()
    largest = f"{clear[lag]:.3f} at {lag} {unit}{'' if lag == 1 else 's'}"
    if len(clear) == 1:
        return f"One autocorrelation stands out: {largest}."
    return f"Autocorrelation stands out at {len(clear)} of {len(lags)} lags, most of all {largest}."


def _on_weekdays(weekdays: pd.DataFrame | None) -> str | None:
    if weekdays is None or weekdays["band"].isna().any():
        return None
    means = weekdays["mean"]
    if _standing_out(means - means.mean(), weekdays["band"]).empty:
        return "No day of the week stands out."
    return (
        f"A weekly pattern remains: the mean residual runs from {means.min():.2f} on "
        f"{means.idxmin()}s to {means.max():.2f} on {means.idxmax()}s."
    )


def _on_areas(same_day: float | None, neighbours: float | None, unit: str) -> str | None:
    if same_day is None:
        return None
    among = "" if neighbours is None else f", and by {neighbours:.3f} between neighbours"
    return f"Within a {unit}, two areas' residuals correlate by {same_day:.3f} on average{among}."


def _on_clusters(moran: float | None, pvalue: float | None, expected: float) -> str | None:
    if moran is None or pvalue is None:
        return None
    figures = f"(Moran's I is {moran:.3f}, against {expected:.3f} by chance)"
    if pvalue > 0.05:
        return f"Neighbours' residuals are not clearly more alike than others' {figures}."
    more = "more" if moran > expected else "less"
    return f"Neighbours' residuals are {more} alike than others' {figures}."
