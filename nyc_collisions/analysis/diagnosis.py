"""Which effects are real, and what the models leave unexplained."""

from dataclasses import dataclass
from textwrap import fill
from typing import Any, Literal

from nyc_collisions.analysis.comparison import extended_fit, extensions
from nyc_collisions.analysis.effects import EFFECT_NAMES, TIMESCALES, EffectTest, effect_tests
from nyc_collisions.analysis.reduction import on_fewer_areas, without_wild_counts
from nyc_collisions.analysis.refits import exposure_of, quiet_fit
from nyc_collisions.analysis.residuals import ResidualDiagnostics, residual_diagnostics
from nyc_collisions.analysis.verdicts import Verdict, period_noun, verdict
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """What `diagnose` returns.

    Attributes:
        effects: The robust tests of "threshold", "garch" (persistence) and "network".
        diagnostics: Of the residuals of the "plain" and of the "extended" model.
        period: What a row of the counts is, such as "day" or "quarter"; "period" without dates.
        seed: The seed of the tests.
        memory: Do the last few periods matter beyond an area's local level?
        drift: Do areas' levels move slowly against the city's?
        network_memory: Do the neighbours' last few periods matter beyond the local level?
        network_drift: Do neighbours drift together?
        verdicts: The three effects, "memory" and "drift" in words.
        notes: What the tests or the fits left out.
    """

    effects: dict[str, EffectTest]
    diagnostics: dict[str, ResidualDiagnostics]
    period: str
    seed: int
    memory: EffectTest
    drift: EffectTest
    network_memory: EffectTest
    network_drift: EffectTest
    verdicts: dict[str, Verdict]
    notes: list[str]

    def summary(self) -> str:
        """The tests and the diagnostics in sentences."""
        lines = [f"Robust tests (seed {self.seed})"]
        for found in self.verdicts.values():
            lines += [f"  {found.name}: {found.label}", _indented(found.text, 4)]
        for model in self.diagnostics.values():
            lines += ["", f"Residuals: {model.label}"]
            lines += [_indented(sentence, 2) for sentence in model.findings]
        if self.notes:
            lines += ["", "Notes", *(_indented(note, 2) for note in self.notes)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON."""
        return {"format_version": FORMAT_VERSION, **plain_data(self)}


def _indented(text: str, spaces: int) -> str:
    return fill(text, 96, initial_indent=" " * spaces, subsequent_indent=" " * 4)


def diagnose(
    counts: Any,
    network: Any,
    *,
    seed: int = 0,
    calendar: str | None = None,
    exposure: ExposureLike | None = None,
    link_function: Literal["identity", "log"] = "identity",
    decay: bool = False,
    progress: Progress = silent,
) -> Diagnosis:
    """Test the threshold, persistence and network effects, and examine the residuals.

    The tests allow for areas of different size, weekday patterns, overdispersion, shocks common
    to all areas and the search for r. Further tests say whether persistence is memory or drift,
    and whether a network effect is quick or shared drift. Each gives the size of effect that the
    data could have shown. One that cannot be made has a `reason` and no `pvalue`.

    Args:
        counts: As for `PTNGARCH`. Unknown counts are left out.
        network: As for `PTNGARCH`.
        seed: The seed of the sign flips and permutations.
        calendar: Public holidays, such as "US", for the extended model. The tests need none.
        exposure: As for `PTNGARCH`. The tests then concern rates.
        link_function: Of the two models whose residuals are examined. The tests fit no model.
        decay: Whether those two let the neighbours' weights fall with distance.
        progress: Told of each step.

    Returns:
        The tests, the verdicts and the residual diagnostics.

    Raises:
        InputError: The counts, the network or a setting cannot be used.

    Example:
        >>> from nyc_collisions import diagnose, load_nyc
        >>> found = diagnose(*load_nyc())
        >>> found.verdicts["garch"].label
        'supported, as drift'

    References:
        Hansen (1996), Inference when a nuisance parameter is not identified under the null
        hypothesis, Econometrica 64. Nickell (1981), Biases in dynamic models with fixed effects,
        Econometrica 49. Dhaene and Jochmans (2015), Split-panel jackknife estimation of
        fixed-effect models, Review of Economic Studies 82.
    """
    whole, wild = without_wild_counts(PTNGARCH(counts, network, exposure=exposure))
    part, fewer = on_fewer_areas(whole, seed)
    model = part.with_options(link_function=link_function, decay=decay)
    panel, unit = whole.panel, period_noun(whole.panel.period)
    tests = effect_tests(panel, seed, exposure=exposure_of(whole), progress=progress)
    progress("Examining the residuals", 0, 1)
    plain = quiet_fit(model)
    fullest = [*extensions(panel, calendar).values()][-1]
    extended = extended_fit(plain, fullest, list(plain.profile.index))
    return Diagnosis(
        effects={name: tests[name] for name in EFFECT_NAMES},
        diagnostics=diagnostics_of(plain, extended, link_function == "identity" and not decay),
        period=panel.period or "period",
        seed=seed,
        **{name: tests[name] for name in TIMESCALES},
        verdicts={name: verdict(name, tests, unit) for name in (*EFFECT_NAMES, "memory", "drift")},
        notes=[*_on_unknown(panel), *wild, *fewer],
    )


def _on_unknown(panel: Panel) -> list[str]:
    if not panel.has_missing:
        return []
    return [f"Left out as unknown: {(~panel.known).sum():,} of the {panel.known.size:,} counts."]


def diagnostics_of(
    plain: PTNGARCHResult, extended: PTNGARCHResult, is_papers_form: bool = True
) -> dict[str, ResidualDiagnostics]:
    """The residuals of a model without levels or a calendar, and of one with them."""
    simple = "Plain PTNGARCH" if is_papers_form else "PTNGARCH with your options"
    return {
        "plain": residual_diagnostics(plain, simple),
        "extended": residual_diagnostics(extended, "Extended PTNGARCH"),
    }
