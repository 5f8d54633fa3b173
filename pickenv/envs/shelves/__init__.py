"""The environment of mixed shelves."""
