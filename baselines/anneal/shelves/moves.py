"""The moves. Each is judged by the distance less a price for each item, and none breaks a rule.

The price rises while few items lie beyond the goal, and falls while many do. So orders come and go one at a
time, where a fixed number of items would allow only exchanges.
"""

import math

from pickenv.baselines.anneal.shelves.linked_picklists import NONE, release, serve
from pickenv.baselines.anneal.shelves.orders import (
    Selection,
    appraise,
    best_batch,
    enter,
    is_full,
    leave,
    settle,
    size,
)
from pickenv.compiled import Ints, kernel
from pickenv.compiled.random import below, exponential, shuffle, uniform

LONGEST_STRING, MOST_RUINED = 8, 3  # items to pick anew, and orders to batch anew
DROP, RECOPY, REPICK, REBATCH = 0.3, 0.5, 0.53, 0.6  # running shares of the moves on a chosen order
UNAIMED = 0.05  # the share of orders that try any batch, since estimates know only the middle cross-aisle
STIFFNESS = 0.15  # the share by which the price rises as the wanted surplus is used up
PATIENCE = 10  # steps an order, in which the fair price follows the price


@kernel
def construct(selection: Selection, sequence: Ints) -> None:
    """The first plan: each order in turn joins the batch that seems best."""
    vacant = 0
    for order in sequence:
        while is_full(selection, vacant):
            vacant += 1
        batch = best_batch(selection, order, math.inf, False)
        enter(selection, order, vacant if batch == NONE else batch, math.inf)
        settle(selection, True)
    _remember(selection)


@kernel
def run(selection: Selection, steps: int) -> None:
    random, rings, orders = selection.random, selection.rings, len(selection.orders)
    # Remembering a plan takes time in proportion to its size, so a large one is remembered less often.
    pause, due = (rings.cells + selection.best_count) // 16, 0
    for step in range(steps):
        shortage = max(-2.0, (selection.wanted_surplus - selection.surplus) / (selection.wanted_surplus + 2))
        selection.price = selection.fair_price * (1 + STIFFNESS * shortage)
        selection.fair_price += (selection.price - selection.fair_price) / (PATIENCE * orders)
        selection.fair_price = min(max(selection.fair_price, 0.1), selection.highest_price)
        _step(selection, below(random, orders))
        if rings.distance < selection.best_distance and (step >= due or step == steps - 1):
            _remember(selection)
            due = step + pause


@kernel
def _step(selection: Selection, order: int) -> None:
    draw, allowance = uniform(selection.random), selection.temperature * exponential(selection.random)
    limit = _energy(selection) + allowance
    if selection.orders[order].batch == NONE:
        done = _move(selection, order, selection.price * size(selection, order) + allowance, limit)
    else:
        saved = appraise(selection, order)
        if draw < DROP:
            done = _drop(selection, order, saved + allowance)
        elif draw < RECOPY:
            done = _recopy(selection, order, allowance)
        elif draw < REPICK:
            done = _repick(selection, order, allowance)
        elif draw < REBATCH:
            done = _rebatch(selection, order)
        else:
            done = _move(selection, order, saved + allowance, limit)
    if selection.rings.changes:
        settle(selection, done and selection.surplus >= 0 and _energy(selection) <= limit)


@kernel
def _energy(selection: Selection) -> float:
    return selection.rings.distance - selection.price * selection.surplus


@kernel
def _drop(selection: Selection, order: int, budget: float) -> bool:
    items = size(selection, order)
    if items > selection.surplus or budget < selection.price * items:
        return False
    leave(selection, order)
    return True


@kernel
def _move(selection: Selection, order: int, budget: float, limit: float) -> bool:
    """Take an order from the pool or its batch to another batch, whose weakest order may have to yield."""
    random, origin = selection.random, int(selection.orders[order].batch)
    if uniform(random) < UNAIMED:
        batch = below(random, len(selection.batches))
    elif selection.orders[order].depth < budget:
        batch = best_batch(selection, order, budget + selection.temperature, True)
    else:
        return False
    if batch == NONE:
        return False
    if origin != NONE:
        leave(selection, order)
    weakest = selection.batches[batch].weakest
    ejects = is_full(selection, batch) or (origin == NONE and uniform(random) < 0.2)
    if ejects:
        if selection.orders[weakest].batch != batch:
            return False
        leave(selection, weakest)
    # An ejected order may do better elsewhere than in the pool, which this leaves room for.
    hope = selection.price if ejects and origin != NONE else 0.0
    if not enter(selection, order, batch, _distance_for(selection, order, limit + hope)):
        return False
    if ejects and origin != NONE:
        enter(selection, weakest, origin, _worthwhile(selection, weakest, limit))
    return True


@kernel
def _recopy(selection: Selection, order: int, allowance: float) -> bool:
    """Take another copy of one article."""
    rings, position = selection.rings, _any_position(selection, order)
    limit, copy = rings.distance + allowance, int(rings.positions[position].copy)
    release(rings, position)
    return serve(rings, position, int(selection.orders[order].batch), limit, copy)


@kernel
def _repick(selection: Selection, order: int, allowance: float) -> bool:
    """Serve a string of items anew in a random sequence, which also resequences and recuts picklists."""
    rings, limit = selection.rings, selection.rings.distance + allowance
    positions = _string(selection, order, LONGEST_STRING)
    for position in positions:
        release(rings, position)
    for position in positions:
        if not serve(rings, position, int(selection.orders[order].batch), limit, NONE):
            return False
    return True


@kernel
def _rebatch(selection: Selection, order: int) -> bool:
    """Take out the orders of a string of items. Each goes where it seems best, if it is worth its way."""
    origin, count = int(selection.orders[order].batch), 0
    for position in _string(selection, order, MOST_RUINED):
        owner = int(selection.rings.positions[position].order)
        if selection.orders[owner].batch != NONE:
            leave(selection, owner)
            selection.ruined[count] = owner
            count += 1
    for owner in selection.ruined[:count]:
        # The estimates still count on the walk that was just saved, so they would favour its batch.
        selection.tolls[origin] += selection.price
        batch = best_batch(selection, owner, selection.price * (size(selection, owner) + 1), False)
        selection.tolls[origin] -= selection.price
        most = selection.rings.distance + selection.price * size(selection, owner)
        enter(selection, owner, origin if batch == NONE else batch, most)
    return True


@kernel
def _distance_for(selection: Selection, order: int, energy: float) -> float:
    """The distance at which the plan has this energy, once the order is in it."""
    return energy + selection.price * (selection.surplus + size(selection, order))


@kernel
def _worthwhile(selection: Selection, order: int, limit: float) -> float:
    """The most distance at which to take an order back: it must pay its way, unless the goal needs it."""
    energy = limit if selection.surplus < 0 else min(limit, _energy(selection))
    return _distance_for(selection, order, energy)


@kernel
def _any_position(selection: Selection, order: int) -> int:
    return int(selection.orders[order].first + below(selection.random, size(selection, order)))


@kernel
def _string(selection: Selection, order: int, longest: int) -> Ints:
    """The shuffled positions of some copies that follow each other in a ring, from one of the order's."""
    rings, count, wanted = selection.rings, 0, 2 + below(selection.random, longest - 1)
    index = start = rings.positions[_any_position(selection, order)].copy
    while count < wanted and (index != start or not count):
        if index >= rings.first_copy:
            selection.ruined[count] = rings.nodes[index].position
            count += 1
        index = rings.nodes[index].after
    shuffle(selection.random, selection.ruined[:count])
    return selection.ruined[:count]


@kernel
def _remember(selection: Selection) -> None:
    rings, count = selection.rings, 0
    for cell in range(rings.cells):
        index = rings.nodes[cell].after
        while index != cell:
            node = rings.nodes[index]
            if index >= rings.first_copy:
                pick = selection.best[count]
                pick.item, pick.order = (
                    rings.sources[index - rings.first_copy],
                    rings.positions[node.position].order,
                )
                pick.batch, pick.picklist = cell % rings.batches, node.depot
                count += 1
            index = node.after
    selection.best_distance, selection.best_count = rings.distance, count
