"""Which effects are real, and what the models leave unexplained."""

from dataclasses import dataclass
from textwrap import fill
from typing import Any

from nyc_collisions.analysis.comparison import PLAIN, extended_fit, extensions
from nyc_collisions.analysis.effects import EFFECT_NAMES, EffectTest, effect_tests
from nyc_collisions.analysis.refits import quiet_fit
from nyc_collisions.analysis.residuals import ResidualDiagnostics, residual_diagnostics
from nyc_collisions.analysis.verdicts import Verdict, period_noun, verdict
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.plain_data import plain_data

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """What `diagnose` returns.

    Attributes:
        effects: The robust tests of "threshold", "garch" (persistence) and "network".
        diagnostics: Of the residuals of the "plain" and of the "extended" model.
        period: What a row of the counts is: "day", "week", "month" or, failing those, "period".
    """

    effects: dict[str, EffectTest]
    diagnostics: dict[str, ResidualDiagnostics]
    period: str
    seed: int
    memory: EffectTest
    drift: EffectTest
    verdicts: dict[str, Verdict]

    def summary(self) -> str:
        """The tests and the diagnostics in sentences."""
        lines = [f"Robust tests (seed {self.seed})"]
        for found in self.verdicts.values():
            lines += [f"  {found.name}: {found.label}", _indented(found.text, 4)]
        for model in self.diagnostics.values():
            lines += ["", f"Residuals: {model.label}"]
            lines += [_indented(sentence, 2) for sentence in model.findings]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON."""
        return {"format_version": FORMAT_VERSION, **plain_data(self)}


def _indented(text: str, spaces: int) -> str:
    return fill(text, 96, initial_indent=" " * spaces, subsequent_indent=" " * 4)


def diagnose(counts: Any, network: Any, *, seed: int = 0, calendar: str | None = None) -> Diagnosis:
    """Test the threshold, persistence and network effects, and examine the residuals.

    The tests allow for areas of different size, weekday patterns, overdispersion, shocks common
    to all areas and the search for r. One that cannot be made has a `reason` and no `pvalue`.

    Args:
        counts, network: As for `PTNGARCH`.
        seed: The seed of the bootstrap.
        calendar: Public holidays, such as "US", for the extended model. The tests need none.

    Example:
        >>> diagnose(counts, network, seed=1).effects["network"].pvalue
    """
    model = PTNGARCH(counts, network)
    effects = effect_tests(model.panel, seed)
    plain = quiet_fit(model)
    fullest = [*extensions(model.panel, calendar).values()][-1]
    extended = extended_fit(plain, fullest, list(plain.profile.index))
    unit = period_noun(model.panel.period)
    return Diagnosis(
        effects={name: effects[name] for name in EFFECT_NAMES},
        diagnostics=diagnostics_of(plain, extended),
        period=model.panel.period or "period",
        seed=seed,
        memory=effects["memory"],
        drift=effects["drift"],
        verdicts={
            name: verdict(name, effects, unit) for name in (*EFFECT_NAMES, "memory", "drift")
        },
    )


def diagnostics_of(
    plain: PTNGARCHResult, extended: PTNGARCHResult
) -> dict[str, ResidualDiagnostics]:
    return {
        "plain": residual_diagnostics(plain, PLAIN),
        "extended": residual_diagnostics(extended, "Extended PTNGARCH"),
    }
