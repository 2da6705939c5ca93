"""Sources, credit, and what is needed to make the report again."""

import pandas as pd

from nyc_collisions import __version__
from nyc_collisions.report import paper
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, Section
from nyc_collisions.report.tables import Column, Table

TABLES = ("inputs",)
FIGURES = ()
_DIGITS_SHOWN = 16


def about_section(findings: Findings) -> Section:
    inputs = findings.inputs
    blocks: list[Block] = [
        inputs.source.replace("`", ""),
        f"The model is from {paper.CITATION}.",
        f"Made by nyc-collisions {__version__} with seed {inputs.study.seed}; the same input gives "
        "the same numbers. This page stands alone. Its folder also holds each table as CSV and "
        "LaTeX, each figure as PNG and PDF, the counts and the network, and results.json with the "
        "results, settings and versions.",
    ]
    if inputs.hashes:
        frame = pd.DataFrame(inputs.hashes.items(), columns=["file", "sha256"])
        digest = Column("sha256", "SHA-256 begins", lambda text: text[:_DIGITS_SHOWN])
        columns = [Column("file", "File"), digest]
        blocks.append(Table("inputs", "The files that were read.", frame, columns))
    return Section("about", "Sources", blocks, inputs.study.credit)
