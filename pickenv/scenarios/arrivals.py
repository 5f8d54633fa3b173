"""Drawing the arrival times of a given number of orders."""

from collections.abc import Sequence

import numpy as np

from pickenv.compiled import Floats, Table, kernel
from pickenv.compiled.random import Random, exponential


def cumulative_shares(profile: Sequence[float]) -> Floats:
    """Return the share of the orders that have come, at the start and the end of each part of a day."""
    return np.asarray(np.cumsum((0, *profile)) / sum(profile))


@kernel
def draw_arrivals(random: Random, rows: Table, arrived: Floats, span: float) -> None:
    """Draw a Poisson process of so many orders: exponential gaps, fitted to the day's length and profile."""
    total = 0.0
    for row in rows:
        total += exponential(random)
        row.release = total
    total += exponential(random)
    step = 0
    for row in rows:
        share = row.release / total
        while arrived[step + 1] < share:
            step += 1
        within = (share - arrived[step]) / (arrived[step + 1] - arrived[step])
        row.release = span * (step + within) / (len(arrived) - 1)
