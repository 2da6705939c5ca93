"""Any file as a table: encodings, cells, numbers, dates and columns. Cells arrive as text."""
