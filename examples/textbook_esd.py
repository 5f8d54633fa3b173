"""The earliest start date rule, ESD (Mou 2022, Algorithm 3), in plain Python. Copy it and change it.

    pickenv bench store-picking --policies esd,examples/textbook_esd.py

Orders are taken by due date, and each goes where its picking can start first. That is either a picker's last
batch, if the order fits in it, or a new batch after that one. The built-in `esd` makes the same plans.
"""

from pickenv import Batch, Plan, baselines
from pickenv.sim import Resource


def esd(simulator):
    """Plan all known orders that no picker has been given yet."""
    view = simulator.view()
    pickers = [Resource("picker", number) for number in range(len(view.pickers))]
    schedule = {picker: [] for picker in pickers}  # each picker's batches, in sequence

    for order in view.waiting + view.upcoming:  # `waiting` has the most urgent order first
        able = [picker for picker in pickers if view.fits(picker, [order])]
        options = [batch_with(view, picker, schedule[picker], order) for picker in able]
        if not options:
            continue
        chosen = min(options, key=lambda batch: batch.start)
        batches = schedule[pickers[chosen.picker]]
        if len(chosen.orders) > 1:
            batches.pop()  # the order has joined the last batch, which `chosen` replaces
        batches.append(chosen)

    return Plan(tuple(batch for batches in schedule.values() for batch in batches))


def batch_with(view, picker, batches, order):
    """The batch in which this picker would pick the order, after the batches planned so far."""
    release = view.order(order).release
    if not batches:
        return Batch(picker.number, (order,), max(view.free_at(picker), release))

    last = batches[-1]
    joined = (*last.orders, order)
    if view.fits(picker, joined):  # the paper's case 1
        return Batch(picker.number, joined, max(last.start, release))

    end = last.start + view.minutes(picker, last.orders)  # case 2
    return Batch(picker.number, (order,), max(end, release))


# The adapter follows the plan, and asks for a new one when more orders have arrived.
policy = baselines.replanning(esd)
