"""Intervals that allow for the search over the threshold, and a confidence set for it."""

import math
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.refits import refit_each
from nyc_collisions.errors import InputError, require_count, setting
from nyc_collisions.ptngarch.forecast import generator
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent

FEWEST_REPLICATIONS = 19
PLAUSIBLE = -2 * math.log(1 - math.sqrt(0.95))
"""Hansen's conservative 5% critical value for the likelihood ratio of a threshold, 7.35."""

_Outcome = tuple[np.ndarray, np.ndarray, int | None, float]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """What `bootstrap` returns.

    Attributes:
        params: The fit's estimates.
        bse: Its standard errors, which take r as known.
        threshold: Its r; None for a model without one.
        likelihood_ratios: By threshold, twice the log-likelihood lost by choosing it.
        draws: A row for each refit that succeeded: its estimates and its "threshold".
        studentised: The same rows: each estimate's error over its standard error.
        ratio_draws: The same rows: the likelihood ratio of the threshold that was simulated.
        replications: The number of refits tried.
        seed: The seed of the simulated panels.
    """

    params: pd.Series
    bse: pd.Series
    threshold: int | None
    likelihood_ratios: pd.Series
    draws: pd.DataFrame
    studentised: pd.DataFrame
    ratio_draws: pd.Series
    replications: int
    seed: int

    @property
    def failed(self) -> int:
        """The number of refits that did not converge or could not be made, and are left out."""
        return self.replications - len(self.draws)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Symmetric bootstrap-t intervals, `lower` and `upper`, at confidence 1 - alpha.

        Args:
            alpha: The chance that an interval misses.

        Raises:
            InputError: alpha is not between 0 and 1, or too small for the number of refits.
        """
        multiples = self.studentised.abs().apply(_critical, alpha=self._usable(alpha))
        reach = (multiples * self.bse).mask(self.bse == 0, 0.0)
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    def threshold_set(self, alpha: float = 0.05) -> list[int]:
        """The thresholds tried that the data do not reject at level alpha; there may be gaps.

        Args:
            alpha: The chance that the set misses the true r.

        Raises:
            InputError: As for `conf_int`.
        """
        critical = _critical(self.ratio_draws, self._usable(alpha))
        return [int(r) for r, ratio in self.likelihood_ratios.items() if ratio <= critical]

    def _usable(self, alpha: float) -> float:
        if not 0 < alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")
        if alpha * (len(self.draws) + 1) < 1 - 1e-9:
            raise InputError(
                f"alpha = {alpha:g} needs at least {math.ceil(1 / alpha - 1):,} refits, and there "
                f"are {len(self.draws):,}. Raise {setting('replications')}."
            )
        return alpha

    @property
    def table(self) -> pd.DataFrame:
        """By parameter: `estimate`, `se` with r taken as known, and the 95% interval."""
        return pd.DataFrame({"estimate": self.params, "se": self.bse}).join(self.conf_int())

    @property
    def finding(self) -> str:
        """What the 95% confidence set says of r, in a sentence."""
        kept, tried = self.threshold_set(), len(self.likelihood_ratios)
        if tried < 2:
            return "No threshold was searched for."
        if len(kept) == tried:
            return f"The data rule out none of the {tried} thresholds tried, at 95% confidence."
        listed = ", ".join(map(str, kept))
        return f"The 95% confidence set for r is {{{listed}}}, of {tried} thresholds tried."

    def summary(self) -> str:
        """The 95% intervals and the confidence set, as text."""
        failed = f", of which {self.failed:,} failed" if self.failed else ""
        heading = (
            f"Parametric bootstrap: {self.replications:,} refits to simulated counts{failed} (seed "
            f"{self.seed}). The 95% intervals take the model as true."
        )
        table = self.table.to_string(float_format="{:.4f}".format)
        return "\n".join([fill(heading, 96), table, fill(self.finding, 96)])

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """The 95% intervals and the confidence set, as plain values that are valid JSON."""
        return plain_data(
            {
                "replications": self.replications,
                "failed": self.failed,
                "seed": self.seed,
                "intervals": self.conf_int(),
                "threshold": self.threshold,
                "threshold_set": self.threshold_set(),
                "likelihood_ratios": self.likelihood_ratios,
            }
        )


def _critical(draws: pd.Series, alpha: float) -> float:
    """The value that a further draw would exceed with chance alpha at most."""
    ranked = np.sort(draws.dropna())
    rank = math.ceil((1 - alpha) * (len(ranked) + 1) - 1e-9)
    return float(ranked[rank - 1]) if rank <= len(ranked) else math.nan


def bootstrap(
    result: PTNGARCHResult, replications: int = 999, *, seed: int = 0, progress: Progress = silent
) -> Bootstrap:
    """Simulate from a fit and fit again, search for r included, to see how far estimates stray.

    The best threshold overstates the gap between the two regimes, and so how well r is known.
    The panels are therefore simulated in turn from the fit at each plausible threshold. Counts
    that are unknown in the data are unknown in every panel. The model is taken as true.

    Args:
        result: A fit of any model. Its settings, and its kind of covariance, are kept.
        replications: The number of panels.
        seed: The seed of the simulation.
        progress: Told of each refit.

    Returns:
        Intervals for the parameters and a confidence set for r.

    Raises:
        InputError: There are fewer than 19 replications, or fewer refits than that succeed.

    Example:
        >>> from nyc_collisions import PTNGARCH, bootstrap, load_nyc
        >>> fit = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
        >>> 9 in bootstrap(fit, 99).threshold_set()
        True

    References:
        Hall (1988), On symmetric bootstrap confidence intervals, JRSS B 50. Hansen (2000), Sample
        splitting and threshold estimation, Econometrica 68.
    """
    require_count("The number of bootstrap refits", replications, FEWEST_REPLICATIONS)
    rng, ratios = generator(seed), _likelihood_ratios(result)
    rivals = ratios[ratios <= PLAUSIBLE].sort_values().index
    truths = [result, *(result.refit(thresholds=[r]) for r in rivals if r != result.threshold)]
    thresholds, known = list(ratios.index) or None, result.model.panel.known
    streams = rng.spawn(replications)

    def replicate(number: int) -> _Outcome | str:
        truth = truths[number % len(truths)]
        try:
            counts = np.where(known, truth.simulate(seed=streams[number]), np.nan)
            fit = truth.refit(counts, thresholds=thresholds, quick=True)
        except InputError as error:
            return str(error)
        return _outcome(fit, truth) if fit.converged else "It did not converge."

    found = refit_each(replicate, range(replications), "Bootstrapping", progress)
    rows = [outcome for outcome in found if not isinstance(outcome, str)]
    if len(rows) < FEWEST_REPLICATIONS:
        reason = next(outcome for outcome in found if isinstance(outcome, str))
        raise InputError(
            f"Only {len(rows)} of {replications:,} bootstrap refits worked. Ask for more, or fit a "
            f"simpler model. The first to fail: {reason}"
        )
    estimates, errors, chosen, lost = zip(*rows, strict=True)
    names = result.params.index
    return Bootstrap(
        params=result.params,
        bse=result.bse,
        threshold=result.threshold,
        likelihood_ratios=ratios,
        draws=pd.DataFrame(np.array(estimates), columns=names).assign(threshold=chosen),
        studentised=pd.DataFrame(np.array(errors), columns=names),
        ratio_draws=pd.Series(lost, name="likelihood_ratio"),
        replications=int(replications),
        seed=seed,
    )


def _likelihood_ratios(fit: PTNGARCHResult) -> pd.Series:
    return (2 * (fit.llf - fit.profile)).clip(lower=0).rename("likelihood_ratio")


def _outcome(fit: PTNGARCHResult, truth: PTNGARCHResult) -> _Outcome:
    """A refit's estimates, their studentised errors, its r, and the true r's likelihood ratio."""
    estimates, errors = fit.params.to_numpy(), fit.bse.to_numpy()
    studentised = (estimates - truth.params.to_numpy()) / np.where(errors > 0, errors, np.nan)
    lost = 0.0 if truth.threshold is None else 2 * (fit.llf - fit.profile[truth.threshold])
    return estimates, studentised, fit.threshold, max(lost, 0.0)
