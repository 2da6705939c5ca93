"""Warnings about a fit. Each is issued, and kept in `result.warnings`."""

from nyc_collisions.errors import DataWarning, NycCollisionsWarning


class FitWarning(NycCollisionsWarning):
    """The base of every warning about a fit."""


class ConvergenceWarning(FitWarning):
    """The optimiser stopped short of a maximum."""


class BoundaryWarning(FitWarning):
    """An estimate is on a bound, where normal intervals and Wald tests do not apply."""


class PersistenceWarning(FitWarning):
    """Beta ran to 1, so the start of the recursion is never forgotten."""


class ThresholdEdgeWarning(FitWarning):
    """The best threshold is the first or the last one tried."""


class EmptyRegimeWarning(FitWarning):
    """One side of the threshold has no data, so its coefficient cannot be estimated."""


class ShortSeasonWarning(FitWarning):
    """Annual waves were fitted to less than a year."""


class CalendarWarning(FitWarning):
    """The periods are too long to show a calendar effect, so its estimate means little."""


class SingularInformationWarning(FitWarning):
    """The data cannot tell some parameters apart, so they have no standard errors."""


class MissingCountsWarning(FitWarning, DataWarning):
    """Some counts are unknown. They are not scored, and their expectations stand in for them."""


class FewPeriodsWarning(FitWarning):
    """There are more areas than periods, where the paper's theorems need far fewer."""


class LevelBiasWarning(FitWarning):
    """Area levels estimated from few periods bias the dynamics."""


class IgnoredWeightsWarning(FitWarning):
    """Distance decay counts borders, so the weights of the network's links were not used."""
