"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator

import numpy as np

from nyc_collisions.errors import listing, setting
from nyc_collisions.ptngarch import exceptions
from nyc_collisions.ptngarch.estimates import Estimates
from nyc_collisions.ptngarch.estimation import wants_correction
from nyc_collisions.ptngarch.exceptions import FitWarning
from nyc_collisions.ptngarch.layout import BETA
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import show_label

BETA_NEAR_ONE = 0.999
LARGEST_BIAS, LARGEST_CORRECTED_BIAS = 0.7, 4.0
FEWEST_PERIODS_A_LEVEL = 150
NEARLY_A_YEAR = 330  # Days, from the first to the last of twelve months.


def cautions(result: Estimates) -> Iterator[FitWarning]:
    """Every warning that applies to a fit."""
    problem = result.problem
    if problem.panel.has_missing:
        yield exceptions.MissingCountsWarning(_where_unknown(problem.panel))
    if not result.converged:
        yield exceptions.ConvergenceWarning(
            "The optimiser did not converge, so these estimates may not be the maximum. Look for "
            "extreme counts, or try a simpler model or another start."
        )
    if (beta := result.estimate.theta[BETA]) >= BETA_NEAR_ONE:
        advice = (
            setting("garch", False) if problem.spec.area_levels else setting("area_levels", True)
        )
        yield exceptions.PersistenceWarning(
            f"beta ran to 1 ({beta:.6f}), so the mean never forgets its start "
            f"({setting('init', result.init)}). Beta then stands in for each area's level and "
            f"says nothing of dynamics. Try {advice}, or another start."
        )
    yield from _on_bounds(result)
    yield from _about_threshold(result)
    yield from _about_length(result)
    yield from _about_level_bias(result)
    yield from _about_network(result)
    if unseen := [problem.layout.names[place] for place in problem.unseen_covariates]:
        yield exceptions.SingularInformationWarning(
            f"No known count shows the effect of {listing(unseen)}. It is set to 0 and has no "
            "standard error."
        )
    if result.unidentified:
        yield exceptions.SingularInformationWarning(
            f"The information matrix is singular: these data cannot tell the effects of "
            f"{listing(result.unidentified)} apart, so they have no standard errors. Use more "
            "data or a simpler model."
        )


def _where_unknown(panel: Panel) -> str:
    unknown = ~panel.known
    whole, places = np.asarray(unknown.all(axis=1)), []
    if whole.any():
        places.append(f"all areas at {listing(map(show_label, panel.index[whole]), 3)}")
    by_area = unknown[~whole].sum(axis=0)
    if affected := np.count_nonzero(by_area):
        worst = np.argsort(-by_area, kind="stable")[: min(affected, 3)]
        firsts = (unknown & ~whole[:, None])[:, worst].argmax(axis=0)
        places += [
            f"{by_area[area]:,} in {panel.areas[area]!r}, "
            f"{'at' if by_area[area] == 1 else 'the first at'} {show_label(panel.index[first])}"
            for area, first in zip(worst, firsts, strict=True)
        ]
        if rest := affected - len(worst):
            places.append(f"more in {rest:,} other {'area' if rest == 1 else 'areas'}")
    total = int(unknown.sum())
    return (
        f"{total:,} of {unknown.size:,} counts {'is' if total == 1 else 'are'} missing: "
        f"{'; '.join(places)}. A missing count adds nothing to the likelihood, and the recursion "
        "carries on with its expectation."
    )


def _on_bounds(result: Estimates) -> Iterator[FitWarning]:
    problem, bound = result.problem, result.on_bounds
    layout, theta = problem.layout, result.estimate.theta
    bound[BETA] &= theta[BETA] <= 0
    for place in layout.dispersion:
        if bound[place]:
            bound[place] = False
            yield exceptions.BoundaryWarning(
                "The dispersion is on its lower bound: the counts vary no more than Poisson "
                "counts. The Poisson family fits as well."
            )
    for place in layout.decay:
        if bound[place]:
            bound[place] = False
            meaning = "only next neighbours count" if theta[place] else "distance plays no part"
            yield exceptions.BoundaryWarning(
                f"The decay ended on its bound of {theta[place]:g}, where {meaning}. Its normal "
                "interval does not hold."
            )
    if found := [name for name, on in zip(layout.names, bound, strict=False) if on]:
        yield exceptions.BoundaryWarning(
            f"{listing(found)} ended on a bound of the parameter space. The data give no "
            "support to such a term, and normal intervals and Wald tests do not hold for it."
        )
    if layout.has_levels and (floored := bound[layout.levels] | (problem.area_rates == 0)).any():
        yield exceptions.BoundaryWarning(
            f"The levels of {listing(np.array(problem.panel.areas)[floored])} ran to their lower "
            "bound: these areas have no events beyond what the other terms explain."
        )


def _about_length(result: Estimates) -> Iterator[FitWarning]:
    index, areas = result.problem.panel.index, len(result.problem.panel.areas)
    if result.problem.spec.season and (days := (index[-1] - index[0]).days) < NEARLY_A_YEAR:
        yield exceptions.ShortSeasonWarning(
            f"Annual waves are fitted to only {days} days. Nothing holds them in the rest of the "
            "year, so forecasts can run wild. Use a year of counts, or leave the season out."
        )
    if result.problem.design:
        yield from map(exceptions.CalendarWarning, result.problem.design.doubts)
    if areas > len(index):
        yield exceptions.FewPeriodsWarning(
            f"There are {areas:,} areas and only {len(index):,} periods. The paper's theorems for "
            "standard errors and Wald tests need many more periods than areas. Here a small bias "
            "from the start can outweigh a standard error, so intervals may cover too rarely. "
            "Use a longer window or larger areas."
        )


def _about_level_bias(result: Estimates) -> Iterator[FitWarning]:
    problem, theta = result.problem, result.estimate.theta
    if not problem.spec.area_levels:
        return
    areas = len(problem.panel.areas)
    periods = result.nobs / areas
    # A first-order autoregression's bias in standard errors; it overstates ours by up to twice.
    memory = np.clip(theta[problem.layout.own].sum() + theta[BETA], 0, 0.999)
    bias = np.sqrt(areas / periods * (1 + memory) / (1 - memory))
    if result.bias_corrected:
        matters = bias > LARGEST_CORRECTED_BIAS or periods < FEWEST_PERIODS_A_LEVEL
        remedy = "That was corrected, but only roughly. Use a longer window."
    elif wants_correction(problem, result.estimate.options):
        matters, remedy = (
            True,
            "It could not be corrected here. Use a longer window or fewer terms.",
        )
    else:
        matters, remedy = bias > LARGEST_BIAS, f"Correct that with {setting('correct_bias', True)}."
    if matters:
        yield exceptions.LevelBiasWarning(
            f"Each area's level is estimated from only {periods:,.0f} periods, which biases the "
            f"effects of its past downwards, so that intervals may cover too rarely. {remedy}"
        )


def _about_network(result: Estimates) -> Iterator[FitWarning]:
    spec, network = result.problem.spec, result.problem.panel.network
    if spec.network_effect and not network.has_links:
        yield exceptions.SingularInformationWarning(
            "No area has a neighbour, so xi cannot be estimated. It is set to 0 and has no "
            "standard error."
        )
    if spec.decay:
        starts, _, shares = network.rows
        degrees = np.diff(starts)
        if not np.allclose(shares * np.repeat(degrees, degrees), 1, atol=0.02):
            yield exceptions.IgnoredWeightsWarning(
                f"{setting('decay', True)} weights areas by the borders crossed, so the weights "
                "of the network's own links are not used."
            )


def _about_threshold(result: Estimates) -> Iterator[FitWarning]:
    r, tried = result.threshold, list(result.estimate.profile)
    if empty := result.empty_regime:
        other = "alpha2" if empty == "alpha1" else "alpha1"
        counts = f"reaches {r}" if empty == "alpha1" else f"is above 0 and below {r}"
        yield exceptions.EmptyRegimeWarning(
            f"One regime is empty: no count {counts}, so {empty} has no data. It is set equal to "
            f"{other} and has no standard error. Try other thresholds, or none."
        )
    elif len(tried) > 1 and r in (tried[0], tried[-1]):
        advice = "Widen the range, since a better one may lie beyond."
        if r == 2:
            advice = "No lower one is possible, and alpha2 describes counts of 1 alone."
        yield exceptions.ThresholdEdgeWarning(
            f"The best threshold, r = {r}, is at the edge of the range tried ({tried[0]} to "
            f"{tried[-1]}). {advice}"
        )
