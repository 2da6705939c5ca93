"""R's hhh4 (package surveillance), where it is installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions import Network

_DATA = """
suppressMessages(library(surveillance))
y <- as.matrix(read.csv("counts.csv", header = FALSE))
pull <- t(as.matrix(read.csv("weights.csv", header = FALSE)))
dimnames(pull) <- list(colnames(y), colnames(y))
panel <- sts(y, neighbourhood = pull > 0)
"""
_LAGS = (
    "control <- list(ar = list(f = ~1), ne = list(f = ~1, weights = pull), end = list(f = ~1))\n"
)
_LEVELS = """
control$end$f <- ~ -1 + fe(1, unitSpecific = TRUE)
control$family <- "NegBin1"
"""
_WEEKDAYS = """
weekday <- factor(seq_len(nrow(y)) %% 7)
control$data <- as.list(as.data.frame(model.matrix(~weekday)[, -1]))
control$end$f <- reformulate(c("-1", "fe(1, unitSpecific = TRUE)", names(control$data)))
"""
_TIMED = """
seconds <- replicate(10, system.time(fit <<- hhh4(panel, control))[["elapsed"]])
cat(format(c(min(seconds), logLik(fit)), digits = 15))
"""
MODELS = {"lags": _LAGS, "levels": _LAGS + _LEVELS, "weekdays": _LAGS + _LEVELS + _WEEKDAYS}
"""Own and neighbour lags; then area levels and the negative binomial; then weekdays too."""


def installed() -> bool:
    command = ["Rscript", "-e", "library(surveillance)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def _run(script: str, counts: pd.DataFrame, network: Network) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "counts.csv"), counts, "%d", ",")
        np.savetxt(Path(folder, "weights.csv"), network.weights.toarray(), delimiter=",")
        Path(folder, "run.R").write_text(_DATA + script)
        done = subprocess.run(["Rscript", "run.R"], cwd=folder, capture_output=True, check=True)
    return list(map(float, done.stdout.split()))


def seconds_and_llf(model: str, counts: pd.DataFrame, network: Network) -> list[float]:
    """Of one of the `MODELS`, with its standard errors."""
    return _run(MODELS[model] + _TIMED, counts, network)
