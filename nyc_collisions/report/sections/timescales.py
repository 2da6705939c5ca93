"""Whether the effects of the past are quick or slow: memory or drift."""

import pandas as pd

from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import p_value


def timescale_blocks(findings: Findings) -> list[Block]:
    """The tests that tell memory from drift, for an area itself and for its neighbours."""
    words, checks = findings.words, findings.assessment
    last = f"last few {words.period.many}"
    tests = {
        "memory": (checks.memory, f"Do its own {last} matter beyond its local level?"),
        "drift": (checks.drift, "Does its level move slowly against the overall level?"),
        "network_memory": (checks.network_memory, f"Do its neighbours' {last} matter?"),
        "network_drift": (checks.network_drift, "Does it drift together with its neighbours?"),
    }
    rows = [(name, question, test.pvalue) for name, (test, question) in tests.items()]
    frame = pd.DataFrame(rows, columns=["test", "question", "pvalue"]).dropna()
    if frame.empty:
        return []
    lead = (
        "The past can predict the future in two ways. With memory, a high count is followed by "
        "more for a short while. With drift, the underlying level moves slowly, and past counts "
        "only show where it is. β cannot tell them apart."
    )
    columns = [
        Column("question", f"For each {words.area.one}"),
        Column("pvalue", "p-value", p_value),
    ]
    table = Table("timescales", "Quick and slow effects.", frame.astype({"pvalue": float}), columns)
    return [lead, *(f"{v.name}. {v.text}" for v in checks.timescales.values()), table]
