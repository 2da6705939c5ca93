"""From a study's model settings, which name files, to a fitted model."""

from dataclasses import asdict

import pandas as pd

from nyc_collisions.etl.counts.covariates import read_covariates
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.study import ModelSettings

_FIT_ARGUMENTS = ("thresholds", "init", "stationary", "cov")


def build_model(counts: pd.DataFrame, network: Network, settings: ModelSettings) -> PTNGARCH:
    """The model that `settings` describes, with its file of covariates read."""
    options = {name: v for name, v in asdict(settings).items() if name not in _FIT_ARGUMENTS}
    if settings.covariates:
        options["covariates"] = read_covariates(settings.covariates, counts.columns)
    return PTNGARCH(counts, network, **options)


def fit_model(counts: pd.DataFrame, network: Network, settings: ModelSettings) -> PTNGARCHResult:
    """Fit the model that `settings` describes."""
    arguments = {name: getattr(settings, name) for name in _FIT_ARGUMENTS}
    return build_model(counts, network, settings).fit(**arguments)
