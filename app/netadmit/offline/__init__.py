"""Upper bounds and offline algorithms."""
