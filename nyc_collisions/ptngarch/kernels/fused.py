"""The paper's model in one fused pass: likelihood, score and curvature, LANES areas at a time."""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel
from nyc_collisions.ptngarch.kernels.simd import (
    LANES,
    load,
    log2,
    prefetch,
    splat,
    store,
    where_from,
)

# What a pass adds up: the likelihood, the score, one triangle of a 5 x 5 matrix, and the second
# derivatives in beta.
SCORE, TRIANGLE, SECOND, SUMS = 1, 6, 21, 26
# What is kept of each day in a stretch: five derivatives, their weight, and the error.
WEIGHT, ERROR, TERMS = 5, 6, 7
STRETCH = 48
_LOG_FACTORIALS = np.array([math.lgamma(count + 1) for count in range(256)])


@kernel
def pack(
    first: int,
    last: int,
    counts: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    packed: np.ndarray,
    facts: np.ndarray,
) -> None:
    """Lay out tiles of LANES days as blocks x days x (own count, neighbours' mean) x LANES.

    `facts` gets each day's sum of log y!, largest count and smallest positive count.
    """
    days, areas = counts.shape
    width = packed.shape[0] * LANES
    own = np.zeros((width, LANES))
    near = np.zeros((width, LANES))
    for tile in range(first, last):
        begin = tile * LANES
        length = min(LANES, days - begin)
        for day in range(length):
            factorials, largest, smallest = 0.0, 0.0, np.inf
            for area in range(areas):
                y = counts[begin + day, area]
                own[area, day] = y
                factorials += _LOG_FACTORIALS[int(y)] if y < 256 else math.lgamma(y + 1)
                largest = y if y > largest else largest
                positive = y if y > 0 else np.inf
                smallest = positive if positive < smallest else smallest
            facts[0, begin + day] = factorials
            facts[1, begin + day] = largest
            facts[2, begin + day] = smallest
        for area in range(areas):
            mean = splat(0.0)
            for link in range(starts[area], starts[area + 1]):
                mean += weights[link] * load(own, neighbours[link])
            store(near, area, mean)
        for block in range(packed.shape[0]):
            for day in range(length):
                for lane in range(LANES):
                    packed[block, begin + day, 0, lane] = own[block * LANES + lane, day]
                    packed[block, begin + day, 1, lane] = near[block * LANES + lane, day]


def aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array in which no row of LANES straddles two cache lines."""
    size = math.prod(shape)
    memory = np.empty(size + LANES)
    skip = -(memory.ctypes.data // 8) % LANES
    return memory[skip : skip + size].reshape(shape)


@kernel
def sweep(
    first: int,
    last: int,
    packed: np.ndarray,
    initial: np.ndarray,
    theta: np.ndarray,
    threshold: float,
    unscored: int,
    hessian: bool | None,
    sums: np.ndarray,
) -> None:
    """Run the recursion for blocks of areas, leaving each area's sums in blocks x SUMS x LANES.

    With g = d lambda / d theta, the triangle is the information, the sum of g g' / lambda. With
    `hessian`, it is the sum of g g' y / lambda**2 instead, and the last five are the sum of
    (y / lambda - 1) dg / d beta. Together those make the Hessian, since lambda is linear in
    every parameter but beta. `hessian` is True or None, so that each is compiled without the other.

    The first `unscored` days of the recursion are run, and left out of the sums.

    Each stretch of days goes through several loops while it is in the cache, so that the values
    of each fit in sixteen registers.
    """
    days = packed.shape[1]
    omega, alpha1, alpha2, xi, beta = theta[0], theta[1], theta[2], theta[3], theta[4]
    recent, terms = np.empty((STRETCH + 1, LANES)), np.empty((TERMS * STRETCH, LANES))
    for block in range(first, last):
        mean = load(initial, block)
        logs = means = g0 = g1 = g2 = g3 = g4 = h0 = h1 = h2 = h3 = h4 = splat(0.0)
        s0 = s1 = s2 = s3 = s4 = b0 = b1 = b2 = b3 = b4 = splat(0.0)
        i00 = i01 = i02 = i03 = i04 = i11 = i12 = i13 = i14 = splat(0.0)
        i22 = i23 = i24 = i33 = i34 = i44 = splat(0.0)
        begin = 0
        while begin < days - 1:
            top, length = 2 * (block * days + begin), days - 1 - begin
            length = unscored - begin if begin < unscored else length
            length = length if length < STRETCH else STRETCH
            store(recent, 0, mean)
            for day in range(length):
                y, near = load(packed, top + 2 * day), load(packed, top + 2 * day + 1)
                own = where_from(y, threshold, alpha1, alpha2) * y
                mean = omega + own + xi * near + beta * mean
                store(recent, day + 1, mean)
                logs += load(packed, top + 2 * day + 2) * log2(mean)
                means += mean

            for day in range(length):
                y, near = load(packed, top + 2 * day), load(packed, top + 2 * day + 1)
                prefetch(packed, top + 2 * (length + day))
                prefetch(packed, top + 2 * (length + day) + 1)
                high = where_from(y, threshold, y, 0.0)
                g0, g1, g2 = 1.0 + beta * g0, high + beta * g1, (y - high) + beta * g2
                g3, g4 = near + beta * g3, load(recent, day) + beta * g4
                weight = 1.0 / load(recent, day + 1)
                ratio = load(packed, top + 2 * day + 2) * weight
                error = ratio - 1.0
                s0, s1, s2 = s0 + error * g0, s1 + error * g1, s2 + error * g2
                s3, s4 = s3 + error * g3, s4 + error * g4
                if hessian is not None:
                    weight = weight * ratio
                for place, value in enumerate((g0, g1, g2, g3, g4, weight, error)):
                    store(terms, TERMS * day + place, value)

            for row in range(0, TERMS * length, TERMS):
                d0, d1, d2 = load(terms, row), load(terms, row + 1), load(terms, row + 2)
                d3, d4 = load(terms, row + 3), load(terms, row + 4)
                weight = load(terms, row + WEIGHT)
                w = weight * d0
                i00, i01, i02 = i00 + w * d0, i01 + w * d1, i02 + w * d2
                i03, i04 = i03 + w * d3, i04 + w * d4
                w = weight * d3
                i33, i34, i44 = i33 + w * d3, i34 + w * d4, i44 + weight * d4 * d4

            for row in range(0, TERMS * length, TERMS):
                d1, d2 = load(terms, row + 1), load(terms, row + 2)
                d3, d4 = load(terms, row + 3), load(terms, row + 4)
                w = load(terms, row + WEIGHT) * d1
                i11, i12, i13, i14 = i11 + w * d1, i12 + w * d2, i13 + w * d3, i14 + w * d4
                w = load(terms, row + WEIGHT) * d2
                i22, i23, i24 = i22 + w * d2, i23 + w * d3, i24 + w * d4

            if hessian is not None:
                for row in range(0, TERMS * length, TERMS):
                    error = load(terms, row + ERROR)
                    b0, b1, b2 = b0 + error * h0, b1 + error * h1, b2 + error * h2
                    b3, b4 = b3 + error * h3, b4 + error * h4
                    h0, h1 = load(terms, row) + beta * h0, load(terms, row + 1) + beta * h1
                    h2, h3 = load(terms, row + 2) + beta * h2, load(terms, row + 3) + beta * h3
                    h4 = load(terms, row + 4) + beta * h4

            begin += length
            if begin == unscored:
                logs = means = s0 = s1 = s2 = s3 = s4 = b0 = b1 = b2 = b3 = b4 = splat(0.0)
                i00 = i01 = i02 = i03 = i04 = i11 = i12 = i13 = i14 = splat(0.0)
                i22 = i23 = i24 = i33 = i34 = i44 = splat(0.0)

        totals = (
            math.log(2) * logs - means, s0, s1, s2, s3, s4,
            i00, i01, i02, i03, i04, i11, i12, i13, i14, i22, i23, i24, i33, i34, i44,
            b0, b1, b2, b3, b4,
        )  # fmt: skip
        for place in range(SUMS):
            store(sums, block * SUMS + place, totals[place])


@kernel
def gather(sums: np.ndarray, areas: int, out: np.ndarray) -> float:
    """Add up the areas, in an order that no number of threads changes, and return the likelihood.

    `out` gets the score, the five rows of the triangle's matrix, and those of minus the Hessian.
    """
    totals = np.zeros(SUMS)
    for area in range(areas):
        for place in range(SUMS):
            totals[place] += sums[area // LANES, place, area % LANES]
    place = TRIANGLE
    for i in range(5):
        out[0, i] = totals[SCORE + i]
        for j in range(i, 5):
            out[1 + i, j] = out[1 + j, i] = totals[place]
            out[6 + i, j] = out[6 + j, i] = totals[place]
            place += 1
    for i in range(5):
        out[6 + i, 4] -= totals[SECOND + i]
        out[10, i] -= totals[SECOND + i]
    return totals[0]


def compile_all() -> None:
    """Compile or load the kernels that use vectors, by running them on no areas."""
    packed, table, links = np.empty((0, 0, 2, LANES)), np.empty((0, LANES)), np.empty(0, np.int32)
    pack(0, 0, table, links, links, np.empty(0), packed, table)
    for hessian in (True, None):
        sweep(0, 0, packed, table, np.zeros(5), 1.0, 0, hessian, np.empty((0, SUMS, LANES)))
