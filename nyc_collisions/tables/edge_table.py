"""What a table of pairs says: which rows are links, their weights, and whether they point one way.

Tables in memory and in files are both read here, so that they mean the same.
"""

import re

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, Routine, listing, warn_about_data
from nyc_collisions.tables.columns import WEIGHT, plain

ENDS = ["source", "target"]
DIRECTED = "directed"
ROUNDING = 0.005  # In each of a row's standardised weights, if written to two decimals.

_NUMBERING = re.compile(r"f?id|index|\w*count|")  # Such columns hold 0 and 1 by chance.
_ADJACENCY = re.compile(r"adjac|contig|neighbo|nachbar|voisin|vecin|vizinh")
_TRUE = (
    "true t yes y ja j oui si sim tak ano da igen kylla evet wahr waar vrai verdadero verdadeiro "
    "vero sant sand prawda да так истина ναι نعم כן 是 はい 예"
)
_FALSE = (
    "false f no n nein nee nej nei non nao nie ne nu nem ei hayır hayir falsch onwaar faux falso "
    "falskt falsk usant fałsz нет ні ложь όχι لا לא 否 いいえ 아니오"
)
_TRUTHS = {
    plain(word): value for value, text in enumerate((_FALSE, _TRUE)) for word in text.split()
}


def standard_edges(table: pd.DataFrame, origin: str, directed: bool = False) -> pd.DataFrame:
    """The links of a table, as `source`, `target` and, where needed, `weight` and `directed`.

    Without the column `directed` each pair is there once and acts both ways.

    Args:
        table: `source` and `target` as text, and any other columns.
        origin: What to call the table in messages.
        directed: Take every row to point one way, whatever the table shows.

    Raises:
        InputError: A weight is unusable, or the columns allow two readings.

    Warns:
        DataWarning: With each decision that the table's contents led to.
    """
    table = table[table["source"] != table["target"]].reset_index(drop=True)
    others = {str(name): table[name] for name in table.columns.drop(ENDS)}
    one_way = _stated_direction(others, origin)
    edges = table[ENDS].assign(weight=_weights(table[ENDS], others, origin))
    if directed:
        edges = _distinct(edges, origin)
    elif one_way is not None:
        directed = bool(one_way.any())
        edges = _distinct(
            pd.concat([edges, reverse(edges[~one_way])]) if directed else edges, origin
        )
    else:
        edges, directed = _infer_direction(_distinct(edges, origin), origin)
    if not directed:
        edges = _each_pair_once(edges, origin)
    edges = edges[edges["weight"] > 0].reset_index(drop=True)
    edges = edges.drop(columns="weight") if (edges["weight"] == 1).all() else edges
    return edges.assign(**{DIRECTED: True}) if directed else edges


def reverse(edges: pd.DataFrame) -> pd.DataFrame:
    """The same rows with source and target exchanged."""
    return edges.assign(source=edges["target"], target=edges["source"])


def as_truths(column: pd.Series) -> np.ndarray | None:
    """A column of 0 and 1, or of words for them, as numbers with NaN for blanks; else None."""
    truths: dict[object, float] = {}
    for value in column.dropna().unique():
        if not isinstance(value, str):
            truth = float(value) if value in (0, 1) else None
        elif text := value.strip():
            truth = int(text) if text in ("0", "1") else _TRUTHS.get(plain(text))
        else:
            continue
        if truth is None:
            return None
        truths[value] = truth
    return np.array([truths.get(value, np.nan) for value in column]) if truths else None


def _stated_direction(others: dict[str, pd.Series], origin: str) -> np.ndarray | None:
    """Which rows point one way, if a column says so. That column is taken out of `others`."""
    for name, column in others.items():
        if plain(name) == DIRECTED and len(column):
            truths = as_truths(column)
            if truths is None or np.isnan(truths).any():
                raise InputError(f"{origin}: the column {name!r} must be true or false throughout.")
            del others[name]
            return truths == 1
        if plain(name) == "type" and column.isin(["Directed", "Undirected"]).all():  # Gephi's.
            return (others.pop(name) == "Directed").to_numpy(bool)
    return None


def _weights(pairs: pd.DataFrame, others: dict[str, pd.Series], origin: str) -> np.ndarray:
    """Each row's weight, which is zero where a column says that the pair is not linked."""
    weights, notes = np.ones(len(pairs)), []
    is_complete = _lists_every_pair(pairs)
    name = next((name for name in others if plain(name) in WEIGHT), None)
    if name is None and (name := _weights_by_contents(pairs, others, is_complete)):
        notes.append(f"{origin}: the column {name!r} was taken for the links' weights.")
    if name is not None:
        column = others.pop(name)
        truths = as_truths(column)
        weights = (
            pd.to_numeric(column, errors="coerce").to_numpy(float) if truths is None else truths
        )
    if switch := _deciding_column(others, origin, is_complete):
        linked = np.asarray(as_truths(others.pop(switch))) == 1
        weights = np.where(linked, weights, 0)
        notes.append(
            f"{origin}: the column {switch!r} decides the links, and {linked.sum():,} of "
            f"{len(pairs):,} rows are links. If it means something else, remove that column."
        )
    if unused := [name for name, column in others.items() if column.nunique() > 1]:
        if is_complete and name is None and not switch and len(pairs) > 3:
            raise InputError(
                f"{origin} lists every pair of areas, and none of {listing(unused)} says which are "
                "linked. Add a column of 0 and 1, or name a column of weights 'weight'."
            )
        notes.append(Routine(f"{origin}: columns that were not used: {listing(unused)}."))
    if (wrong := ~(np.isfinite(weights) & (weights >= 0))).any():
        source, target = pairs[wrong].iloc[0]
        raise InputError(
            f"{origin}: the weight from {source!r} to {target!r} is missing, negative or not a "
            "number. Give a number from 0 up."
        )
    warn_about_data(notes)
    return weights


def _weights_by_contents(
    pairs: pd.DataFrame, others: dict[str, pd.Series], is_complete: bool
) -> str | None:
    """A column that sums to 1 for each area, or whose zeros pick the links from all pairs."""
    numeric = {name: c for name, c in others.items() if pd.api.types.is_numeric_dtype(c)}
    graded = {name: c for name, c in numeric.items() if as_truths(c) is None}
    for name, column in graded.items():
        if is_row_standardised(pairs.assign(weight=column)):
            return name
    if is_complete and len(others) == 1:
        return next((name for name, column in graded.items() if (column == 0).sum() > 1), None)
    return None


def _deciding_column(others: dict[str, pd.Series], origin: str, is_complete: bool) -> str | None:
    found = {}
    for name, column in others.items():
        truths = as_truths(column)
        if truths is None or (truths == 1).all() or _NUMBERING.fullmatch(plain(name)):
            continue
        # A list of neighbours in which nothing is true describes something else, such as bridges.
        if is_complete or (truths == 1).any():
            found[name] = tuple(truths == 1)
    found = {name: rows for name, rows in found.items() if _ADJACENCY.search(plain(name))} or found
    if len(set(found.values())) > 1:
        raise InputError(
            f"{origin} has several columns that could decide the links, and they disagree: "
            f"{listing(found)}. Keep only one of them."
        )
    return next(iter(found), None)


def _lists_every_pair(pairs: pd.DataFrame) -> bool:
    areas = len({*pairs["source"], *pairs["target"]})
    most = areas * (areas - 1) // 2
    return len(pairs) >= most and (~_unordered(pairs).duplicated()).sum() == most


def is_row_standardised(edges: pd.DataFrame) -> bool:
    """Whether each source's weights sum to 1, and some source has several."""
    linked = edges[edges["weight"] != 0]
    rows = linked.groupby("source")["weight"]
    allowed = np.minimum(ROUNDING * rows.size(), 0.05) + 1e-9
    sums_to_one = ((rows.sum() - 1).abs() <= allowed).all()
    return bool(sums_to_one and len(rows) > 1 and (rows.size() > 1).any())


def _infer_direction(edges: pd.DataFrame, origin: str) -> tuple[pd.DataFrame, bool]:
    """Links act both ways unless the table gives each area's own, and those differ."""
    back = edges[ENDS].merge(reverse(edges), how="left", on=ENDS)["weight"].to_numpy()
    weight, is_mutual = edges["weight"].to_numpy(), ~np.isnan(back)
    is_standardised = is_mutual.any() and is_row_standardised(edges)
    if is_standardised:
        is_even = (edges[weight > 0].groupby("source")["weight"].nunique() == 1).all()
        if is_even and ((weight > 0) == (back > 0)).all():
            # The model standardises rows itself, so these are the plain links.
            return edges.assign(weight=(weight > 0).astype(float)), False
    if (weight == back).all():
        return edges, False
    if is_standardised or is_mutual.all() or (is_mutual.any() and _lists_k_for_each(edges)):
        source, target = edges.loc[weight != back, ENDS].iloc[0]
        note = (
            f"{origin} was read as a directed network, because the link from {source!r} to "
            f"{target!r} differs from the one back. In each row the second area acts on the first."
        )
        warn_about_data([note])
        return edges, True
    if is_mutual.any():
        note = (
            f"{origin} lists some pairs both ways ({is_mutual.sum() // 2:,}) and others one way "
            f"({(~is_mutual).sum():,}). All were taken to act both ways. If they have a "
            f"direction, add a column {DIRECTED!r} that is true."
        )
        warn_about_data([note])
    return edges, False


def _lists_k_for_each(edges: pd.DataFrame) -> bool:
    """Whether every area has the same number of rows, as in a list of nearest neighbours."""
    sizes = edges["source"].value_counts()
    return sizes.min() == sizes.max() and edges["target"].isin(sizes.index).all()


def _unordered(edges: pd.DataFrame) -> pd.DataFrame:
    ends = edges[ENDS].to_numpy(object)
    return pd.DataFrame(np.sort(ends, axis=1), columns=ENDS, index=edges.index)


def _distinct(edges: pd.DataFrame, origin: str) -> pd.DataFrame:
    edges = edges.drop_duplicates().reset_index(drop=True)
    _refuse_repeats(edges, edges.duplicated(ENDS), origin, "Give it one weight.")
    return edges


def _each_pair_once(edges: pd.DataFrame, origin: str) -> pd.DataFrame:
    pairs = _unordered(edges).assign(weight=edges["weight"]).drop_duplicates()
    remedy = f"Give it one weight, or add a column {DIRECTED!r} that is true."
    _refuse_repeats(pairs, pairs.duplicated(ENDS), origin, remedy)
    return edges.loc[pairs.index]


def _refuse_repeats(edges: pd.DataFrame, repeated: pd.Series, origin: str, remedy: str) -> None:
    if repeated.any():
        source, target = edges.loc[repeated, ENDS].iloc[0]
        raise InputError(
            f"{origin}: the edge from {source!r} to {target!r} has two different weights. {remedy}"
        )
