"""Another future for an episode that is under way."""

from collections.abc import Callable

import numpy as np

from pickenv.compiled import Ints
from pickenv.compiled.random import derive
from pickenv.model import Instance, Orders


def redraw(
    orders: Orders, known: Ints, now: float, seed: int, draw: Callable[[int], Instance] | None
) -> Orders:
    """The same number of orders, of which only the `known` ones (listed by release) are kept.

    The others come from a fresh draw of the scenario, shifted to continue from `now`. Recorded orders have
    no scenario, so there they are resampled from the known ones, at the rate seen so far.
    """
    unknown = np.setdiff1d(np.arange(len(orders)), known)
    stream = derive("future", seed)
    fresh = draw(stream).orders if draw else None
    if fresh is not None and len(fresh) == len(orders):
        chosen = fresh.rows["release"].argsort(kind="stable")
        times = fresh.rows["release"][chosen]
        releases = now + times[len(known) :] - times[len(known) - 1]
        fresh = fresh.take(chosen[len(known) :])
    else:
        random = np.random.default_rng(stream)
        releases = now + random.exponential(max(now, 1.0) / len(known), len(unknown)).cumsum()
        fresh = orders.take(random.choice(known, len(unknown)))

    added = fresh.rows.copy()
    shift = np.maximum(releases, np.nextafter(now, np.inf)) - added["release"]
    added["opens"] += np.where(added["opens"] > 0, shift, 0)
    added["opens"] = added["opens"].clip(0)
    added["due"] = (added["due"] + shift).clip(0)
    added["release"] += shift
    added["first_line"] += len(orders.lines)
    added["end_line"] += len(orders.lines)
    rows = orders.rows.copy()
    rows[unknown] = added
    return Orders(rows, np.concatenate((orders.lines, fresh.lines)), orders.ids).take(range(len(orders)))
