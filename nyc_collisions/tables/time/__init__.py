"""Time as tables write it: stamps, labels, and the periods that they stand for."""
