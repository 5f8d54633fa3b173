"""Algorithm 1 of Coruzzolo et al. (2023): from a sequence of orders to a schedule.

Each order in turn goes to the picker who would finish first with it: in that picker's last batch if it fits,
and otherwise in a new one. As printed, a picker's time grows by a whole tour with every order, and leaves out
set-up and picks; here it is the true end of the batch. Of equal ends, the lowest picker's wins.

The searches price millions of sequences that differ little. So the decoder keeps each step that it took and
goes back only to the first change, remembers routes, and fills the schedule only when asked.
"""

import math

import numpy as np

from pickenv.baselines.core.costs import minute_price, plus_maxima
from pickenv.baselines.search.schedule import NONE, Schedule, append, clear, order_cost
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel, table
from pickenv.compiled.random import scramble
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, effort, minutes

# A picker's last batch, just after an order entered it. `previous` is that picker's step before, `key` a hash
# of the batch's orders, and `position` its number. `free_at` and `worked` are from before the batch.
# `closed` and `longest` are the cost and the longest response of all batches that can no longer grow.
STEP = fields(
    "picker previous key position count items", "release free_at worked walk minutes end closed longest"
)
ROUTE = fields("key searches", "walk handling")
MOST_ROUTE_BITS = 16  # a larger memo is slower, as it leaves the processor's cache


class Decoder(Bundle):
    schedule: Schedule
    sequence: Ints = array(np.int64)  # of the schedule's rows
    steps: Table = array(STEP)  # one for each place in the sequence, then each picker's start
    latest: Ints = array(np.int64)  # each picker's step
    decoded: int  # places whose steps are taken
    shapes: Ints = array(np.int64)  # for each place, a hash of the schedule that far
    shaped: int  # places whose shapes are those of the sequence last priced
    price: float  # of that sequence
    tags: Ints = array(np.int64)  # a random number for each row
    routes: Table = array(ROUTE)  # a memo by key, in which the newest wins a slot

    def __init__(self, schedule: Schedule) -> None:
        """It starts with the orders as the schedule lists them: the most urgent first."""
        count, pickers = len(schedule.orders), len(schedule.shifts)
        super().__init__(
            schedule=schedule,
            sequence=np.arange(count),
            steps=table(STEP, count + pickers),
            latest=np.arange(count, count + pickers),
            shapes=np.zeros(count, np.int64),
            tags=np.zeros(count, np.int64),
            routes=table(ROUTE, 1 << min(MOST_ROUTE_BITS, 2 * count.bit_length() + 2)),
        )
        _begin(self)

    def adopt(self, sequence: Ints) -> float:
        """Take another sequence, and return its cost."""
        self.sequence[:] = sequence
        return price(self, 0, len(sequence), math.inf)


@kernel
def _begin(decoder: Decoder) -> None:
    for row in range(len(decoder.tags)):
        decoder.tags[row] = scramble(row + 1)
    for picker, shift in enumerate(decoder.schedule.shifts):
        step = decoder.steps[decoder.latest[picker]]
        step.end, step.worked = shift.free_at, shift.worked


@kernel
def price(decoder: Decoder, first: int, last: int, bound: float) -> float:
    """The cost of the sequence, which since the last call changed only from place `first` to place `last`.

    It may be infinite where it is at least `bound`. A bound may only rise in a call whose `last` is past the
    end, since an earlier answer is reused if the change turns out to leave the schedule as it was.
    """
    while decoder.decoded > first:
        decoder.decoded -= 1
        step = decoder.steps[decoder.decoded]
        if step.picker != NONE:
            decoder.latest[step.picker] = step.previous
    for place in range(decoder.decoded, len(decoder.sequence)):
        shape = _take_step(decoder, place)
        if last <= place < decoder.shaped and shape == decoder.shapes[place]:
            return decoder.price
        decoder.shapes[place] = shape
        if decoder.steps[place].closed >= bound:
            decoder.shaped, decoder.price = place + 1, math.inf
            return math.inf
    decoder.shaped, decoder.price = len(decoder.sequence), _total(decoder)
    return decoder.price


@kernel
def fill(decoder: Decoder) -> None:
    """Make the schedule that of the sequence."""
    price(decoder, 0, len(decoder.sequence), math.inf)
    clear(decoder.schedule)
    for place, row in enumerate(decoder.sequence):
        step = decoder.steps[place]
        if step.picker != NONE:
            append(decoder.schedule, step.picker, row, step.count > 1)


@inlined
def _take_step(decoder: Decoder, place: int) -> int:
    """Give the order at this place to the picker who would finish first. Returns the schedule's new shape."""
    schedule, steps, row = decoder.schedule, decoder.steps, decoder.sequence[place]
    step, order = steps[place], schedule.orders[row]
    step.picker, step.end = NONE, math.inf
    for number, picker in enumerate(schedule.state.pickers):
        last = steps[decoder.latest[number]]
        fits = 0 < last.count < picker.max_orders and last.items + order.items <= picker.max_items
        if (last.free_at if fits else last.end) + picker.setup >= step.end:
            continue
        if not (fits and _offer(decoder, place, number, True)) and order.items <= picker.max_items:
            _offer(decoder, place, number, False)

    decoder.decoded = place + 1
    step.closed, step.longest = (steps[place - 1].closed, steps[place - 1].longest) if place else (0.0, 0.0)
    shape = int(decoder.shapes[place - 1]) if place else 0
    if step.picker == NONE:
        step.closed += schedule.state.weights.unserved
        return shape
    decoder.latest[step.picker] = place
    if step.count == 1:
        cost, longest = _close(decoder, step.previous)
        step.closed, step.longest = step.closed + cost, max(step.longest, longest)
    return shape ^ scramble(decoder.tags[row] ^ (step.position * len(decoder.latest) + step.picker))


@inlined
def _offer(decoder: Decoder, place: int, number: int, joins: bool) -> bool:
    """Note this picker in the step if none so far ends sooner. Returns whether it may work that long."""
    schedule, row, previous = decoder.schedule, decoder.sequence[place], decoder.latest[number]
    picker, order, last = schedule.state.pickers[number], schedule.orders[row], decoder.steps[previous]
    key, count, items, release = decoder.tags[row], 1, order.items, order.release
    free_at, worked = last.end, last.worked + last.minutes
    if joins:
        key, count, items = key ^ last.key, last.count + 1, items + last.items
        release, free_at, worked = max(release, last.release), last.free_at, last.worked

    route = decoder.routes[key & (len(decoder.routes) - 1)]
    if route.key != key:
        route.key = key
        _measure(decoder, route, row, previous, count)
    duration = minutes(picker, Effort(route.walk, route.searches, items, route.handling))
    if worked + duration > picker.work_limit + TOLERANCE / 2:
        return False

    step, end = decoder.steps[place], max(free_at, release) + duration
    if end < step.end - TOLERANCE:
        step.picker, step.previous, step.position = number, previous, last.position + (not joins)
        step.key, step.count, step.items, step.release = key, count, items, release
        step.free_at, step.worked = free_at, worked
        step.walk, step.minutes, step.end = route.walk, duration, end
    return True


@kernel
def _measure(decoder: Decoder, route: Record, row: int, place: int, count: int) -> None:
    """Route `count` orders: this row, and those of the steps that lead to this place."""
    schedule = decoder.schedule
    schedule.listed[0] = schedule.orders[row].order
    for at in range(1, count):
        schedule.listed[at] = schedule.orders[decoder.sequence[place]].order
        place = decoder.steps[place].previous
    route.walk, route.searches, _, route.handling = effort(schedule.state, schedule.listed[:count])


@inlined
def _close(decoder: Decoder, place: int) -> tuple[float, float]:
    """The cost of the batch whose last step this is, and its longest response."""
    schedule, batch = decoder.schedule, decoder.steps[place]
    if batch.count == 0:
        return 0.0, 0.0
    weights, picker = schedule.state.weights, schedule.state.pickers[batch.picker]
    cost = weights.walk * batch.walk + minute_price(weights, picker) * batch.minutes
    cost, longest = cost + weights.completion * batch.end, 0.0
    for _ in range(batch.count):
        order = schedule.orders[decoder.sequence[place]]
        cost, longest = cost + order_cost(schedule, order, batch.end), max(longest, batch.end - order.release)
        place = decoder.steps[place].previous
    return cost, longest


@kernel
def _total(decoder: Decoder) -> float:
    """What `schedule.cost` would say, once every order has taken its step."""
    state, final = decoder.schedule.state, decoder.steps[len(decoder.sequence) - 1]
    total, longest = final.closed, max(final.longest, state.totals.max_response)
    makespan = state.totals.makespan
    for place in decoder.latest:
        if decoder.steps[place].count:
            cost, response = _close(decoder, place)
            total, longest = total + cost, max(longest, response)
            makespan = max(makespan, decoder.steps[place].end)
    return plus_maxima(state.weights, total, makespan, decoder.schedule.last_release, longest)
