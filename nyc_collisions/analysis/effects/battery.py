"""Which tests there are, and when the counts are too few for any of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nyc_collisions.analysis.effects import drift, memory
from nyc_collisions.analysis.effects.lagged import FEWEST_EVENT_CELLS, LaggedTests
from nyc_collisions.analysis.effects.max_test import EffectTest
from nyc_collisions.analysis.effects.sample import EffectSample
from nyc_collisions.ptngarch.forecast import generator
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.progress import Progress, silent

EFFECT_NAMES = {"threshold": "Threshold", "garch": "Persistence", "network": "Network"}
TIMESCALES = ("memory", "drift", "network_memory", "network_drift")
"""The tests that say whether an effect is fast or slow."""

FEWEST_PERIODS = 28
FEWEST_LINKED_AREAS = 3
FEWEST_ADDED_EVENTS = 60
"""An effect that adds fewer events is too skewed for the normal theory behind `detectable`."""


def effect_tests(
    panel: Panel,
    seed: int = 0,
    effects: Iterable[str] = (*EFFECT_NAMES, *TIMESCALES),
    exposure: np.ndarray | None = None,
    progress: Progress = silent,
) -> dict[str, EffectTest]:
    """The tests of these effects. None depends on which others are asked for.

    Args:
        panel: The counts, some of which may be unknown, and their network.
        seed: The seed of the sign flips and permutations.
        effects: Keys of `EFFECT_NAMES` or `TIMESCALES`.
        exposure: By area, or by period and area.
        progress: Told of each test.
    """
    wanted, names = list(effects), (*EFFECT_NAMES, *TIMESCALES)
    streams = dict(zip(names, generator(seed).spawn(len(names)), strict=True))
    if reason := _too_little(panel):
        return dict.fromkeys(wanted, EffectTest(reason=reason))
    sample = EffectSample.of(panel, exposure)
    lagged = LaggedTests(sample)
    tests = {
        "threshold": lagged.threshold,
        "garch": lagged.garch,
        "network": lagged.network,
        "memory": lambda rng: memory.own_memory(sample, rng),
        "drift": lambda rng: drift.own_drift(sample, rng),
        "network_memory": lambda rng: memory.shared_memory(sample, rng),
        "network_drift": lambda rng: drift.shared_drift(sample, rng),
    }
    found = {}
    for done, name in enumerate(wanted):
        progress("Testing the effects", done, len(wanted))
        reason = _no_network(sample) if name.startswith("network") else None
        found[name] = EffectTest(reason=reason) if reason else tests[name](streams[name])
        if (size := found[name].detectable) is not None and name != "drift":
            least = FEWEST_ADDED_EVENTS / float(sample.counts[sample.known].sum())
            found[name] = replace(found[name], detectable=max(size, least))
    return found


def _too_little(panel: Panel) -> str | None:
    known, positive = ~np.isnan(panel.values), panel.values > 0
    periods = np.count_nonzero(known.any(axis=1))
    if periods < FEWEST_PERIODS:
        return f"It needs counts for at least {FEWEST_PERIODS} dates, and there are {periods}."
    if np.count_nonzero(positive[2:].any(axis=1)) < FEWEST_PERIODS - 2:
        return "Too few dates have any event."
    if np.count_nonzero(positive) < min(FEWEST_EVENT_CELLS, int(known.sum()) // 2):
        return "Too few counts are above zero."
    return None


def _no_network(sample: EffectSample) -> str | None:
    if not sample.weights.nnz:
        return "No two areas with events are neighbours."
    if len(sample.means) < FEWEST_LINKED_AREAS:
        return "With two areas, a neighbour cannot be told from the city as a whole."
    return None
