"""A study's settings, their keys, inheritance and TOML, and which data a study means."""

from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.study.loading import Study, load_study, model_settings, settings_of

__all__ = ["ModelSettings", "Study", "load_study", "model_settings", "settings_of"]
