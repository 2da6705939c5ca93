"""The designs of Pan & Pan."""

import pandas as pd

from nyc_collisions.analysis.montecarlo.design import Design
from nyc_collisions.analysis.montecarlo.printed import PAPER_START, paper_tables


def paper_designs() -> list[Design]:
    """The 32 designs, in the order of the paper's tables."""
    return [Design(kind, int(days), int(areas)) for kind, days, areas in paper_tables().index]


def paper_row(design: Design) -> pd.Series | None:
    """The paper's figures for this design, if it has the paper's process, size and estimator."""
    if design.is_papers and design.init == PAPER_START:
        return paper_tables().loc[design.kind, design.days, design.areas]
    return None
