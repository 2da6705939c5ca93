"""Files with a row for each event: reading, filtering and placing them."""
