"""R's hhh4 as a rival in forecasts, set up and refitted as its own users would."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions import Network
from nyc_collisions.ptngarch.calendars import holiday_names

_SCORED = """
suppressMessages(library(surveillance))
y <- as.matrix(read.csv("counts.csv", header = FALSE))
pull <- t(as.matrix(read.csv("weights.csv", header = FALSE)))
dimnames(pull) <- list(colnames(y), colnames(y))
panel <- sts(y, neighbourhood = pull > 0)
terms <- as.list(read.csv("terms.csv"))
few <- ncol(y) %in% 2:8  # Few series, often different diseases, each get their own parameters.
each <- function(name) sprintf("fe(%s, unitSpecific = TRUE)", name)
endemic <- reformulate(c("-1", each("1"), if (few) each(names(terms)) else names(terms)))
control <- list(
  ar = list(f = if (few) reformulate(c("-1", each("1"))) else ~1), end = list(f = endemic),
  ne = if (any(pull > 0)) list(f = ~1, weights = pull) else list(f = ~-1),
  family = if (few) "NegBinM" else "NegBin1", data = terms, keep.terms = TRUE
)
logs <- c()
for (start in seq(nrow(y) - holdout + 1, nrow(y), every)) {
  fitted <- function(...) {
    capture.output(found <- hhh4(panel, c(control, list(subset = 2:(start - ahead), ...))))
    found
  }
  if (exists("fit")) fit <- fitted(start = list(fixed = fit$coefficients))
  if (!exists("fit") || !fit$convergence) fit <- fitted()
  if (!fit$convergence) { logs <- NaN; break }
  parts <- meanHHH(fit$coefficients, terms(fit), subset = 1:nrow(y))
  psi <- exp(-fit$coefficients[grep("overdisp", names(fit$coefficients))])
  A <- diag(parts$ar.exppred[1, ], ncol(y))
  if (any(pull > 0)) A <- A + parts$ne.exppred[1, ] * t(pull)
  for (row in start:min(start + every - 1, nrow(y))) {
    m <- y[row - ahead, ]; V <- 0 * A  # The exact mean and covariance, step by step.
    for (step in (row - ahead + 1):row) {
      m <- drop(parts$endemic[step, ] + A %*% m); V <- A %*% V %*% t(A)
      excess <- diag(V) + psi * (m^2 + diag(V)); diag(V) <- m + excess
    }
    logs <- c(logs, -dnbinom(y[row, ], mu = m, size = m^2 / excess, log = TRUE))
  }
}
cat(format(mean(logs), digits = 15), "")
"""
_DATA_SET = """
suppressMessages(library(surveillance))
x <- get(data(list = name))
if (inherits(x, "disProg")) x <- disProg2sts(x)
links <- neighbourhood(x) == 1
links[is.na(links)] <- FALSE
cat(dim(x), x@freq, x@start[1], t(observed(x)), 1 * links)
"""


def _run(script: str, tables: dict[str, pd.DataFrame]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False, header=name == "terms")
        Path(folder, "run.R").write_text(script)
        done = subprocess.run(["Rscript", "run.R"], cwd=folder, capture_output=True, check=True)
    return np.array(done.stdout.split(), dtype=float)


def data_set(name: str) -> tuple[pd.DataFrame, Network]:
    """Weekly or monthly counts that come with the surveillance package, and their network."""
    numbers = _run(f'name <- "{name}"{_DATA_SET}', {}).astype(int)
    periods, areas, per_year, year = numbers[:4]
    counts, links = np.split(numbers[4:], [periods * areas])
    dates = pd.date_range(f"{year}-01-01", periods=periods, freq="MS" if per_year == 12 else "7D")
    names = [f"unit {k}" for k in range(areas)]
    frame = pd.DataFrame(counts.reshape(periods, areas), dates, names)
    return frame, Network(links.reshape(areas, areas) * (1 - np.eye(areas)), names)


def _terms(dates: pd.DatetimeIndex, training: int, calendar: str | None) -> pd.DataFrame:
    """Weekdays and holidays for daily counts; trend and season given most of a year to fit on."""
    years = ((dates - dates[0]).days / 365.25).to_numpy()
    terms = {}
    if (dates[1] - dates[0]).days == 1:
        terms |= {f"day{k}": dates.day_of_week == k for k in range(1, 7)}
        if calendar:
            span = range(dates[0].year, dates[-1].year + 1)
            terms["holiday"] = dates.isin(holiday_names(calendar, span).index)
    if years[training] > 0.7:
        terms |= {"trend": years, "sine": np.sin(2 * np.pi * years)}
        terms["cosine"] = np.cos(2 * np.pi * years)
    return pd.DataFrame(terms).astype(float)


def log_score(
    counts: pd.DataFrame,
    network: Network,
    holdout: int,
    refit_every: int,
    calendar: str | None = None,
    horizon: int = 1,
) -> float:
    """Of the negative binomial model with area levels and both lags; NaN if a fit fails."""
    settings = f"holdout <- {holdout}; every <- {refit_every}; ahead <- {horizon}"
    tables = {
        "counts": counts,
        "weights": pd.DataFrame(network.weights.toarray()),
        "terms": _terms(counts.index, len(counts) - holdout, calendar),
    }
    return float(_run(settings + _SCORED, tables)[0])
