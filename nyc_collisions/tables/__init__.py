"""One reader for every table the package takes, whatever its format. Cells arrive as text."""

from nyc_collisions.tables.grid import Grid, read_grid
from nyc_collisions.tables.opening import open_tables
from nyc_collisions.tables.table import Batch, Table

__all__ = ["Batch", "Grid", "Table", "open_tables", "read_grid"]
