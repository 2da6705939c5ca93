"""How a study's settings differ from those with which the paper is reproduced."""

from nyc_collisions.bundled import DEFAULT_STUDY
from nyc_collisions.study.loading import load_study
from nyc_collisions.study.settings import Study


def departures_from_paper(study: Study) -> list[str]:
    """Phrases that complete "This study departs from the paper in ...". The window is not one."""
    paper = load_study(DEFAULT_STUDY)
    ours, theirs = study.record_settings, paper.record_settings
    differs = {
        "its areas or their links": study.geography != paper.geography,
        "the length of a period": ours.period not in (None, "day"),
        "what is counted": bool(ours.where or ours.sum_column),
        "how records are placed": ours.locate != theirs.locate,
        "the model's settings": study.model != paper.model,
    }
    return [phrase for phrase, different in differs.items() if different]
