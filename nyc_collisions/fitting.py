"""From a study's model settings, which name files, to a fitted model."""

import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.counts.covariates import read_covariates
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.kernels.compiled import interpreted
from nyc_collisions.ptngarch.model import PTNGARCH, PTNGARCHResult
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import FitOptions, ModelSettings, Spec, options_of

_MOST_INTERPRETED_DERIVATIVES = 150_000
_MOST_INTERPRETED_PARAMETERS = 6


def build_model(
    counts: pd.DataFrame,
    network: Network,
    settings: ModelSettings,
    exposure: ExposureLike | None = None,
) -> PTNGARCH:
    """The model that `settings` describes, with its files read; `exposure` replaces its file."""
    covariates = settings.covariates and read_covariates(settings.covariates, counts.columns)
    if exposure is None and settings.exposure:
        from nyc_collisions.etl.counts.exposure import read_exposure

        exposure = read_exposure(settings.exposure, counts.columns)
    options = options_of(Spec, vars(settings))
    return PTNGARCH(counts, network, covariates=covariates, exposure=exposure, **options)


def fit_model(
    counts: pd.DataFrame,
    network: Network,
    settings: ModelSettings,
    exposure: ExposureLike | None = None,
) -> PTNGARCHResult:
    """Fit the model of `build_model` as `settings` asks."""
    model = build_model(counts, network, settings, exposure)
    return model.fit(**options_of(FitOptions, vars(settings)))


def fit_once(counts: pd.DataFrame, network: Network, settings: ModelSettings) -> PTNGARCHResult:
    """`fit_model` for a process that fits nothing else: a small fit does not wait for Numba."""
    model = build_model(counts, network, settings)
    problem, cells = model.problem, counts.size * len(model.problem.layout.names)
    small = cells < _MOST_INTERPRETED_DERIVATIVES and not problem.panel.has_missing
    few_parameters = len(problem.layout.names) <= _MOST_INTERPRETED_PARAMETERS
    with (
        interpreted() if small and few_parameters and "numba" not in sys.modules else nullcontext()
    ):
        return model.fit(**options_of(FitOptions, vars(settings)))


def resume(
    path: Path,
    counts: pd.DataFrame,
    network: Network,
    covariates: pd.DataFrame | None,
    exposure: ExposureLike | None = None,
) -> PTNGARCHResult:
    """A saved fit, updated with those of the counts that are newer than its own."""
    result = PTNGARCHResult.load(path)
    seen = result.panel.frame
    if (network.reindex(seen.columns).weights != result.model.network.weights).nnz:
        raise InputError(f"{path} was fitted on other edges. Give those, or fit again.")
    shared = seen.index.intersection(counts.index)
    then, now = (table.loc[shared, seen.columns].to_numpy(float) for table in (seen, counts))
    revised = ((then != now) & ~(np.isnan(then) & np.isnan(now))).any(axis=1)
    if revised.any():
        dates = listing(shared[revised].astype(str), 3)
        raise InputError(
            f"The counts differ from those saved in {path} for {dates}. "
            "Fit again, or give only the periods that follow the saved ones."
        )
    if len(shared) and shared[-1] != seen.index[-1]:
        raise InputError(f"The counts end before those saved in {path}. Give later ones.")
    newer = counts.loc[shared[-1] :].iloc[1:] if len(shared) else counts
    return result.update(newer, covariates, exposure) if len(newer) else result
