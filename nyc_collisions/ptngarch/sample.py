"""A problem's data as the arrays that the recursion runs on, and the start of that recursion."""

import numpy as np

from nyc_collisions.ptngarch.options import Start
from nyc_collisions.ptngarch.problem import Problem

UNESTIMATED_LEVEL = 1e-9  # In `level_sizes`, for an area none of whose counts is scored.


class Sample:
    """Arrays of periods x areas, or that broadcast to it.

    Attributes:
        counts: With 0 for unknown ones, or the starting level in periods that are conditioned on.
        unknown: Where the recursion must use an expectation; None if nowhere.
        exposure: What multiplies each rate.
        by_date: Periods x covariates that all areas share.
        by_area: Covariates x periods x areas.
        start_rates: The first periods' parts in the rate that the recursion starts from.
        start_periods: How many periods that rate is the mean of.
        start_is_adjusted: Whether covariates are divided out of that rate, as in a warm-up.
        level_sizes: None, unless area levels act on other areas through unknown counts. Then the
            proportions in which they move to offset a change in the dynamics. Their information
            is still kept diagonal, in such a way that it is exact along that direction.
    """

    def __init__(self, problem: Problem, init: Start, hold_back: int) -> None:
        self.problem, panel, design = problem, problem.panel, problem.design
        lags, (periods, areas) = problem.spec.lags, panel.values.shape
        self.exposure = problem.exposure_at(panel.index)
        self.by_date = design.by_date(panel.index) if design else np.zeros((periods, 0))
        self.by_area = design.by_area(panel.index) if design else np.zeros((0, periods, areas))

        self.start_is_adjusted = init == "warmup" and design is not None
        self.start_periods = {"warmup": hold_back, "mean": problem.fitted_periods}.get(init, 1)
        self.start_rates = start_rates(problem, init, hold_back)

        self.counts, self.unknown, self.level_sizes = panel.values, None, None
        if panel.has_missing:
            self.counts, self.unknown = np.nan_to_num(panel.values), ~panel.known
            level = start_rates(problem, "warmup", max(hold_back, lags + 1)).sum(axis=0)
            self.counts[:lags] += self.unknown[:lags] * level * self.exposure[:lags]
            self.unknown[:lags] = False
            if problem.spec.area_levels:
                sizes = np.maximum(problem.area_rates / problem.area_rates.mean(), 0.05)
                estimated = panel.known[hold_back:].any(axis=0)
                self.level_sizes = np.where(
                    estimated, 1 if problem.link.is_log else sizes, UNESTIMATED_LEVEL
                )

    def covariate(self, number: int) -> np.ndarray:
        """One of the covariates, which broadcasts to periods x areas."""
        shared = self.by_date.shape[1]
        return self.by_date[:, number, None] if number < shared else self.by_area[number - shared]


def start_rates(problem: Problem, init: Start, hold_back: int) -> np.ndarray:
    """Rows that add up to each area's starting rate.

    An area with no known count in the periods concerned starts from its mean rate.
    """
    if init in ("zero", "mean"):
        return problem.area_rates[None] * (init == "mean")
    panel, lags = problem.panel, problem.spec.lags
    rows = slice(hold_back) if init == "warmup" else slice(lags - 1, lags)
    rates = panel.values[rows]
    if problem.exposure:
        rates = rates / problem.exposure_at(panel.index[rows])
    if not panel.has_missing:
        return rates / len(rates)
    numbers = panel.known[rows].sum(axis=0)
    parts = np.nan_to_num(rates) / np.maximum(numbers, 1)
    return np.where(numbers > 0, parts, problem.area_rates / len(rates))
