"""How the report says numbers, dates and the things that a study counts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import isfinite
from typing import Literal

import pandas as pd

from nyc_collisions.study import Study

SMALLEST_P = 0.001
# English whatever the locale, like the rest of the page.
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
_PERIODS: dict[str, tuple[Literal["day", "month"], int]] = {
    "day": ("day", 1),
    "week": ("day", 7),
    "month": ("month", 1),
    "quarter": ("month", 3),
    "year": ("month", 12),
}

SYMBOLS = {"omega": "ω", "alpha1": "α₁", "alpha2": "α₂", "xi": "ξ", "beta": "β"}
COVARIANCES = {
    "model": "the model's own",
    "sandwich": "sandwich estimates",
    "cluster": "clustered by date",
}
STARTS = {
    "warmup": "the mean of a warm-up that is not scored",
    "first": "the first count",
    "zero": "zero",
    "mean": "the mean count",
}
PARTS = {
    "base": "Base",
    "own": "Own count",
    "neighbours": "Neighbours",
    "citywide": "Total count",
    "carried_over": "Carried over",
}
FORECASTERS = {
    "forecaster": "Forecaster",
    "ptngarch": "Pan & Pan's fit",
    "area_mean": "Area mean",
    "area_weekday": "Area × weekday",
    "smoothed_share": "Smoothed share × total",
    "study": "This study's model",
}


@dataclass(frozen=True)
class EffectWording:
    """`question` is filled in with a study's `Words`."""

    name: str
    null: str
    question: str


EFFECTS = {
    "threshold": EffectWording(
        "Threshold", "α₁ = α₂", "Does a high count carry over differently from a low one?"
    ),
    "garch": EffectWording(
        "Persistence", "β = 0", "Does the past matter beyond the last {period.one}?"
    ),
    "network": EffectWording(
        "Network", "ξ = 0", "Do the neighbours' counts help predict the next one?"
    ),
}


@dataclass(frozen=True)
class Noun:
    one: str
    many: str

    def of(self, number: float) -> str:
        """'1 day' or '1,200 days'. The number is rounded to a whole one."""
        return f"{number:,.0f} {self.after(number)}"

    def after(self, number: float) -> str:
        """The form that follows a number."""
        return self.one if round(number) == 1 else self.many


@dataclass(frozen=True)
class Words:
    """A study's nouns and dates. `paper` says whether its findings are set beside the paper's.

    A row of the counts is `length` of a `unit`: "day", "month" or, without dates, None. A row that
    has no name of its own, such as 14 days, is called a period. Dates are given by
    a row's first day, even where the counts are `dated_by_end`.
    """

    event: Noun
    area: Noun
    period: Noun
    paper: bool
    unit: Literal["day", "month"] | None = "day"
    length: int = 1
    dated_by_end: bool = False

    @classmethod
    def of(cls, study: Study, period: str | None, dated_by_end: bool = False) -> "Words":
        """The words for a study whose rows are `period` long, as `Panel.period` spells it."""
        number, _, name = (period or "").removeprefix("working ").rpartition(" ")
        unit, length = _PERIODS.get(name.removesuffix("s"), (None, 1))
        noun = name if unit and not number else "period"
        return cls(
            Noun(study.event_noun, study.event_plural),
            Noun(study.area_noun, study.area_plural),
            Noun(noun, f"{noun}s"),
            study.compare_with_paper,
            unit,
            length * int(number or 1),
            dated_by_end,
        )

    @property
    def is_daily(self) -> bool:
        """Whether weekdays and holidays mean anything for these rows."""
        return self.period.one == "day"

    @property
    def per_period(self) -> str:
        """'a day', 'every 14 days'."""
        if self.unit and self.period.one == "period":
            return f"every {self.length} {self.unit}s"
        return f"a {self.period.one}"

    @property
    def rate(self) -> str:
        """'crashes a day'."""
        return f"{self.event.many} {self.per_period}"

    def span(self, periods: int) -> str:
        """'14 days', '1 year', '26 periods of 14 days'."""
        unnamed = self.unit and self.period.one == "period"
        return self.period.of(periods) + (f" of {self.length} {self.unit}s" if unnamed else "")

    def date(self, label: object, short: bool = False) -> str:
        """'5 March 2022', 'March 2022', 'Q1 2022', '2022', or 'period 17' without dates."""
        if not isinstance(label, pd.Timestamp):
            return str(label) if short else f"{self.period.one} {label}"
        day = self._first_day(label)
        month = _MONTHS[day.month - 1][: 3 if short else None]
        if self.unit != "month":
            weekday = f"{day.day_name()[:3]} " if short and self.is_daily else ""
            return f"{weekday}{day.day} {month} {day.year}"
        if self._has_a_name(day) and self.length > 1:
            return f"Q{day.quarter} {day.year}" if self.length == 3 else str(day.year)
        return f"{month} {day.year}"

    def cell(self, label: object) -> str:
        """A date as a table shows it: 'Sat 5 Mar 2022'."""
        return self.date(label, short=True)

    def start(self, label: object) -> str:
        """What follows "from": '5 March 2022', 'the week of 7 March 2022', 'Q1 2022'."""
        return self.on(label).removeprefix("in ") if self.period.one == "week" else self.date(label)

    def on(self, label: object) -> str:
        """'on 5 March 2022', 'in the week of 7 March 2022', 'in March 2022'."""
        if not isinstance(label, pd.Timestamp) or self._has_a_name(self._first_day(label)):
            return f"{'on' if self.is_daily else 'in'} {self.date(label)}"
        if self.period.one == "week":
            return f"in the week of {self.date(label)}"
        stretch = self.period.one if self.period.one != "period" else f"{self.length} {self.unit}s"
        return f"in the {stretch} from {self.date(label)}"

    def window(self, index: pd.Index) -> str:
        """From the start of the first row to the end of the last."""
        first, last = index[0], index[-1]
        if isinstance(last, pd.Timestamp) and not self._has_a_name(self._first_day(last)):
            ends = [self._first_day(first), self._first_day(last) + self._units(self.length - 1)]
            return replace(self, length=1, dated_by_end=False).window(pd.Index(ends))
        return self.date(first) if first == last else f"{self.date(first)} to {self.date(last)}"

    def _units(self, number: int) -> pd.DateOffset:
        return pd.DateOffset(months=number) if self.unit == "month" else pd.DateOffset(days=number)

    def _first_day(self, label: pd.Timestamp) -> pd.Timestamp:
        if not self.dated_by_end:
            return label
        return label + pd.DateOffset(days=1) - self._units(self.length)

    def _has_a_name(self, label: pd.Timestamp) -> bool:
        """Whether the row is a day, a month, or a quarter or a year of the calendar."""
        in_calendar = self.unit == "month" and self.length in (3, 12)
        return self.length == 1 or (in_calendar and (label.month - 1) % self.length == 0)


def capital(text: str) -> str:
    """Raise the first letter and, unlike `str.capitalize`, leave the others."""
    return text[:1].upper() + text[1:]


def joined(items: Iterable[str], most: int = 6) -> str:
    """'a, b and c', counting those past the first few."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    if len(names) > 1 and any(" and " in name or ", " in name for name in names):
        mark = "; " if any(", " in name for name in names) else ", "  # Keeps such names apart.
        return mark.join([*names[:-1], f"and {names[-1]}"])
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def amount(value: float) -> str:
    """A mean, to the digits that a reader can use: 0.043, 4.3, 186."""
    size = abs(value)
    decimals = 0 if size >= 99.95 or size == 0 else 1 if size >= 1 else 2 if size >= 0.1 else 3
    return f"{value:z,.{decimals}f}".replace("-", "−")


def coefficient(value: float) -> str:
    """Four decimals, or two digits where those would hide the number. Whole numbers stay whole."""
    if float(value).is_integer():
        spec = "z,.0f"
    else:
        spec = ".1e" if abs(value) < 1e-4 else ",.4f" if abs(value) < 100 else ",.1f"
    return format(value, spec).replace("-", "−")


def percent(share: float) -> str:
    """A percentage that does not round a part to none or to all."""
    if 0 < share < 0.001:
        return "< 0.1%"
    return "> 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def signed_change(ratio: float) -> str:
    """A ratio as a percentage with its sign, and a large one as a multiple."""
    if ratio >= 3:
        return f"×{amount(ratio)}" if ratio < 1e6 else "over ×1 million"
    return f"{ratio - 1:+z.{1 if abs(ratio - 1) < 0.0995 else 0}%}".replace("-", "−")


def rise_or_fall(ratio: float) -> str:
    """A ratio as 'a rise of 12%' or 'a fall of 3.4%'."""
    if ratio >= 3:
        return (
            f"a rise to {amount(ratio)} times the level" if isfinite(ratio) else "a rise from none"
        )
    return f"a {'fall' if ratio < 1 else 'rise'} of {signed_change(ratio)[1:]}"


def interval(low: float, high: float) -> str:
    """The 95% interval of a ratio."""
    return f"95%: {signed_change(low)} to {signed_change(high)}"


def statistic(value: float) -> str:
    return f"{value:z,.{2 if abs(value) < 100 else 0}f}".replace("-", "−")


def yes_or_no(value: object) -> str:
    return "yes" if value else "no"


def odds(probability: float) -> str:
    """A tail probability as '1 in 4,300', which is easier to grasp than 2.3e-04."""
    if probability < 1e-9:
        return "< 1 in a billion"
    if probability > 0.1:
        return f"{probability:.2f}"
    times = float(f"{1 / probability:.2g}")
    return f"1 in {times / 1e6:,g} million" if times >= 1e6 else f"1 in {times:,.0f}"


def p_value(p: float) -> str:
    """A p-value for a table."""
    if p < SMALLEST_P:
        return f"< {SMALLEST_P}"
    return f"{p:.3f}" if p < 0.1 else f"{p:.2f}"
