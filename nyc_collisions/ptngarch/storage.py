"""Results as JSON: a description for other programs, and a file that loads again."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions import __version__
from nyc_collisions.errors import InputError, listing, require_choice
from nyc_collisions.ptngarch.covariates import Design
from nyc_collisions.ptngarch.inference import COVARIANCES
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.results import Estimate, PTNGARCHResult
from nyc_collisions.support.atomic import write_text
from nyc_collisions.support.plain_data import plain_data

FORMAT = "nyc-collisions fitted model"
FORMAT_VERSION = 1


def describe(result: PTNGARCHResult) -> dict[str, Any]:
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
        "stationary": result.stationary,
        "cov": result.cov,
        "stationarity": result.stationarity._asdict(),
        "model": asdict(result.model.spec),
        "profile": result.profile,
        "warnings": [{"kind": type(w).__name__, "message": str(w)} for w in result.warnings],
    }
    if result.model.spec.area_levels:
        description["levels"] = result.levels
    if result.model.design:
        description["rate_ratios"] = result.rate_ratios()
    return plain_data(description)


def save(result: PTNGARCHResult, path: str | Path) -> None:
    links = result.model.network.adjacency.tocoo()
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        **describe(result),
        "theta": result._estimate.theta.tolist(),
        "llf_by_threshold": plain_data(result._estimate.profile),
        "areas": result.panel.areas,
        "links": [links.row.tolist(), links.col.tolist(), links.data.tolist()],
        "index": _index_to_json(result.model.panel.index),
        "counts": result.panel.values.astype(np.int64).tolist(),
        "covariates": _table_to_json(result.model.design),
        "later_covariates": _table_to_json(result._design) if _was_updated(result) else None,
    }
    write_text(path, json.dumps(content, allow_nan=False) + "\n")


def _was_updated(result: PTNGARCHResult) -> bool:
    return result._design is not result.model.design


def load(path: str | Path) -> PTNGARCHResult:
    try:
        content = json.loads(Path(path).read_bytes())
        if content["format"] != FORMAT:
            raise ValueError(f"its format is {content['format']!r}")
        if content["format_version"] > FORMAT_VERSION:
            raise InputError("it was saved by a newer nyc-collisions. Upgrade to read it")
        return _rebuild(content)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} cannot be loaded as a result of `save`: {cause}.") from error


def resume(
    path: Path, counts: pd.DataFrame, network: Network, covariates: pd.DataFrame | None
) -> PTNGARCHResult:
    """A saved fit, updated with those of the counts that are newer than its own."""
    result = load(path)
    seen = result.panel.frame
    if (network.reindex(seen.columns).weights != result.model.network.weights).nnz:
        raise InputError(f"{path} was fitted on other edges. Give those, or fit again.")
    shared = seen.index.intersection(counts.index)
    revised = (seen.loc[shared].to_numpy() != counts.loc[shared, seen.columns].to_numpy()).any(1)
    if revised.any():
        dates = listing(shared[revised].astype(str), 3)
        raise InputError(
            f"The counts differ from those saved in {path} for {dates}. "
            "Fit again, or give only the periods that follow the saved ones."
        )
    if len(shared) and shared[-1] != seen.index[-1]:
        raise InputError(f"The counts end before those saved in {path}. Give later ones.")
    newer = counts.loc[shared[-1] :].iloc[1:] if len(shared) else counts
    return result.update(newer, covariates) if len(newer) else result


def _rebuild(content: dict[str, Any]) -> PTNGARCHResult:
    areas, index = content["areas"], _index_from_json(content["index"])
    rows, columns, weights = content["links"]
    links = sparse.coo_array((weights, (rows, columns)), shape=(len(areas),) * 2)
    counts = np.array(content["counts"])
    model = PTNGARCH(
        pd.DataFrame(counts[: len(index)], index, areas),
        Network(links, areas),
        covariates=_table_from_json(content["covariates"]),
        **content["model"],
    )
    tried = content["llf_by_threshold"]
    estimate = Estimate(
        theta=np.array(content["theta"], dtype=float),
        threshold=content["threshold"] or 1,
        profile={int(r): -np.inf if llf is None else llf for r, llf in tried.items()},
        converged=content["converged"],
        init=content["init"],
        stationary=content["stationary"],
    )
    if estimate.theta.shape != model._space(estimate.stationary).lower.shape:
        raise ValueError("its parameters do not match its model")
    require_choice("cov", content["cov"], COVARIANCES)
    result = PTNGARCHResult(model, estimate, content["cov"])
    if len(counts) > len(index):
        return result.update(counts[len(index) :], _table_from_json(content["later_covariates"]))
    return result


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


def _table_to_json(design: Design | None) -> dict[str, Any] | None:
    if design is None or (table := design.covariates.table) is None:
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
