"""Scripts for `python -m`, which fit `tuned` and measure the manual's figures."""
