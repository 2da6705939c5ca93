"""Newton's method within linear constraints, and the search over thresholds."""
