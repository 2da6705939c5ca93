"""The four kinds of network in the simulation study of Pan & Pan. Areas are named 0, 1, 2..."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from nyc_collisions.errors import InputError, require_count
from nyc_collisions.ptngarch.network import MAX_LINKS, Network

Seed = int | Sequence[int] | np.random.Generator | None

MOST_PICKS = 4
POWER_LAW_EXPONENT = 2.5
WITHIN_BLOCKS = 0.5
ACROSS_BLOCKS = 0.001  # Divided by the number of areas.


def band_network(areas: int, reach: int | None = None) -> Network:
    """Link i and j when 0 < |i - j| <= `reach`, which by default is `areas` / 10 rounded up.

    Args:
        areas: How many areas there are.
        reach: How far apart in number two neighbours may be.

    Returns:
        The network.

    Raises:
        InputError: A number is not a whole number from 1 up, or there would be too many links.

    Example:
        >>> band_network(5, reach=2).n_edges
        7
    """
    _require_positive(areas=areas, reach=reach)
    reach = min(areas - 1, reach or math.ceil(areas / 10))
    _require_room(2 * reach * areas)
    offsets = range(-reach, reach + 1)
    return Network(sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(areas, areas)))


def random_network(areas: int, seed: Seed = None) -> Network:
    """A directed network in which each area picks 0 to 4 others, all equally likely.

    Args:
        areas: How many areas there are.
        seed: The seed of the draw, or a generator.

    Returns:
        The network.

    Raises:
        InputError: A number is not a whole number from 1 up.
    """
    _require_positive(areas=areas)
    return _picking(np.ones(areas), np.random.default_rng(seed))


def power_law_network(areas: int, seed: Seed = None) -> Network:
    """As `random_network`, picking j in proportion to s[j], where P(s = x) falls as x^-2.5.

    Args:
        areas: How many areas there are.
        seed: The seed of the draw, or a generator.

    Returns:
        The network.

    Raises:
        InputError: A number is not a whole number from 1 up.
    """
    _require_positive(areas=areas)
    rng = np.random.default_rng(seed)
    return _picking(rng.zipf(POWER_LAW_EXPONENT, areas).astype(float), rng)


def block_network(areas: int, blocks: int | None = None, seed: Seed = None) -> Network:
    """An undirected network of equally likely blocks, by default `areas` / 10 rounded down.

    Two areas are linked with probability 0.5 within a block, and 0.001 / `areas` across blocks.

    Args:
        areas: How many areas there are.
        blocks: How many blocks there are.
        seed: The seed of the draw, or a generator.

    Returns:
        The network.

    Raises:
        InputError: A number is not a whole number from 1 up, or there would be too many links.
    """
    _require_positive(areas=areas, blocks=blocks)
    blocks = blocks or max(1, areas // 10)
    _require_room(WITHIN_BLOCKS * areas**2 / blocks)
    rng = np.random.default_rng(seed)
    labels = rng.integers(blocks, size=areas)
    chosen = []
    for area in range(areas):
        chance = np.where(labels[:area] == labels[area], WITHIN_BLOCKS, ACROSS_BLOCKS / areas)
        chosen.append(np.flatnonzero(rng.random(area) < chance))
    earlier = _adjacency(chosen)
    return Network(earlier + earlier.T)


def _picking(appeal: np.ndarray, rng: np.random.Generator) -> Network:
    areas = len(appeal)
    chosen = []
    for area, picks in enumerate(rng.integers(min(MOST_PICKS, areas - 1) + 1, size=areas)):
        # The winners of an exponential race are a weighted sample without replacement.
        finish = rng.exponential(size=areas) / appeal
        finish[area] = np.inf
        chosen.append(np.argpartition(finish, picks)[:picks].copy())
    return Network(_adjacency(chosen))


def _adjacency(neighbours: list[np.ndarray]) -> sparse.coo_array:
    areas = len(neighbours)
    rows = np.repeat(np.arange(areas), list(map(len, neighbours)))
    return sparse.coo_array((np.ones(len(rows)), (rows, np.concatenate(neighbours))), (areas,) * 2)


def _require_positive(**numbers: int | None) -> None:
    for name, value in numbers.items():
        if value is not None:
            require_count(name, value)


def _require_room(links: float) -> None:
    if links > MAX_LINKS:
        raise InputError(
            f"That network would have about {links:,.0f} links, and the limit is {MAX_LINKS:,}. "
            "Use fewer areas or a sparser network."
        )
