"""New York's zips, shapes, populations and 2022 counts, and the studies that use them."""

from pathlib import Path

FOLDER = Path(__file__).parent
BUILT_IN_STUDIES = {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}

BASE_STUDY = BUILT_IN_STUDIES["nyc"]  # Supplies the areas of any study that names none.
DEFAULT_STUDY = "nyc-paper"
FALLBACK_STUDY = "nyc-2022"
SNAPSHOT_STUDIES = (FALLBACK_STUDY, "nyc-2022-geocoded")
