"""The default forecaster: a filter for the total of all areas, and one for each area's share."""

from nyc_collisions.analysis.forecaster.model import Forecaster
from nyc_collisions.analysis.forecaster.results import ForecasterResult

__all__ = ["Forecaster", "ForecasterResult"]
