"""What changed? Lasting shifts in groups of areas, and in the whole city."""

from nyc_collisions.analysis.changes.results import Changes
from nyc_collisions.analysis.changes.search import find_changes

__all__ = ["Changes", "find_changes"]
