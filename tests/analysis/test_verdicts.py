import math

import pytest

from nyc_collisions.analysis.effects import EffectTest
from nyc_collisions.analysis.verdicts import headline, period_noun, verdict, with_wald


def judged(effect, unit="day", detectable=0.04, **pvalues):
    tests = {
        name: EffectTest(p, reason="Why.", detectable=detectable) for name, p in pvalues.items()
    }
    return verdict(effect, tests, unit)


@pytest.mark.parametrize(
    ("robust", "wald", "shuffled", "finding", "words"),
    [
        (0.016, 0.001, 0.05, "supported", "finds it too."),
        (0.017, 0.06, 0.05, "weak", "misses it"),
        (0.4, 0.001, 0.97, "not supported", "in 97% of trials"),
        (0.4, 0.001, 0.97, "not supported", "(10% if fits start from the first count"),
        (0.4, 0.04, 0.05, "not supported", "only by assuming"),
        (0.051, 0.5, 0.05, "not supported", "does not find it"),
        (None, math.nan, 0.05, "untested", "cannot be made. Why."),
    ],
)
def test_verdicts_follow_the_robust_test(robust, wald, shuffled, finding, words):
    found = with_wald(judged("threshold", threshold=robust), wald, shuffled, 0.1, "day")
    assert found.finding == finding
    assert words in found.text


@pytest.mark.parametrize(
    ("memory", "drift", "kind", "words"),
    [
        (0.3, 0.001, "drift", "no sign that it is memory"),
        (0.001, 0.3, "memory", "no sign that it is drift"),
        (0.04, 0.04, "memory and drift", "both memory and drift"),
        (0.3, 0.3, "", "do not say whether it is memory or drift"),
        (0.001, None, "memory", "it is memory."),
    ],
)
def test_persistence_says_which_it_is(memory, drift, kind, words):
    found = judged("garch", garch=0.001, memory=memory, drift=drift)
    assert found.kind == kind
    assert words in found.short


def test_a_network_effect_is_quick_or_shared_drift():
    quick = judged("network", "month", network=0.001, network_memory=0.01, network_drift=0.5)
    slow = judged("network", network=0.03, network_memory=0.5, network_drift=0.01)
    assert quick.label == "supported, as month-to-month"
    assert slow.label == "weak, as shared drift"
    assert period_noun("14 days") == period_noun(None) == "period"


def test_no_evidence_comes_with_the_size_that_could_be_shown():
    found = judged("network", network=0.4)
    assert "0.04 more events" in found.text
    assert "0.04 more events" in found.short
    assert "test of drift does find" in judged("garch", garch=0.4, drift=0.01).text
    assert "by 4% from first to last" in judged("drift", drift=0.4).text
    assert "too few" in judged("network", detectable=3.0, network=0.4).text


def test_the_headline_gives_each_kind_and_size_and_skips_what_is_untested():
    verdicts = {
        "threshold": judged("threshold", threshold=0.4),
        "garch": judged("garch", garch=0.001, memory=0.5, drift=0.001),
        "network": judged("network", network=None),
    }
    first, second = headline(verdicts).split(". ")
    assert ("clear evidence" in first, first.endswith("(drift)")) == (True, True)
    assert "under 4 events for every 100 earlier could be missed" in second
    assert "too few" in headline(dict.fromkeys(verdicts, verdicts["network"]))
