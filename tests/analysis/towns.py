"""Simulated towns, for the tests of forecasts."""

import numpy as np
import pandas as pd

from nyc_collisions import Network

NAMES = list("01234567")
LINKS = Network(np.roll(np.eye(8), 1, axis=0) + np.roll(np.eye(8), -1, axis=0), NAMES)
SIZES = np.linspace(2, 16, 8)
WEEK = np.array([1, 1, 1, 1.1, 1.3, 0.8, 0.6])


def means(periods=280, frequency="D", factor=1.0):
    """`factor` is a number, one for each period, or periods x areas."""
    dates = pd.date_range("2022-01-03", periods=periods, freq=frequency, name="date")
    weekly = WEEK[dates.day_of_week] if frequency == "D" else np.ones(periods)
    scale = np.reshape(factor, (-1, 1)) if np.ndim(factor) < 2 else factor
    return pd.DataFrame(np.outer(weekly, SIZES) * scale, dates, NAMES)


def town(periods=280, frequency="D", factor=1.0, seed=0):
    mean = means(periods, frequency, factor)
    return pd.DataFrame(np.random.default_rng(seed).poisson(mean), mean.index, NAMES)


def with_gaps(counts):
    """A twentieth of the cells, three whole periods and the largest area's last 20 are unknown."""
    gaps = counts.mask(np.random.default_rng(1).random(counts.shape) < 0.05)
    gaps.iloc[[40, 41, -5]] = gaps.iloc[-20:, -1] = np.nan
    return gaps
