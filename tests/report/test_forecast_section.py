"""The sentences of the forecast and of the unusual periods."""

from dataclasses import replace
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

from nyc_collisions import backtest
from nyc_collisions.analysis.outlook import look_ahead
from nyc_collisions.analysis.overview import overview
from nyc_collisions.report.findings import Absent
from nyc_collisions.report.page import Folded, Note
from nyc_collisions.report.sections.forecast import forecast_section
from nyc_collisions.report.sections.unusual import unusual_section
from nyc_collisions.report.wording import Noun, Words
from tests.analysis.towns import LINKS, town

MONTHS = Words(
    Noun("crash", "crashes"), Noun("ward", "wards"), Noun("month", "months"), False, "month"
)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def findings_of(counts, horizon, tried=None):
    return SimpleNamespace(
        words=MONTHS,
        counts=counts,
        overview=overview(counts, "MS"),
        means=counts.mean()[:1],
        outlook=look_ahead(counts, LINKS, horizon=horizon),
        backtest=tried or Absent("Too short."),
    )


def text_of(blocks):
    parts = (text_of(b.blocks) if isinstance(b, Folded) else getattr(b, "text", b) for b in blocks)
    return " ".join(part for part in parts if isinstance(part, str))


def test_eleven_months_give_fourteen_only_with_a_caveat():
    section = forecast_section(findings_of(town(11, "MS"), 14))
    assert section.finding.startswith("In the month after the data end (January 2023), expect")
    assert "In the 14 months" in section.blocks[0]
    assert "a long reach from 11 months of data" in section.finding
    assert any("less than a year" in b.text for b in section.blocks if isinstance(b, Note))


def test_the_total_has_a_past_although_an_area_is_unknown():
    counts = town(40, "MS").astype(float)
    counts.iloc[5:, 0] = None
    fans = forecast_section(findings_of(counts, 2)).blocks
    fans = next(block for block in fans if getattr(block, "name", "") == "forecast")
    past = fans.figure.axes[0].lines[0].get_ydata()
    assert past.mean() == pytest.approx(72, rel=0.1)


def test_one_crash_in_one_month():
    counts = town(30, "MS") * 0
    counts["3"] = 1
    finding = forecast_section(findings_of(counts, 1)).finding
    assert finding.startswith(
        "In the month after the data end (August 2024), expect about 1 crash,"
    )
    assert "long reach" not in finding


def test_the_track_record_says_what_was_measured():
    counts = town(60, "MS")
    counts.loc["2025-03-01", "2"] = 45
    tried = backtest(counts, LINKS)
    scores = tried.scores.assign(
        dm_statistic=[None, 3, -3, -3, 1],
        dm_pvalue=[None, 0.01, 0.01, 0.01, 0.3],
        coverage_90=0.88,
        total_coverage_90=0.75,
    ).astype(float)
    findings = findings_of(counts, 6, replace(tried, scores=scores))
    text = text_of(forecast_section(findings).blocks)
    assert "beat Pan & Pan's fit; it could not be told apart from a smoothed share" in text
    assert "it lost to each ward's mean." in text
    assert "for the next month held 88% of single ward counts and 75% of the totals" in text
    assert "sum over several months, were not tested" in text
    assert "weekday" not in text
    assert "2 in March 2025 (45 against" in unusual_section(findings, findings.outlook).finding
