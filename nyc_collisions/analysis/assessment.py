"""How far a fit can be trusted: everything that a report shows on that question."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nyc_collisions.analysis import refits
from nyc_collisions.analysis.bootstrap import Bootstrap
from nyc_collisions.analysis.bootstrap import bootstrap as run_bootstrap
from nyc_collisions.analysis.comparison import comparison_table, nested_fits
from nyc_collisions.analysis.diagnosis import diagnostics_of
from nyc_collisions.analysis.effects import EFFECT_NAMES, TIMESCALES, EffectTest, effect_tests
from nyc_collisions.analysis.reduction import on_fewer_areas, without_wild_counts
from nyc_collisions.analysis.residuals import ResidualDiagnostics, residual_diagnostics
from nyc_collisions.analysis.verdicts import Verdict, headline, period_noun, verdict, with_wald
from nyc_collisions.errors import require_count
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` returns. Its Wald tests, starts and shuffles are always the plain model's.

    Attributes:
        verdicts: On "threshold", "garch" (persistence) and "network", in words.
        effects: Their robust tests.
        starts: Estimates and Wald statistics for each start of the intensity.
        covariances: Standard errors and Wald tests for each kind of covariance.
        shuffles: The Wald statistics with the periods in random order.
        comparison: AIC and BIC of nested models, all scored on the same counts.
        diagnostics: Of the residuals of the "plain" and of the "extended" model.
        extended_params: The estimates of the extended model, the last in `comparison`.
        of_another_model: Whether the fit that was assessed is restricted or extended.
        own_diagnostics: If so, of its own residuals.
        memory: Do the last few periods matter beyond an area's local level?
        drift: Do areas' levels move slowly against the city's?
        network_memory: Do the neighbours' last few periods matter beyond the local level?
        network_drift: Do neighbours drift together?
        timescales: The verdicts on "memory" and "drift".
        bootstrap: Of the fit that was assessed, if one was asked for.
        notes: What the checks left out.
    """

    verdicts: dict[str, Verdict]
    effects: dict[str, EffectTest]
    starts: pd.DataFrame
    covariances: pd.DataFrame
    shuffles: refits.ShuffledDays
    comparison: pd.DataFrame
    diagnostics: dict[str, ResidualDiagnostics]
    extended_params: pd.Series
    of_another_model: bool
    own_diagnostics: ResidualDiagnostics | None
    memory: EffectTest
    drift: EffectTest
    network_memory: EffectTest
    network_drift: EffectTest
    timescales: dict[str, Verdict]
    bootstrap: Bootstrap | None
    notes: list[str]

    @property
    def headline(self) -> str:
        """The three verdicts in plain words."""
        return headline(self.verdicts)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON; the shuffles and the bootstrap are summarised."""
        shuffles = {
            "count": len(self.shuffles.beta),
            "median_beta": self.shuffles.beta.median(),
            "wald": self.shuffles.table,
        }
        bootstrap = self.bootstrap and self.bootstrap.to_dict()
        return plain_data(vars(self) | {"shuffles": shuffles, "bootstrap": bootstrap})


def assess(
    result: PTNGARCHResult,
    *,
    calendar: str | None = None,
    seed: int = 0,
    bootstrap: int = 0,
    progress: Progress = silent,
) -> Assessment:
    """Test the effects, vary the settings, shuffle the periods, and compare with richer models.

    On a very large panel, the shuffles and the nested models use a set of adjoining areas, and
    the result's `notes` say so.

    Args:
        result: A fit, whose counts, network, exposure and settings are used.
        calendar: The public holidays of the richer models, such as "US".
        seed: The seed of the tests, the shuffles and the bootstrap.
        bootstrap: The number of refits for intervals that allow for the search over r; 0 for none.
        progress: Told of each step.

    Returns:
        The verdicts, and the checks behind them.

    Raises:
        InputError: A setting cannot be used, or the counts are too few for the richer models.

    Example:
        >>> from nyc_collisions import PTNGARCH, assess, load_nyc
        >>> checks = assess(PTNGARCH(*load_nyc()).fit(8, init="zero", stationary=True))
        >>> checks.verdicts["threshold"].finding
        'not supported'

    References:
        See `diagnose` for the robust tests, and `bootstrap`.
    """
    require_count("bootstrap", bootstrap, least=0)
    resampled = None
    if bootstrap:
        resampled = run_bootstrap(result, bootstrap, seed=seed, progress=progress)
    plain = refits.plain_fit(result)
    whole, wild = without_wild_counts(plain.model)
    tests = effect_tests(whole.panel, seed, exposure=refits.exposure_of(whole), progress=progress)
    part, fewer = on_fewer_areas(whole, seed)
    refitted = plain if part is plain.model else refits.fit_like(plain, part)
    fits = nested_fits(refitted, calendar, progress)
    extended = [*fits.values()][-1]
    shuffles = refits.shuffled_days(refitted, seed, progress)
    progress("Trying other starts", 0, 1)
    unit, rates, wald = period_noun(whole.panel.period), shuffles.table, plain.wald
    return Assessment(
        verdicts={
            name: with_wald(
                verdict(name, tests, unit),
                wald[name].pvalue,
                rates.at[name, "rejected"],
                rates.loc[name].get("rejected_from_first"),
                unit,
            )
            for name in EFFECT_NAMES
        },
        effects={name: tests[name] for name in EFFECT_NAMES},
        starts=refits.under_each_start(plain),
        covariances=refits.under_each_covariance(plain),
        shuffles=shuffles,
        comparison=comparison_table(fits),
        diagnostics=diagnostics_of(plain, extended),
        extended_params=extended.params,
        of_another_model=plain is not result,
        own_diagnostics=None if plain is result else residual_diagnostics(result, "This model"),
        **{name: tests[name] for name in TIMESCALES},
        timescales={name: verdict(name, tests, unit) for name in ("memory", "drift")},
        bootstrap=resampled,
        notes=[*wild, *fewer],
    )
