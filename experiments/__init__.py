"""The command line, the benchmark and its statistics."""
