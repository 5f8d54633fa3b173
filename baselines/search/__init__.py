"""The data structures, bounds and caches that make the papers' searches fast."""
