from pathlib import Path

from nyc_collisions.support.atomic import write_text
from scripts.generated import GENERATED

for name, text_of in GENERATED.items():
    write_text(Path(__file__).parent.parent / name, text_of())
