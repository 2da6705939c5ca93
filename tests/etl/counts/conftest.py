import pandas as pd
import pytest

from nyc_collisions.etl.counts.files import panel_from_counts
from nyc_collisions.etl.settings import RecordSettings


@pytest.fixture
def saved(tmp_path):
    """Save text, or a table without its index, as a file."""

    def save(content, encoding="utf-8"):
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / "file.csv").write_bytes(text.encode(encoding))
        return tmp_path / "file.csv"

    return save


@pytest.fixture
def read(saved):
    """The panel of a file with this content."""
    return lambda content, **settings: panel_from_counts(saved(content), RecordSettings(**settings))
