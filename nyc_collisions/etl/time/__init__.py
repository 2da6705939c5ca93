"""The dates of a table, and the periods that they fall in."""
