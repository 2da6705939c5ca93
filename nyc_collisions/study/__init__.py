"""A study's settings, their keys, inheritance and TOML, and which data a study means."""

from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.study.keys import model_settings, settings_of
from nyc_collisions.study.loading import load_study
from nyc_collisions.study.settings import Intervention, Outcome, Study

__all__ = [
    "Intervention",
    "ModelSettings",
    "Outcome",
    "Study",
    "load_study",
    "model_settings",
    "settings_of",
]
