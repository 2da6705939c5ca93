"""What Pan & Pan simulated, and the figures that their two tables print."""

from functools import cache
from pathlib import Path
from typing import Final

import pandas as pd

KEY = ["network", "T", "N"]
PAPER_PARAMS = {"omega": 0.5, "alpha1": 0.7, "alpha2": 0.6, "xi": 0.1, "beta": 0.1}
PAPER_THRESHOLD = 5
PAPER_THRESHOLDS = range(2, 11)
PAPER_START: Final = "first"
PAPER_REPLICATIONS = 1000
PICTURED_AREAS = 100


@cache
def paper_tables() -> pd.DataFrame:
    """The paper's own figures, indexed by network, T and N."""
    return pd.read_csv(Path(__file__).with_name("pan_and_pan_tables.csv"), index_col=KEY)
