"""The time-window algorithm (Wan et al. 2023, section IV), in plain Python. Copy it and change it.

    pickenv bench online-batching --policies time-window,examples/textbook_time_window.py

A window collects orders until a picker is idle and a full batch waits. Its orders are then cut into batches,
a search shortens the longest batch, and each batch goes to the picker who is free first. As in the paper, all
pickers have the same cart. With `MOVES = 0` the plans are those of the built-in `time-window:full=1:moves=0`.
"""

import math
import random

from pickenv.sim import Resource

DISPATCH_RULE = "tuned"  # loads the vehicles, if there are any
MOVES = 30  # that the search tries, for each order of a window
FOCUS = 0.2  # the share of the moves that start from the longest batch
NEIGHBORHOODS = [(1, 0), (1, 1), (2, 2)]  # how many orders a batch gives to another, and takes from it
FIRST_PICKER = Resource("picker", 0)  # batches are sized and timed for this one


class TimeWindow:
    """The heuristic for one episode."""

    def __init__(self):
        self.opened = -math.inf  # the minute at which the present window began

    def __call__(self, simulator):
        """Close the window if a decision point has come (section IV-A), and send its batches out."""
        view = simulator.view()
        orders = sorted(view.waiting, key=lambda order: (view.order(order).release, order))
        if not orders or not view.idle_pickers:
            return
        if view.more_to_come and not is_full(view, orders):
            return

        batches = cut_into_batches(view, orders)
        leftover = batches[-1]
        has_waited = view.order(leftover[0]).release <= self.opened
        if view.more_to_come and not is_full(view, leftover) and not has_waited:
            batches.pop()  # these orders join the next window, but only once
        self.opened = view.now

        shorten_longest(view, batches)
        pickers = [Resource("picker", number) for number in range(len(view.pickers))]
        for batch in sorted(batches, key=lambda batch: -view.minutes(FIRST_PICKER, batch)):  # section IV-C
            simulator.commit(min(pickers, key=view.free_at), batch)


def is_full(view, orders):
    """Whether these orders are enough to fill a cart."""
    cart = view.pickers[0]
    items = sum(view.order(order).items for order in orders)
    return len(orders) >= (cart.max_orders or math.inf) or items >= (cart.max_items or math.inf)


def cut_into_batches(view, orders):
    """Fill one cart after another with the orders as they came."""
    batches = []
    for order in orders:
        if batches and view.fits(FIRST_PICKER, [*batches[-1], order]):
            batches[-1].append(order)
        else:
            batches.append([order])
    return batches


def shorten_longest(view, batches):
    """Reduced variable neighborhood search for min-max batches (section IV-B), in place."""
    if len(batches) < 2:
        return
    minutes = [view.minutes(FIRST_PICKER, batch) for batch in batches]
    level = 0
    for _ in range(MOVES * sum(map(len, batches))):
        longest = max(minutes)
        one = minutes.index(longest) if random.random() < FOCUS else random.randrange(len(batches))
        other = random.choice([index for index in range(len(batches)) if index != one])
        changed = exchange(batches[one], batches[other], *NEIGHBORHOODS[level])
        level = (level + 1) % len(NEIGHBORHOODS)
        if not all(batch and view.fits(FIRST_PICKER, batch) for batch in changed):
            continue

        before = [minutes[one], minutes[other]]
        after = [view.minutes(FIRST_PICKER, batch) for batch in changed]
        shortens = max(after) < max(before) == longest
        saves = max(after) <= longest and sum(after) < sum(before)
        if shortens or saves:
            batches[one], batches[other] = changed
            minutes[one], minutes[other] = after
            level = 0


def exchange(one, other, gives, takes):
    """Two batches, after the first has given and taken so many random orders."""
    one = random.sample(one, len(one))
    other = random.sample(other, len(other))
    return one[gives:] + other[:takes], other[takes:] + one[:gives]


policy = TimeWindow  # a class is made afresh for each episode
