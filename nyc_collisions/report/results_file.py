"""results.json: the results, and the settings, versions and inputs that gave them."""

import json
import platform
from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nyc_collisions import __version__
from nyc_collisions.etl.panel import ShareCounted
from nyc_collisions.report.findings import Absent, Findings, History
from nyc_collisions.support.plain_data import plain_data

FORMAT_VERSION = 1
_LIBRARIES = (
    "numpy", "scipy", "pandas", "numba", "geopandas", "shapely", "libpysal", "holidays",
    "matplotlib",
)  # fmt: skip


def write_results(findings: Findings, path: Path) -> None:
    text = json.dumps(
        _results(findings), indent=1, ensure_ascii=False, allow_nan=False, default=_plain
    )
    path.write_text(text + "\n", encoding="utf-8", newline="")


def _results(findings: Findings) -> dict[str, Any]:
    inputs, outlook, own = findings.inputs, findings.outlook, findings.histories[0]
    policies = zip(inputs.study.interventions, findings.impacts, strict=True)
    return {
        "format_version": FORMAT_VERSION,
        "study": inputs.study.name,
        "data": _data(findings),
        **_history(own),
        "ranking": _stage(findings.ranking),
        "interventions": [{"name": p.name, **(_stage(impact) or {})} for p, impact in policies],
        "outcomes": [{"name": each.name, **_history(each)} for each in findings.histories[1:]],
        "fit": _stage(findings.fit),
        "assessment": _stage(findings.checks),
        "forecast": _stage(outlook),
        "unusual": None if isinstance(outlook, Absent) else outlook.unusual.to_dict(),
        "backtest": _stage(findings.backtest),
        "left_out": findings.left_out,
        "settings": {key: v for key, v in asdict(inputs.study).items() if key != "fallback"},
        "versions": {"nyc-collisions": __version__, "python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
        "input_hashes": inputs.hashes,
    }


def _stage(stage: Any) -> dict[str, Any] | None:
    return None if isinstance(stage, Absent) else stage.to_dict()


def _history(history: History) -> dict[str, Any]:
    return {"overview": history.overview.to_dict(), "changes": _stage(history.changes)}


def _data(findings: Findings) -> dict[str, Any]:
    inputs, counts = findings.inputs, findings.counts
    first, last = counts.index[[0, -1]].astype(str)
    return {
        "source": inputs.source,
        "start": first,
        "end": last,
        "period": findings.panel.period,
        "periods": len(counts),
        "areas": counts.shape[1],
        "edges": inputs.network.n_edges,
        "total": findings.overview.events,
        "unknown": findings.overview.unknown,
        "roles": inputs.roles,
        "unused": inputs.unused,
        "share_counted": _shares(inputs.share_counted) if inputs.share_counted else None,
        "share_caution": inputs.share_caution,
        "rate_unit": None if inputs.exposure is None else inputs.rate_unit,
        "accounting": inputs.accounting,
        "dropped": inputs.dropped,
        "notes": inputs.notes,
        "provenance": inputs.provenance,
    }


def _shares(share: ShareCounted) -> dict[str, Any]:
    by_month = share.by_month.rename(lambda month: f"{month:%Y-%m}")
    return plain_data({"by_area": share.by_area, "by_month": by_month})


def _plain(value: object) -> str:
    if isinstance(value, Path):
        return value.name  # A report is passed on, and its author's folders need not be.
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")
