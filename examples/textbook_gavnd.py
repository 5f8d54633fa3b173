"""GAVND (Mou 2022, section 4), in plain Python. Copy it and change it.

    pickenv bench store-picking --set orders=12 --episodes 3 --policies gavnd,examples/textbook_gavnd.py

A genetic algorithm improves each of its children by variable neighborhood descent (VND). As in the paper, it
minimizes total tardiness and all pickers have the same cart. It prices every neighbor from scratch, so keep
to a dozen orders or two; the built-in `gavnd` makes the same moves, compiled and with bounds.

A schedule is a tuple with the batches of each picker, in sequence, and a batch is a tuple of orders.
"""

import math
import random
from functools import cache
from itertools import permutations, product

from pickenv import Batch, Plan, baselines
from pickenv.sim import Resource

POPULATION = 10
GENERATIONS = 50
CROSSOVER = 0.5  # the chance of one random move
MUTATION = 0.2  # the chance of a new random schedule


def gavnd(simulator):
    """Plan the waiting orders."""
    view = simulator.view()
    if not view.waiting:
        return Plan()
    timed, tardiness = evaluator(view)
    improve = cache(lambda schedule: vnd(schedule, tardiness))

    population = [improve(medd(view)) for _ in range(POPULATION)]
    for _ in range(GENERATIONS):
        children = []
        for _ in range(POPULATION):
            child = min(random.choices(population, k=2), key=tardiness)  # selection, by a tournament
            if random.random() < MUTATION:
                child = medd(view)
            elif random.random() < CROSSOVER:
                child = random.choice(neighbors(child, *random.choice(NEIGHBORHOODS)) or [child])
            if tardiness(child) < math.inf:
                children.append(improve(child))
        population = sorted({*population, *children}, key=tardiness)[:POPULATION]  # the elite survives
    return Plan(tuple(batch for batch, _ in timed(min(population, key=tardiness))))


def vnd(schedule, tardiness):
    """Algorithm 2: take a neighborhood's best move, and go back to the first neighborhood after a gain."""
    level = 0
    while level < len(DESCENT):
        best = min(neighbors(schedule, *DESCENT[level]), key=tardiness, default=schedule)
        if tardiness(best) < tardiness(schedule) - 1e-9:
            schedule = best
            level = 0
        else:
            level += 1
    return schedule


def medd(view):
    """Algorithm 1: batch the orders at random, and deal the batches to the pickers by due date."""
    batches = [()]
    for order in random.sample(view.waiting, len(view.waiting)):
        if not view.fits(Resource("picker", 0), (*batches[-1], order)):
            batches.append(())
        batches[-1] += (order,)
    batches.sort(key=lambda batch: min(view.order(order).due for order in batch))
    return tuple(tuple(batches[picker :: len(view.pickers)]) for picker in range(len(view.pickers)))


def evaluator(view):
    """Two functions of a schedule: its batches with their end times, and its total tardiness in minutes."""
    due = {order: view.order(order).due for order in view.waiting}
    free_at = [view.free_at(Resource("picker", number)) for number in range(len(view.pickers))]

    @cache
    def minutes(number, orders):
        picker = Resource("picker", number)
        return view.minutes(picker, orders) if view.fits(picker, orders) else math.inf

    def timed(schedule):
        for number, batches in enumerate(schedule):
            start = free_at[number]
            for orders in batches:
                end = start + minutes(number, orders)
                yield Batch(number, orders, start), end
                start = end

    @cache
    def tardiness(schedule):
        return sum(max(0.0, end - due[order]) for batch, end in timed(schedule) for order in batch.orders)

    return timed, tardiness


def neighbors(schedule, move, between_pickers):
    """All schedules that one move makes, within each picker's batches or between those of two pickers."""
    pickers = range(len(schedule))
    pairs = permutations(pickers, 2) if between_pickers else zip(pickers, pickers, strict=True)
    return [neighbor for one, other in pairs for neighbor in move(schedule, one, other)]


def edited(schedule, changes, inserted=None):
    """A schedule with the batches at some (picker, position) replaced, and perhaps one more inserted."""
    lists = [list(batches) for batches in schedule]
    for (picker, position), batch in changes.items():
        lists[picker][position] = batch
    if inserted:
        picker, position, batch = inserted
        lists[picker].insert(position, batch)
    return tuple(tuple(tuple(sorted(batch)) for batch in batches if batch) for batches in lists)


def batch_pairs(schedule, one, other):
    """Each batch of one picker with each other batch of another, as (place, batch, place, batch)."""
    for (i, first), (j, second) in product(enumerate(schedule[one]), enumerate(schedule[other])):
        if (one, i) != (other, j):
            yield (one, i), first, (other, j), second


def without(batch, order):
    """The rest of a batch."""
    return tuple(each for each in batch if each != order)


def shift_order(schedule, one, other):
    """An order joins another batch, or becomes a batch of its own."""
    for here, first, there, second in batch_pairs(schedule, one, other):
        for order in first:
            yield edited(schedule, {here: without(first, order), there: (*second, order)})
    for i, batch in enumerate(schedule[one]):
        for order, j in product(batch, range(len(schedule[other]) + 1)):
            yield edited(schedule, {(one, i): without(batch, order)}, (other, j, (order,)))


def swap_orders(schedule, one, other):
    """Two orders change batches."""
    for here, first, there, second in batch_pairs(schedule, one, other):
        for a, b in product(first, second):
            yield edited(schedule, {here: (*without(first, a), b), there: (*without(second, b), a)})


def shift_batch(schedule, one, other):
    """A batch moves to another position."""
    for (i, batch), j in product(enumerate(schedule[one]), range(len(schedule[other]) + 1)):
        yield edited(schedule, {(one, i): ()}, (other, j, batch))


def swap_batches(schedule, one, other):
    """Two batches change positions."""
    for here, first, there, second in batch_pairs(schedule, one, other):
        yield edited(schedule, {here: second, there: first})


def swap_pickers(schedule, one, other):
    """Two pickers exchange all their batches."""
    lists = list(schedule)
    lists[one], lists[other] = lists[other], lists[one]
    yield tuple(lists)


# The paper's names. A neighborhood is a move, and whether it is made between two pickers.
OSH1, OSH2 = (shift_order, False), (shift_order, True)
OSW1, OSW2 = (swap_orders, False), (swap_orders, True)
BSH1, BSH2 = (shift_batch, False), (shift_batch, True)
BSW1, BSW2 = (swap_batches, False), (swap_batches, True)
PSW = (swap_pickers, True)
NEIGHBORHOODS = [OSH1, OSH2, OSW1, OSW2, BSH1, BSH2, BSW1, BSW2, PSW]
DESCENT = [BSW2, OSH1, OSH2, OSW1, OSW2, PSW]

# The adapter follows the plan, and asks for a new one when more orders have arrived.
policy = baselines.replanning(gavnd)
