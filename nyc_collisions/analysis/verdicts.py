"""What the tests of an effect come to, in plain words that any console can print."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan
from typing import Literal

from nyc_collisions.analysis.effects import EFFECT_NAMES, LEVEL, EffectTest
from nyc_collisions.analysis.effects.max_test import POWER

Finding = Literal["supported", "weak", "not supported", "untested"]

UNRELIABLE = 3 * LEVEL
"""A Wald test that rejects this share of shuffles is not merely unlucky."""

_CLAIMS = {
    "threshold": "high and low counts carry over to the next {unit} at different rates",
    "garch": "an area's counts from before the last {unit} help predict its next",
    "network": "the neighbours' counts help predict an area's next {unit}",
    "memory": "the last few {unit}s matter beyond an area's local level",
    "drift": "areas' levels move slowly against the overall level",
}
_OPENINGS = {
    "supported": "There is clear evidence that {claim} ({p}).",
    "weak": "There is some evidence that {claim} ({p}), but not enough to allow for {many} tests.",
    "not supported": "There is no good evidence that {claim} ({p}).",
}
_PLAIN_CLAIMS = {
    "garch": "an area's older counts predict its next",
    "network": "its neighbours' counts help",
    "threshold": "high counts carry over differently from low ones",
}
_STRENGTHS = {"supported": "clear", "weak": "some", "not supported": "no good"}
_SIZES = {
    "threshold": "a gap of {size} between the two rates",
    "garch": "{size} more events for each event two {unit}s earlier",
    "network": "{size} more events for each event in the average neighbour's last {unit}",
    "memory": "{size} more events for each event in the last {unit}",
    "drift": "trends that move a typical area by {size} from first to last",
}
# By effect: its fast and its slow test, and the name and meaning of each.
_TIMESCALES = {
    "garch": {
        "memory": ("memory", _CLAIMS["memory"]),
        "drift": ("drift", _CLAIMS["drift"]),
    },
    "network": {
        "network_memory": ("{unit}-to-{unit}", "the neighbours' last few {unit}s matter"),
        "network_drift": ("shared drift", "neighbours' levels move slowly together"),
    },
}


@dataclass(frozen=True)
class Verdict:
    """What the data say of one effect.

    Attributes:
        name: The effect's name.
        wald_pvalue: Of the paper's Wald test; None where none was made.
        pvalue: Of the robust test; None if it cannot be made.
        finding: By the robust test alone.
        text: The finding and its grounds, in a few sentences.
        short: The same in one sentence.
        kind: For persistence and the network, the timescale of an effect that was found, such as
            "drift" or "day-to-day and shared drift"; otherwise empty.
        detectable: As in `EffectTest`.
        detectable_text: That size in words; empty if there is none.
    """

    name: str
    wald_pvalue: float | None
    pvalue: float | None
    finding: Finding
    text: str
    short: str
    kind: str
    detectable: float | None
    detectable_text: str

    @property
    def label(self) -> str:
        """The finding with its kind, such as "supported, as drift"."""
        return f"{self.finding}, as {self.kind}" if self.kind else self.finding


def period_noun(period: str | None) -> str:
    """What sentences call a row of the counts. One of "14 days" is just a period."""
    return period if period and period.isalpha() else "period"


def verdict(effect: str, tests: Mapping[str, EffectTest], unit: str) -> Verdict:
    """Judge one of the three effects, "memory" or "drift" by the robust tests.

    Support must survive Bonferroni's correction, among the three or among the other two.
    """
    test, name = tests[effect], EFFECT_NAMES.get(effect, effect.capitalize())
    if test.pvalue is None:
        text = f"The robust test cannot be made. {test.reason}"
        return Verdict(name, None, None, "untested", text, text, "", None, "")
    many, family = ("three", 3) if effect in EFFECT_NAMES else ("two", 2)
    claim, size = _CLAIMS[effect].format(unit=unit), _size(effect, test, unit)
    finding: Finding = "supported" if test.pvalue <= LEVEL / family else "weak"
    if not _is_found(test):
        finding = "not supported"
    text = _OPENINGS[finding].format(claim=claim, p=_p(test), many=many)
    short, kind = text.partition(", but not enough")[0].removesuffix("."), ""
    if finding == "not supported" and size:
        text += f" These data would have shown {size} {POWER:.0%} of the time; less may be missed."
        short += f", though anything less than {size} could be missed"
    elif finding == "not supported":
        text += " These data are too few to show even a large effect reliably."
        short += ", but these data could miss even a large effect"
    elif effect in _TIMESCALES:
        kind, clause, grounds = _timescale(effect, tests, unit)
        text, short = f"{text} {grounds}", f"{short}; {clause}"
    if effect == "garch" and finding == "not supported" and _is_found(tests["drift"]):
        text += f" The test of drift does find that {_CLAIMS['drift']} ({_p(tests['drift'])})."
    return Verdict(name, None, test.pvalue, finding, text, f"{short}.", kind, test.detectable, size)


def headline(verdicts: Mapping[str, Verdict]) -> str:
    """The three verdicts for a lay reader, with what each "not supported" could have missed."""
    tested = {key: verdicts[key] for key in _PLAIN_CLAIMS if verdicts[key].finding != "untested"}
    if not tested:
        return "These counts are too few to test whether the past predicts the future."
    sentences = []
    for key, found in tested.items():
        text = f"There is {_STRENGTHS[found.finding]} evidence that {_PLAIN_CLAIMS[key]}"
        if found.kind:
            text += f" ({found.kind})"
        elif found.finding == "not supported" and found.detectable and found.detectable_text:
            added = f"{100 * found.detectable:.2g} events for every 100 earlier"
            text += f", though an effect of under {added} could be missed"
        elif found.finding == "not supported":
            text += ", though even a large effect could be missed"
        sentences.append(f"{text}.")
    return " ".join(sentences)


def with_wald(
    found: Verdict, pvalue: float, shuffled: float, from_first: float | None, unit: str
) -> Verdict:
    """Set the Wald test beside a verdict.

    Args:
        found: The verdict of the robust tests.
        pvalue: The Wald test's; NaN if it has none.
        shuffled: The share of shuffled panels in which it rejects.
        from_first: After a zero start, the same share when fits start from the first count.
        unit: What a period is called.
    """
    if isnan(pvalue):
        return found
    agreed = found.finding in ("supported", "weak")
    text = "The Wald test finds it too" if agreed else "The Wald test finds the effect"
    if pvalue > LEVEL:
        text = "The Wald test misses it" if agreed else "The Wald test does not find it"
    elif shuffled > UNRELIABLE:
        text += (
            f", but does so in {shuffled:.0%} of trials with the {unit}s shuffled, where there is "
            "nothing to find"
        )
        if from_first is not None:
            text += f" ({from_first:.0%} if fits start from the first count instead of zero)"
    elif not agreed:
        text += ", but only by assuming that the plain model is right"
    return replace(found, wald_pvalue=float(pvalue), text=f"{found.text} {text}.")


def _is_found(test: EffectTest) -> bool:
    return test.pvalue is not None and test.pvalue <= LEVEL


def _p(test: EffectTest) -> str:
    if test.pvalue is None:
        return "untested"
    return "p < 0.001" if test.pvalue < 0.001 else f"p = {test.pvalue:.2g}"


def _size(effect: str, test: EffectTest, unit: str) -> str:
    """Nothing if only an effect too large for a stable process would show."""
    if test.detectable is None or test.detectable >= 1:
        return ""
    size = format(test.detectable, ".0%" if effect == "drift" and test.detectable > 0.01 else ".2g")
    text = _SIZES[effect].format(size=size, unit=unit)
    return f"{text} ({test.detectable_as})" if effect == "threshold" else text


def _timescale(effect: str, tests: Mapping[str, EffectTest], unit: str) -> tuple[str, str, str]:
    """The kind of an effect, a clause that says it, and a sentence with the grounds."""
    found, absent = {}, {}
    for key, wording in _TIMESCALES[effect].items():
        name, meaning = (part.format(unit=unit) for part in wording)
        if _is_found(tests[key]):
            found[name] = f"{meaning} ({_p(tests[key])})"
        else:
            absent[name] = _p(tests[key])
    if not found:
        clause = f"the data do not say whether it is {' or '.join(absent)}"
        return "", clause, f"{clause.capitalize()} ({' and '.join(absent.values())})."
    kind = " and ".join(found)
    clause = f"it is {'' if absent else 'both '}{kind}"
    grounds = f"{clause.capitalize()}: {', and '.join(found.values())}."
    for name, p in absent.items():
        if p == "untested":
            grounds += f" Whether it is also {name} cannot be tested."
        else:
            clause += f", with no sign that it is {name}"
            grounds += f" There is no good evidence that it is also {name} ({p})."
    return kind, clause, grounds
