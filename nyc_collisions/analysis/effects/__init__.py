"""Tests of the past's effects that hold their size on real cities.

docs/methods.md gives the reasoning, and the measured size and power.
"""

from nyc_collisions.analysis.effects.battery import EFFECT_NAMES, TIMESCALES, effect_tests
from nyc_collisions.analysis.effects.max_test import LEVEL, EffectTest

__all__ = ["EFFECT_NAMES", "LEVEL", "TIMESCALES", "EffectTest", "effect_tests"]
