"""The bookkeeping that makes `earliest_finish.py` quick at turning a sequence of orders into a schedule."""

import numpy as np

from pickenv.baselines.core.costs import order_cost, plus_maxima, work_cost
from pickenv.baselines.search.route_cache import ROUTE, find_slot, route_cache, store_route
from pickenv.baselines.search.schedule import NONE, Schedule
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel, table
from pickenv.compiled.random import scramble
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, minutes

# A picker's last batch, just after an order entered it. `previous` is that picker's step before, `key` the
# batch's key in the route cache, and `position` its number. `free_at` and `worked` are from before the batch.
# `closed` and `longest` are the cost and the longest response time of all batches that can no longer grow.
STEP = fields(
    "picker previous key position count items", "release free_at worked walk minutes end closed longest"
)


class Decoder(Bundle):
    """A sequence of a schedule's orders, the most urgent first at the start, and the steps that decode it.

    It makes swaps and inserts in the sequence cheap. It keeps the step that it took for each order, so it
    goes back only to the first change, and it can stop once the schedule is the same as before.
    """

    schedule: Schedule
    sequence: Ints = array(np.int64)  # of the schedule's rows
    steps: Table = array(STEP)  # one for each place in the sequence, then each picker's start
    latest: Ints = array(np.int64)  # each picker's last step
    decoded: int  # how many places have taken their step
    hashes: Ints = array(np.int64)  # for each place, a hash of the schedule that far
    hashed: int  # how many of the hashes belong to the sequence last evaluated
    cost: float  # of that sequence
    keys: Ints = array(np.int64)  # a random number for each row
    routes: Table = array(ROUTE)

    def __init__(self, schedule: Schedule) -> None:
        count, pickers = len(schedule.orders), len(schedule.queues)
        super().__init__(
            schedule=schedule,
            sequence=np.arange(count),
            steps=table(STEP, count + pickers),
            latest=np.arange(count, count + pickers),
            hashes=np.zeros(count, np.int64),
            keys=np.zeros(count, np.int64),
            routes=route_cache(count, 2),
        )
        _initialize(self)


@kernel
def _initialize(decoder: Decoder) -> None:
    for row in range(len(decoder.keys)):
        decoder.keys[row] = scramble(row + 1)
    for picker, queue in enumerate(decoder.schedule.queues):
        step = decoder.steps[decoder.latest[picker]]
        step.end, step.worked = queue.free_at, queue.worked


@inlined
def rewind(decoder: Decoder, place: int) -> None:
    """Undo the steps from this place on."""
    while decoder.decoded > place:
        decoder.decoded -= 1
        step = decoder.steps[decoder.decoded]
        if step.picker != NONE:
            decoder.latest[step.picker] = step.previous


@inlined
def try_picker(decoder: Decoder, place: int, number: int, joins: bool) -> bool:
    """Try an order in a picker's last batch if it `joins`, and otherwise in a new one.

    The picker is written to the order's step if it finishes sooner than those tried before. The result says
    whether the picker's working limit allows the batch.
    """
    picker = decoder.schedule.state.pickers[number]
    order = decoder.schedule.orders[decoder.sequence[place]]
    last = decoder.steps[decoder.latest[number]]
    key = decoder.keys[decoder.sequence[place]]
    count, items, release = 1, order.items, order.release
    free_at, worked = last.end, last.worked + last.minutes
    if joins:
        key ^= last.key
        count, items, release = last.count + 1, items + last.items, max(release, last.release)
        free_at, worked = last.free_at, last.worked

    route = find_slot(decoder.routes, key)
    if route.key != key:
        _route(decoder, route, key, order.order, decoder.latest[number], count)
    duration = minutes(picker, Effort(route.walk, route.searches, items, route.handling))
    if worked + duration > picker.work_limit + TOLERANCE / 2:
        return False

    step = decoder.steps[place]
    end = max(free_at, release) + duration
    if end < step.end - TOLERANCE:
        step.picker, step.position = number, last.position + (not joins)
        step.previous = decoder.latest[number]
        step.key, step.walk = key, route.walk
        step.count, step.items, step.release = count, items, release
        step.free_at, step.worked = free_at, worked
        step.minutes, step.end = duration, end
    return True


@kernel
def _route(decoder: Decoder, slot: Record, key: int, order: int, place: int, count: int) -> None:
    """Cache the route of `count` orders: this order, and those of the steps that lead to this place."""
    schedule = decoder.schedule
    schedule.scratch[0] = order
    for member in range(1, count):
        schedule.scratch[member] = schedule.orders[decoder.sequence[place]].order
        place = decoder.steps[place].previous
    store_route(slot, key, schedule.state, schedule.scratch[:count])


@inlined
def take_step(decoder: Decoder, place: int) -> int:
    """Give the order at this place to the picker in its step, and return the schedule's new hash."""
    steps, step = decoder.steps, decoder.steps[place]
    decoder.decoded = place + 1
    step.closed, step.longest = (steps[place - 1].closed, steps[place - 1].longest) if place else (0.0, 0.0)
    hashed = int(decoder.hashes[place - 1]) if place else 0
    if step.picker == NONE:
        step.closed += decoder.schedule.state.weights.unserved
        return hashed
    decoder.latest[step.picker] = place
    if step.count == 1:  # a new batch closes the picker's last one
        cost, longest = _batch_cost(decoder, step.previous)
        step.closed += cost
        step.longest = max(step.longest, longest)
    batch = step.position * len(decoder.latest) + step.picker
    return hashed ^ scramble(decoder.keys[decoder.sequence[place]] ^ batch)


@inlined
def _batch_cost(decoder: Decoder, place: int) -> tuple[float, float]:
    """Return the cost and the longest response time of the batch whose last step this is."""
    state, batch = decoder.schedule.state, decoder.steps[place]
    if batch.count == 0:
        return 0.0, 0.0
    cost = work_cost(state.weights, state.pickers[batch.picker], batch.walk, batch.minutes)
    cost += state.weights.completion * batch.end
    longest = 0.0
    for _ in range(batch.count):
        order = decoder.schedule.orders[decoder.sequence[place]]
        cost += order_cost(state, order, batch.end)
        longest = max(longest, batch.end - order.release)
        place = decoder.steps[place].previous
    return cost, longest


@kernel
def total_cost(decoder: Decoder) -> float:
    """Return the cost of the decoded schedule. Every order must have taken its step."""
    state, final = decoder.schedule.state, decoder.steps[len(decoder.sequence) - 1]
    total = final.closed
    makespan, longest = state.totals.makespan, max(final.longest, state.totals.max_response)
    for place in decoder.latest:
        if decoder.steps[place].count:
            cost, response = _batch_cost(decoder, place)
            total += cost
            makespan, longest = max(makespan, decoder.steps[place].end), max(longest, response)
    return plus_maxima(state.weights, total, makespan, decoder.schedule.last_release, longest)
