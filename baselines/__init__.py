"""Rules, the papers' heuristics and our own search."""

# These three are for the layers above, and not public.
from pickenv.baselines.catalog import CATALOG as CATALOG
from pickenv.baselines.catalog import defaults as defaults
from pickenv.baselines.core.as_agent import make
from pickenv.baselines.core.running import Result, heuristic, replanning, run
from pickenv.baselines.names import validate as validate

__all__ = ["Result", "heuristic", "make", "replanning", "run"]
