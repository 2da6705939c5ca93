"""`montecarlo`: the paper's simulation study, or a power study of one's own."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, say
from nyc_collisions.errors import InputError, listing, suggestion
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.support.declaration import declarations

if TYPE_CHECKING:
    from nyc_collisions.analysis.montecarlo.design import Design

CHECKPOINTS = ".checkpoints"


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def montecarlo(
    network: Annotated[
        list[str] | None,
        _option("KIND", "band, random, power_law, blocks, or a file of edges. Repeatable."),
    ] = None,
    size: Annotated[
        list[str] | None,
        _option("TxN", "Days x areas, such as 500x22; days alone with a file. Repeatable."),
    ] = None,
    omega: Annotated[float | None, _option("X", "The true level. Default: 0.5.")] = None,
    alpha1: Annotated[float | None, _option("X", "Own effect from r up. Default: 0.7.")] = None,
    alpha2: Annotated[float | None, _option("X", "Own effect below r. Default: 0.6.")] = None,
    xi: Annotated[float | None, _option("X", "The neighbours' effect. Default: 0.1.")] = None,
    beta: Annotated[float | None, _option("X", "The persistence. Default: 0.1.")] = None,
    threshold: Annotated[int | None, _option("R", "The true r. Default: 5.")] = None,
    thresholds: Annotated[
        str | None, _option("LOW:HIGH", "The values of r to search. Default: 2:10, or around r.")
    ] = None,
    init: Annotated[
        str | None,
        _option(
            "START",
            "warmup, first, zero or mean. Default: warmup, but first in the paper's designs.",
        ),
    ] = None,
    stationary: Annotated[
        bool, typer.Option("--stationary", help="Fit under the stationarity condition.")
    ] = False,
    cov: Annotated[
        str | None, _option("KIND", "Standard errors: model, sandwich or cluster. Default: model.")
    ] = None,
    correlation: Annotated[
        float | None, _option("X", "Correlate the counts of one day, by a Gaussian copula.")
    ] = None,
    structure: Annotated[
        str | None,
        _option(
            "KIND",
            "That correlation is equal for all pairs, or falls with distance. Default: equal.",
        ),
    ] = None,
    replications: Annotated[int, _option("N", "For each design. Default: 1000.")] = 1000,
    seed: Annotated[int, _option("S", "The seed of everything random. Default: 0.")] = 0,
    jobs: Annotated[int | None, _option("N", "Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
    out: Annotated[
        Path | None,
        _option("DIR", "Default: reports/simulation, or with design flags reports/montecarlo."),
    ] = None,
) -> None:
    """Simulate and refit: the paper's 32 designs, or a power study of your own.

    Run the same command again to resume, or with more replications to add to them.
    """
    from nyc_collisions.analysis.montecarlo.runner import monte_carlo
    from nyc_collisions.report.simulation.document import findings, write_simulation

    parse = declarations(ModelSettings)["thresholds"].parse
    assert parse
    values = {"omega": omega, "alpha1": alpha1, "alpha2": alpha2, "xi": xi, "beta": beta}
    flags = {
        "params": {name: value for name, value in values.items() if value is not None} or None,
        "threshold": threshold,
        "thresholds": None if thresholds is None else parse(thresholds),
        "init": init,
        "stationary": stationary or None,
        "cov": cov,
        "correlation": correlation,
        "structure": structure,
    }
    process = {name: value for name, value in flags.items() if value is not None}
    designs = _designs(network or [], size or [], process)
    folder = out or Path("reports", "montecarlo" if network or size or process else "simulation")
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder to write the study into.")
    with progress_bar() as progress:
        result = monte_carlo(
            designs,
            replications,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            checkpoints=folder / CHECKPOINTS,
            progress=progress,
        )
        write_simulation(result, folder, progress)
    say("\n".join([*findings(result), f"Wrote {folder / 'index.html'}"]))


def _designs(networks: list[str], sizes: list[str], process: dict[str, Any]) -> list[Design]:
    """Every network at every size. The paper's stand in for either, if none is given."""
    from nyc_collisions.analysis.montecarlo.design import GENERATORS, Design
    from nyc_collisions.analysis.montecarlo.paper import paper_designs

    chosen = [_network(name) for name in dict.fromkeys(networks or GENERATORS)]
    files = [network for network in chosen if not isinstance(network, str)]
    if len(files) > 1 or (files and not sizes):
        raise InputError("Give one file of edges, and the number of days: --size 365.")
    if not sizes:
        papers = (design for design in paper_designs() if design.kind in chosen)
        return [Design(d.kind, d.days, d.areas, **process) for d in papers]
    shapes = dict.fromkeys(_size(text, len(files[0]) if files else None) for text in sizes)
    designs = [Design(network, *shape, **process) for network in chosen for shape in shapes]
    if "init" in process or all(design.is_papers for design in designs):
        return designs
    return [replace(design, init="warmup") for design in designs]  # One study, one start.


def _network(name: str) -> Any:
    from nyc_collisions.analysis.montecarlo.design import GENERATORS
    from nyc_collisions.geography.edge_files import read_edges
    from nyc_collisions.ptngarch.network import Network

    if (kind := name.lower().replace("-", "_")) in GENERATORS:
        return kind
    if not Path(name).is_file():
        raise InputError(
            f"--network {name} is neither a file of edges nor one of {listing(GENERATORS)}."
            + suggestion(name, GENERATORS)
        )
    return Network.from_edges(read_edges(name))


def _size(text: str, areas_in_file: int | None) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,12})\s*(?:[xX×]\s*(\d{1,12})\s*)?", text)
    if not match or not (areas := match[2] or areas_in_file):
        raise InputError(f"--size must be days x areas, such as 500x22, not {text!r}.")
    return int(match[1]), int(areas)
