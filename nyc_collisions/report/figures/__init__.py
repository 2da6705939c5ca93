"""The report's figures. Each draws on `ax`, or on a new figure, and returns the axes.

>>> figures.plot_series(counts["Jamaica"], result.fittedvalues["Jamaica"])  # doctest: +SKIP
"""

from nyc_collisions.report.figures.checks import (
    plot_autocorrelation,
    plot_backtest,
    plot_pit,
    plot_profile,
    plot_qq,
    plot_shuffled,
    plot_weekday,
)
from nyc_collisions.report.figures.counts import plot_forecast, plot_histogram, plot_series
from nyc_collisions.report.figures.course import plot_course, plot_parts
from nyc_collisions.report.figures.evaluation import (
    plot_change,
    plot_citywide,
    plot_impact,
    plot_placebos,
    plot_pre_trend,
    plot_ranking,
    plot_trends,
)
from nyc_collisions.report.figures.maps import plot_map, plot_network

__all__ = [
    "plot_autocorrelation",
    "plot_backtest",
    "plot_change",
    "plot_citywide",
    "plot_course",
    "plot_forecast",
    "plot_histogram",
    "plot_impact",
    "plot_map",
    "plot_network",
    "plot_parts",
    "plot_pit",
    "plot_placebos",
    "plot_pre_trend",
    "plot_profile",
    "plot_qq",
    "plot_ranking",
    "plot_series",
    "plot_shuffled",
    "plot_trends",
    "plot_weekday",
]
