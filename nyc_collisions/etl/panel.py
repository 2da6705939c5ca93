"""What the readers of records and of counts hand on."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class ShareCounted:
    """Of the records whose coordinates lie in an area, how many are counted.

    Attributes:
        located: Months x areas, the records that coordinates place there. For a very large file
            both tables are estimated from evenly spaced rows.
        counted: Those of them that are in the counts.
    """

    located: pd.DataFrame
    counted: pd.DataFrame

    @property
    def by_area(self) -> pd.Series:
        """Each area's share; NaN where no record is located."""
        return self.counted.sum() / self.located.sum()

    @property
    def by_month(self) -> pd.Series:
        """Each month's share; NaN where no record is located."""
        return self.counted.sum(axis=1) / self.located.sum(axis=1)


@dataclass(frozen=True, eq=False)
class CountPanel:
    """Counts, and what a reader should know about them.

    Attributes:
        accounting: How many rows met each `Fate`, by its name in lower case. The numbers add up
            to the rows read. Empty for counts that came aggregated.
        notes: What may mislead, for the caller to show.
        scattered: Why the data are no time series and should not be modelled, if they are not.
        roles: The role of each column that was used, by the column's name.
        unused: The other columns.
        share_counted: None unless records are placed by code and have coordinates too.
    """

    counts: pd.DataFrame
    accounting: dict[str, int]
    notes: tuple[str, ...]
    scattered: str | None
    roles: dict[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    share_counted: ShareCounted | None = None
