"""Did it work? The effect of a policy on the areas where it applied."""

from nyc_collisions.analysis.impact.effect import Effect
from nyc_collisions.analysis.impact.evaluation import check_intervention, evaluate_impact
from nyc_collisions.analysis.impact.planning import DetectableEffect, detectable_effect
from nyc_collisions.analysis.impact.results import Impact

__all__ = [
    "DetectableEffect",
    "Effect",
    "Impact",
    "check_intervention",
    "detectable_effect",
    "evaluate_impact",
]
