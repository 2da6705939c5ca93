"""A study's exposure: that of its model, and that of its rates."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.exposure import read_exposure
from nyc_collisions.geography.region import StudyRegion
from nyc_collisions.ptngarch.exposure import align_exposure
from nyc_collisions.study import Study

ExposureTable: TypeAlias = pd.Series | pd.DataFrame


def exposures(
    study: Study, region: StudyRegion, counts: pd.DataFrame
) -> tuple[ExposureTable | None, ExposureTable | None]:
    """The exposure for rates, and the one for the model. The second serves for both by default."""
    for_model = None if region.exposure is None else region.exposure[counts.columns]
    if study.model.exposure:
        for_model = _checked(study.model.exposure, counts)
    return _checked(study.rate_exposure, counts) if study.rate_exposure else for_model, for_model


def _checked(path: Path, counts: pd.DataFrame) -> ExposureTable:
    exposure = read_exposure(path, counts.columns)
    try:
        align_exposure(exposure, counts.index, list(counts.columns))
    except InputError as error:
        raise InputError(f"{path} cannot be used. {error}") from None
    return exposure
