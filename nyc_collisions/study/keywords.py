"""Settings as keyword arguments, for type checkers. Written by `make generate`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd


class ReadingKeywords(TypedDict, total=False):
    """How a table of counts is read. docs/settings.md describes each setting."""

    date_column: str | None
    date_order: Literal["day-first", "month-first", "year-first"] | None
    date_labels: Literal["start", "end"] | None
    year_start: int | None
    timezone: str | None
    period: str | None
    start: str | date | None
    end: str | date | None
    unknown: Iterable[Mapping[str, Any] | str | date] | Mapping[str, Any] | str | date | None
    absent_rows: Literal["zero", "unknown"] | None
    code_column: str | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    sheet: str | None
    where: Iterable[str] | str | None
    sum_column: str | None


class CityKeywords(ReadingKeywords, total=False):
    """Every key of a study."""

    name: str | None
    title: str | None
    place: str | None
    event_noun: str | None
    event_plural: str | None
    area_noun: str | None
    area_plural: str | None
    code_noun: str | None
    credit: str | None
    how_to_get: str | None
    compare_with_paper: bool | None
    counts: str | Path | pd.DataFrame | None
    calendar: str | None
    seed: int | None
    horizon: int | None
    holdout: int | None
    bootstrap: int | None
    rate_exposure: str | Path | pd.DataFrame | pd.Series | None
    exposure_unit: str | None
    exposure_per: float | None
    interventions: Iterable[Mapping[str, Any]] | Mapping[str, Any] | None
    outcomes: Iterable[Mapping[str, Any]] | Mapping[str, Any] | None
    snapshot: str | Path | None
    template: bool | None
    name_prefix: str | None
    share_advice: str | None
    policy_changes: Iterable[Mapping[str, Any]] | Mapping[str, Any] | None
    locate: Literal["code", "coordinates", "code-then-coordinates"] | None
    x_column: str | None
    y_column: str | None
    point_column: str | None
    id_column: str | None
    crs: str | None
    area_id: str | None
    area_code: str | None
    areas_layer: str | None
    areas_crs: str | None
    areas_encoding: str | None
    exposure_column: str | None
    code_table: str | Path | pd.DataFrame | None
    code_table_code: str | None
    code_table_area: str | None
    edges: str | Path | pd.DataFrame | None
    knn: int | None
    distance_band: float | None
    contiguity: Literal["rook", "queen"] | None
    tolerance: float | None
    islands: Literal["drop", "keep", "nearest"] | None
    links: Iterable[Sequence[str]] | str | Iterable[str] | None
    thresholds: Iterable[int] | int | str | None
    init: Literal["first", "zero", "mean", "warmup"] | None
    stationary: bool | None
    cov: Literal["model", "sandwich", "cluster"] | None
    hold_back: int | None
    correct_bias: bool | None
    threshold: bool | None
    garch: bool | None
    network_effect: bool | None
    area_levels: bool | None
    weekday: bool | None
    holidays: str | None
    season: int | None
    trend: bool | None
    citywide: bool | None
    lags: int | None
    family: Literal["poisson", "negbin"] | None
    link_function: Literal["identity", "log"] | None
    decay: bool | None
    max_distance: int | None
    covariates: str | Path | None
    exposure: str | Path | pd.DataFrame | pd.Series | None
    url: str | None
    dataset: str | None
    date_field: str | None
    columns: Iterable[str] | str | None
    folder: str | Path | None
    timeout: float | None
