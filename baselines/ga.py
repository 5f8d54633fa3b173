"""GA, the elitist genetic algorithm of Mou (2022, section 5.1): GAVND without its descent.

The loop with its selection, crossover and mutation, and the settings, are in `gavnd.py`.
"""

from collections.abc import Callable

from pickenv.baselines.gavnd import Gavnd
from pickenv.baselines.search.schedule import Schedule


class Ga(Gavnd):
    """The policy `ga`."""

    def local_search(self, schedule: Schedule, deadline: float) -> Callable[[], None]:
        """Return a function that leaves each new individual as it is."""
        return lambda: None
