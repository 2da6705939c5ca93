"""Areas' shares of a city's counts: what impacts, changes and rankings have in common."""
