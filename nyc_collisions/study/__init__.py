"""A study's settings, their keys, inheritance and TOML, and which data a study means."""

from nyc_collisions.study.loading import ModelSettings, Study, load_study, model_settings

__all__ = ["ModelSettings", "Study", "load_study", "model_settings"]
