"""The three effects: the Wald tests, the robust tests and the verdicts."""

import pandas as pd

from nyc_collisions.report import paper
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, Section
from nyc_collisions.report.sections.trust import plain_model_note
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import EFFECTS, capital, p_value, statistic

TABLES = ("wald", "verdicts")
FIGURES = ()


def effects_section(findings: Findings) -> Section:
    assessment = findings.assessment
    blocks: list[Block] = [_wald_tests(findings)] if findings.result.wald else []
    blocks += [_verdicts(findings), *plain_model_note(findings)]
    blocks += [f"{EFFECTS[key].name}. {each.text}" for key, each in assessment.verdicts.items()]
    return Section("verdicts", "Tests and verdicts", blocks, assessment.headline)


def _wald_tests(findings: Findings) -> Table:
    tests = findings.result.wald
    frame = pd.DataFrame(
        {"test": key, "null": EFFECTS[key].null, "statistic": test.statistic, "pvalue": test.pvalue}
        for key, test in tests.items()
    )
    columns = [
        Column("test", "Effect", lambda key: EFFECTS[key].name),
        Column("null", "Null hypothesis"),
        Column("statistic", "Statistic", statistic),
        Column("pvalue", "p-value", p_value),
    ]
    if findings.words.paper:
        frame["paper_statistic"] = [paper.WALD[key] for key in tests]
        columns.append(Column("paper_statistic", "Paper's statistic", statistic))
    note = "Each is compared with χ², on one degree of freedom for each coefficient tested."
    return Table("wald", "Wald tests of the fitted model's effects.", frame, columns, note)


def _verdicts(findings: Findings) -> Table:
    words, verdicts = findings.words, findings.assessment.verdicts
    frame = pd.DataFrame(
        {
            "effect": EFFECTS[key].name,
            "question": EFFECTS[key].question.format(period=words.period),
            "wald_pvalue": verdict.wald_pvalue,
            "robust_pvalue": verdict.pvalue,
            "verdict": verdict.finding,
            "kind": verdict.kind,
            "detectable": verdict.detectable_text,
        }
        for key, verdict in verdicts.items()
    ).astype({"wald_pvalue": float, "robust_pvalue": float})
    columns = [
        Column("effect", "Effect"),
        Column("wald_pvalue", "Wald test", p_value),
        Column("robust_pvalue", "Robust test", p_value),
        Column("verdict", "Verdict", capital),
        *([Column("kind", "As")] if any(frame["kind"]) else []),
        *([Column("detectable", "Could have shown")] if any(frame["detectable"]) else []),
    ]
    note = (
        "The Wald test takes the model to be exactly right. The robust test allows for "
        f"{words.area.many} of different size, extra variance, whatever hits all "
        f"{words.area.many} at once, and a threshold chosen from the data. A small p-value is "
        "evidence for an effect; a large one is no evidence against a small effect."
    )
    caption = "The three effects: p-values of two tests, and the verdict."
    return Table("verdicts", caption, frame, columns, note)
