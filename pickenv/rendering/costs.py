"""A plan's cost as it runs up over time. At the end it is the checker's."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Floats
from pickenv.model.limits import TOLERANCE


def accrued(times: Floats, spans: Sequence[tuple[float, float, float]] | Floats) -> Floats:
    """The sum at each time of amounts that each grow evenly over a span: rows of start, end and amount."""
    starts, ends, amounts = np.reshape(spans, (-1, 3)).T
    sudden = ends - starts < TOLERANCE
    rates = np.where(sudden, 0.0, amounts / np.maximum(ends - starts, TOLERANCE))
    rate = _summed(times, starts, rates) - _summed(times, ends, rates)
    offset = _summed(times, starts, rates * starts) - _summed(times, ends, rates * starts)
    total: Floats = np.maximum(0.0, _summed(times, ends, amounts) + rate * times - offset)
    return total


def elapsed(starts: npt.ArrayLike, ends: npt.ArrayLike) -> Floats:
    """Spans whose amount is their own length; none where the end comes first."""
    first, last = np.broadcast_arrays(np.atleast_1d(starts), ends)
    kept = last > first
    return np.column_stack([first[kept], last[kept], last[kept] - first[kept]])


def longest_wait(times: Floats, release: Floats, done: Floats) -> Floats:
    """Return, for each time, the longest that any order has waited from its release until then."""
    by_release, by_done = np.argsort(release), np.argsort(done)
    oldest = np.searchsorted(np.maximum.accumulate(done[by_release]), times, side="right")
    still = times - np.append(release[by_release], np.inf)[oldest]
    records = np.maximum.accumulate(np.append(0.0, (done - release)[by_done]))
    longest: Floats = np.maximum(still, records[np.searchsorted(done[by_done], times, side="right")])
    return longest


def _summed(times: Floats, events: Floats, amounts: Floats) -> Floats:
    order = np.argsort(events)
    return np.append(0.0, np.cumsum(amounts[order]))[np.searchsorted(events[order], times, side="right")]
