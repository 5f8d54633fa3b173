"""Rules, the papers' heuristics and our own search."""

from pickenv.baselines.catalog import CATALOG, defaults, validate
from pickenv.baselines.follow import make
from pickenv.baselines.running import Result, heuristic, replanning, run

__all__ = ["CATALOG", "Result", "defaults", "heuristic", "make", "replanning", "run", "validate"]
