"""Each generated file, and what writes its text."""

from scripts.api_page import api_page
from scripts.keywords import keywords_module
from scripts.settings_page import settings_page

GENERATED = {
    "nyc_collisions/study/keywords.py": keywords_module,
    "docs/settings.md": settings_page,
    "docs/api.md": api_page,
}
