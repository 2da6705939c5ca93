"""What Pan & Pan print for New York. These figures are shown only under the paper's name."""

import pandas as pd

CITATION = (
    "Yue Pan and Jiazhu Pan, “Modelling Volatility of Spatio-temporal Integer-valued Data with "
    "Network Structure and Asymmetry”"
)
DAYS = pd.date_range("2021-02-16", "2022-06-30")
AREAS = 41
THRESHOLD = 10
ESTIMATES = pd.DataFrame(
    {
        "estimate": [0.018693, 0.126472, 0.135026, 0.002727, 0.862244],
        "se": [0.00412, 0.00440, 0.00468, 0.00109, 0.00473],
    },
    index=["omega", "alpha1", "alpha2", "xi", "beta"],
)
WALD = {"threshold": 18.94, "garch": 33212.0, "network": 6.31}
