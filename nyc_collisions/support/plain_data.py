"""Results as dictionaries, lists and numbers that strict JSON can hold."""

from dataclasses import fields, is_dataclass
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd


def plain_data(value: Any) -> Any:
    """Tables become a dictionary for each row, by its label; NaN and infinities become None."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, pd.DataFrame):
        value = value.to_dict(orient="index")
    if isinstance(value, dict | pd.Series):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not isfinite(value) else value
