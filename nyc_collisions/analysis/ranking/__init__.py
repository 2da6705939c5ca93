"""Where is it worst? Areas' rates and trends, with their uncertainty."""

from nyc_collisions.analysis.ranking.rates import rank_areas
from nyc_collisions.analysis.ranking.results import Ranking

__all__ = ["Ranking", "rank_areas"]
