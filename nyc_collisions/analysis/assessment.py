"""How far a fit can be trusted: everything that a report shows on that question."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nyc_collisions.analysis import refits
from nyc_collisions.analysis.comparison import comparison_table, nested_fits
from nyc_collisions.analysis.diagnosis import diagnostics_of
from nyc_collisions.analysis.effects import EFFECT_NAMES, EffectTest, effect_tests
from nyc_collisions.analysis.residuals import ResidualDiagnostics
from nyc_collisions.analysis.verdicts import Verdict, headline, period_noun, verdict, with_wald
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Assessment:
    """The Wald tests, starts, covariances and shuffles here are always the plain model's.

    `of_another_model` says that the fit which was assessed is restricted or extended.
    """

    verdicts: dict[str, Verdict]
    effects: dict[str, EffectTest]
    starts: pd.DataFrame
    covariances: pd.DataFrame
    shuffles: refits.ShuffledDays
    comparison: pd.DataFrame
    diagnostics: dict[str, ResidualDiagnostics]
    of_another_model: bool
    memory: EffectTest
    drift: EffectTest

    @property
    def headline(self) -> str:
        """The three verdicts in one sentence."""
        return headline(self.verdicts)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON; the shuffles are summarised."""
        shuffles = {
            "count": len(self.shuffles.beta),
            "median_beta": self.shuffles.beta.median(),
            "wald": self.shuffles.table,
        }
        return plain_data(vars(self) | {"shuffles": shuffles})


def assess(
    result: PTNGARCHResult,
    *,
    calendar: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Assessment:
    """Test the effects, vary the settings, shuffle the periods, and compare with richer models.

    Args:
        result: A fit, whose counts, network and settings are used.
        calendar: The public holidays of the richer models, such as "US".
        seed: The seed of the bootstrap and of the shuffles.
    """
    panel = result.model.panel
    progress("Testing the effects", 0, 1)
    effects = effect_tests(panel, seed)
    plain = refits.plain_fit(result)
    fits = nested_fits(plain, calendar, progress)
    shuffles = refits.shuffled_days(plain, seed, progress)
    wald, rejected, unit = plain.wald, shuffles.table["rejected"], period_noun(panel.period)
    return Assessment(
        verdicts={
            effect: with_wald(
                verdict(effect, effects, unit), wald[effect].pvalue, rejected[effect], None, unit
            )
            for effect in EFFECT_NAMES
        },
        effects={name: effects[name] for name in EFFECT_NAMES},
        memory=effects["memory"],
        drift=effects["drift"],
        starts=refits.under_each_start(plain),
        covariances=refits.under_each_covariance(plain),
        shuffles=shuffles,
        comparison=comparison_table(fits),
        diagnostics=diagnostics_of(plain, [*fits.values()][-1]),
        of_another_model=plain is not result,
    )
