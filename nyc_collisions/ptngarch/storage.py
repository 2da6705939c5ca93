"""Results as JSON: a description for other programs, and a file that loads again."""

import json
import math
import operator
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions import __version__
from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.estimates import Estimates
from nyc_collisions.ptngarch.estimation import Estimate
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import FitOptions
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.predictions import Predictions
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.support.atomic import write_text
from nyc_collisions.support.plain_data import plain_data

FORMAT = "nyc-collisions fitted model"
FORMAT_VERSION = 2
_ASKED = ("thresholds", "hold_back", "correct_bias")  # Options whose defaults depend on the data.


def describe(result: Estimates, warnings: Iterable[Warning]) -> dict[str, Any]:
    """The estimates, tests and warnings as plain values."""
    description = {
        "params": result.params,
        "bse": result.bse,
        "threshold": result.threshold,
        "llf": result.llf,
        "converged": result.converged,
        "wald": {name: test._asdict() for name, test in result.wald.items()},
        "aic": result.aic,
        "bic": result.bic,
        "nobs": result.nobs,
        "n_params": result.n_params,
        "init": result.init,
        "hold_back": result.hold_back,
        "bias_corrected": result.bias_corrected,
        "stationary": result.stationary,
        "cov": result.cov,
        "stationarity": result.stationarity._asdict(),
        "model": asdict(result.problem.spec),
        "has_exposure": result.problem.exposure is not None,
        "profile": result.profile,
        "warnings": [{"kind": type(w).__name__, "message": str(w)} for w in warnings],
    }
    if result.problem.spec.area_levels:
        description["levels"] = result.levels
    if result.problem.design:
        description["rate_ratios"] = result.rate_ratios()
    return plain_data(description)


def save(result: Predictions, warnings: Iterable[Warning], path: str | Path) -> None:
    """Write the description, and all that is needed to rebuild the result."""
    fitted, latest, estimate = result.problem, result.latest, result.estimate
    links, panel = fitted.panel.network.adjacency.tocoo(), latest.panel
    counts = np.nan_to_num(panel.values).astype(np.int64)
    if panel.has_missing:
        counts = counts.astype(object)
        counts[~panel.known] = None
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        **describe(result, warnings),
        "asked": {name: getattr(estimate.options, name) for name in _ASKED},
        "theta": estimate.theta.tolist(),
        "llf_by_threshold": plain_data(estimate.profile),
        "areas": panel.areas,
        "links": [links.row.tolist(), links.col.tolist(), links.data.tolist()],
        "index": _index_to_json(fitted.panel.index) | asdict(panel.dating),
        "counts": counts.tolist(),
        "covariates": _table_to_json(fitted.covariates),
        "exposure": _exposure_to_json(fitted),
        "later_covariates": None if latest is fitted else _table_to_json(latest.covariates),
        "later_exposure": None if latest is fitted else _exposure_to_json(latest),
    }
    write_text(path, json.dumps(content, allow_nan=False) + "\n")


class SavedFit:
    """The contents of a file.

    Attributes:
        model: The arguments of `PTNGARCH`.
        later: Those of `update`, or none if the fit was never updated.
        cov: The kind of covariance.
    """

    def __init__(self, content: dict[str, Any]) -> None:
        if content["format"] != FORMAT:
            raise ValueError(f"its format is {content['format']!r}")
        if content["format_version"] > FORMAT_VERSION:
            raise ValueError("it was saved by a newer nyc-collisions. Upgrade to read it")
        self._content = content = (
            _from_format_1(content) if content["format_version"] == 1 else content
        )
        areas = content["areas"]
        index, dating = _index_from_json(content["index"]), content["index"]
        if isinstance(index, pd.DatetimeIndex):
            index = pd.DatetimeIndex(index, freq=dating["frequency"])
        rows, columns, weights = content["links"]
        links = sparse.coo_array((weights, (rows, columns)), shape=(len(areas),) * 2)
        counts = np.array(content["counts"], dtype=float)
        if len(counts) < len(index):
            raise ValueError("it has fewer rows of counts than periods")
        # The labels mean what they meant when the fit was made, so they are not read again.
        panel = replace(
            Panel.of(counts[: len(index)], Network(links, areas)),
            index=index,
            frequency=dating["frequency"],
            holiday_span=dating.get("holiday_span"),
        )
        self.model = {
            **content["model"],
            "counts": panel,
            "network": panel.network,
            "covariates": _table_from_json(content["covariates"]),
            "exposure": _exposure_from_json(content["exposure"]),
        }
        later = {
            "counts": counts[len(index) :],
            "covariates": _table_from_json(content["later_covariates"]),
            "exposure": _exposure_from_json(content["later_exposure"]),
        }
        self.later, self.cov = later if len(counts) > len(index) else {}, content["cov"]

    def estimate(self, problem: Problem) -> Estimate:
        """What the optimiser had found for the problem that `model` describes."""
        content = self._content
        theta, tried = np.array(content["theta"], dtype=float), content["llf_by_threshold"]
        if theta.shape != (problem.layout.size,) or not np.isfinite(theta).all():
            raise ValueError("its parameters do not match its model")
        options = {name: content[name] for name in ("init", "stationary", "cov")}
        return Estimate(
            theta=theta,
            llf=-np.inf if content["llf"] is None else float(content["llf"]),
            threshold=content["threshold"] or 1,
            profile={int(r): -np.inf if llf is None else float(llf) for r, llf in tried.items()},
            converged=bool(content["converged"]),
            options=FitOptions(**options, **content["asked"]),
            hold_back=problem.hold_back(content["init"], operator.index(content["hold_back"])),
            bias_corrected=bool(content["bias_corrected"]),
        )


def _from_format_1(content: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had no exposure, no correction of bias and no warm-up."""
    asked = {"thresholds": [int(r) for r in content["llf_by_threshold"]]}
    lags = content["model"]["lags"]
    fit = {"asked": asked, "hold_back": lags, "bias_corrected": False}
    index = content["index"] | _dating_in_format_1(_index_from_json(content["index"]))
    return content | fit | {"index": index, "exposure": None, "later_exposure": None}


def _dating_in_format_1(index: pd.Index) -> dict[str, Any]:
    """It did not store these. Weeks and other runs of days were dated by their first."""
    if not isinstance(index, pd.DatetimeIndex):
        return {"frequency": None}
    span = max((index[1] - index[0]).days, 1)
    with warnings.catch_warnings(action="ignore"):  # pandas is changing the type that it returns.
        inferred = pd.infer_freq(index)
    for frequency in filter(None, ("MS", "ME", f"{span}D", inferred)):
        dates = pd.date_range(index[0], index[-1], freq=frequency, unit=index.unit)
        if index.equals(dates):
            return {"frequency": dates.freqstr, "holiday_span": span}
    raise ValueError("its dates are uneven")


@contextmanager
def opened(path: str | Path) -> Iterator[SavedFit]:
    """Read a file. Whatever its contents break, here or within the block, is an `InputError`."""
    try:
        yield SavedFit(json.loads(Path(path).read_bytes()))
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        cause = str(error).rstrip(".")
        if isinstance(error, KeyError | RecursionError):
            cause = (
                f"it lacks {error}" if isinstance(error, KeyError) else "it is nested too deeply"
            )
        raise InputError(
            f"{path} cannot be loaded as a saved fit: {cause}. Fit and save it again."
        ) from error


def verify(result: Estimates) -> None:
    """Refuse a loaded result whose numbers were altered.

    Holidays are looked up anew, and a calendar may have been amended, so those fits are trusted.
    """
    if result.problem.spec.holidays or not math.isfinite(result.llf):
        return
    rounding = 1e-12 * np.nansum(result.problem.panel.values)
    if not abs(result.loglike(result.params) - result.llf) <= 1e-2 + 100 * rounding:
        raise ValueError("its counts and parameters do not give its log-likelihood")


def _exposure_to_json(problem: Problem) -> dict[str, Any] | None:
    if problem.exposure is None:
        return None
    table = problem.exposure.table
    return _table_to_json(table) if table.ndim == 2 else {"by_area": plain_data(table)}


def _exposure_from_json(saved: dict[str, Any] | None) -> Any:
    return saved["by_area"] if saved and "by_area" in saved else _table_from_json(saved)


def _index_to_json(index: pd.Index) -> dict[str, Any]:
    numbered = pd.api.types.is_integer_dtype(index)
    return {
        "name": None if index.name is None else str(index.name),
        "unit": index.unit if isinstance(index, pd.DatetimeIndex) else None,
        "labels": index.tolist() if numbered else list(map(str, index)),
    }


def _index_from_json(saved: dict[str, Any]) -> pd.Index:
    if saved["unit"]:
        return pd.DatetimeIndex(saved["labels"], name=saved["name"]).as_unit(saved["unit"])
    return pd.Index(saved["labels"], name=saved["name"])


def _table_to_json(table: pd.DataFrame | None) -> dict[str, Any] | None:
    if table is None:
        return None
    levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    return {
        "index": list(map(_index_to_json, levels)),
        "columns": {name: plain_data(table[name].tolist()) for name in table},
    }


def _table_from_json(saved: dict[str, Any] | None) -> pd.DataFrame | None:
    if saved is None:
        return None
    levels = list(map(_index_from_json, saved["index"]))
    index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    return pd.DataFrame(saved["columns"], index, dtype=float)
