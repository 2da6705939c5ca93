"""The search for the connected areas and the date at which their share of the city shifts most."""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel

_SEED_SCORE = 2.0
"""Sets are grown from each area whose own squared z-score is this high, and from the highest."""


@kernel
def log_likelihood_ratio(observed: float, expected: float, total: float) -> float:
    """Of `observed` out of `total` events falling after a date, against the expected share."""
    ratio = 0.0
    for count, mean in ((observed, expected), (total - observed, total - expected)):
        if count > 1e-9:
            ratio += count * math.log(count / max(mean, 1e-9))
    return ratio


@kernel
def scan(
    counts: np.ndarray,
    means: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    shortest: int,
    best: np.ndarray,
) -> tuple[float, int]:
    """The largest log-likelihood ratio and its block, with the blocks taken in `order`.

    Each area's `means` add up to its counts. A set grows by whichever neighbour strengthens it
    most. The best is written to `best`, whose length limits a set's size, and padded with -1.
    """
    blocks, areas = counts.shape
    totals, observed, expected = np.zeros(areas), np.zeros(areas), np.zeros(areas)
    excess, variance = np.zeros(areas), np.zeros(areas)
    members, inside = np.empty_like(best), np.zeros(areas, np.bool_)
    city = 0.0
    for block in range(blocks):
        for area in range(areas):
            totals[area] += counts[block, area]
            city += counts[block, area]
    strongest, when = 0.0, 0
    for split in range(blocks - 1, shortest - 1, -1):
        highest = 0.0
        for area in range(areas):
            observed[area] += counts[order[split], area]
            expected[area] += means[order[split], area]
            excess[area] = observed[area] - expected[area]
            share = expected[area] / max(totals[area], 1e-9)
            variance[area] = max(expected[area] * (1 - share), 1e-6)
            highest = max(highest, excess[area] ** 2 / variance[area])
        if blocks - split < shortest:
            continue
        for seed in range(areas):
            if excess[seed] ** 2 / variance[seed] < min(_SEED_SCORE, highest):
                continue
            way = 1.0 if excess[seed] > 0 else -1.0
            count = mean = total = spread = 0.0
            size, added = 0, seed
            while added >= 0:
                members[size], inside[added] = added, True
                size += 1
                count, mean = count + observed[added], mean + expected[added]
                total, spread = total + totals[added], spread + variance[added]
                # The set is part of the city that it is compared with, which hides that share.
                ratio = log_likelihood_ratio(count, mean, total) / max(1 - total / city, 0.01)
                if ratio > strongest:
                    strongest, when = ratio, split
                    for place in range(len(best)):
                        best[place] = members[place] if place < size else -1
                added, top = -1, -1.0
                for place in range(size if size < len(best) else 0):
                    for link in range(starts[members[place]], starts[members[place] + 1]):
                        other = neighbours[link]
                        gap = max(way * (count - mean + excess[other]), 0.0)
                        if not inside[other] and gap * gap > top * (spread + variance[other]):
                            added, top = other, gap * gap / (spread + variance[other])
            for place in range(size):
                inside[members[place]] = False
    return strongest, when
