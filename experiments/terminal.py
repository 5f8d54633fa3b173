"""Moved to `reports.terminal`."""

from pickenv.experiments.reports.terminal import *  # noqa: F403  # SHIM
from pickenv.experiments.reports.terminal import print_table  # SHIM

figures = print_table  # SHIM
