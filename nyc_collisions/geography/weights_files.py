"""GeoDa's files of spatial weights, GAL and GWT, through libpysal."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from nyc_collisions.errors import InputError, warn_about_data
from nyc_collisions.tables.edge_table import DIRECTED, ENDS, is_row_standardised
from nyc_collisions.tables.encoding import detect_encoding

WEIGHTS_FORMATS = (".gal", ".gwt")


def read_weights(path: Path) -> pd.DataFrame:
    """Each area's neighbours, a row for each. An area with none is paired with itself."""
    from libpysal import graph

    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path.")
    kind, content = path.suffix.lower(), path.read_bytes()
    text = content.decode(detect_encoding(content, None), "replace").lstrip("\ufeff")
    header, *lines = text.strip().splitlines() or [""]
    # libpysal reads in the system's encoding, turns "01" into 1 and "NA" into nothing. It is given
    # a copy in which plain words stand for the ids.
    aliases: dict[str, str] = {}
    copied = [header.encode("ascii", "replace").decode()]
    for number, cells in enumerate(map(str.split, lines)):
        ids = 2 if kind == ".gwt" else len(cells) if number % 2 else 1
        words = [aliases.setdefault(cell, f"a{len(aliases)}") for cell in cells[:ids]]
        copied.append(" ".join(words + cells[ids:]))
    try:
        with TemporaryDirectory() as scratch:
            (copy := Path(scratch, "weights")).write_text("\n".join(copied) + "\n", "ascii")
            weights = (graph.read_gal if kind == ".gal" else graph.read_gwt)(copy)
        pairs = weights.adjacency.rename_axis(ENDS).rename("weight").reset_index()
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is not a whole {kind[1:].upper()} file, or its areas' names have spaces in "
            "them. Write it again with ids, or list the pairs in a CSV file as source,target."
        ) from error
    if kind == ".gal":
        _require_stated_sizes(lines, len(weights.unique_ids), path)
    ids_of = {alias: name for name, alias in aliases.items()}
    pairs = pairs.assign(**{end: pairs[end].map(ids_of) for end in ENDS})
    return _with_meaning(pairs, path)


def _require_stated_sizes(lines: list[str], areas: int, path: Path) -> None:
    """libpysal takes a file that was cut short in its last list for a whole one."""
    stated = [line.split()[1:] for line in lines[::2]]
    listed = [[str(len(line.split()))] for line in [*lines, ""][1::2]]
    if stated != listed or len(stated) != areas:
        raise InputError(
            f"{path} does not list as many areas or neighbours as it says. Write it again."
        )


def _with_meaning(pairs: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Both formats list each area's own neighbours, so a link with none back has a direction."""
    links = pairs[(pairs["source"] != pairs["target"]) & (pairs["weight"] != 0)]
    if links["weight"].nunique() > 1 and not is_row_standardised(links):
        note = (
            f"The third column of {path.name} was taken for weights, where larger means more "
            "influence. GeoDa may write distances there: if so, save the neighbours as GAL."
        )
        warn_about_data([note])
    listed = set(zip(links["source"], links["target"], strict=True))
    if all((target, source) in listed for source, target in listed):
        return pairs
    warn_about_data([f"{path.name} is a directed network: some links have none back."])
    return pairs.assign(**{DIRECTED: True})
