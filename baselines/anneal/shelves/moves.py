"""The moves of simulated annealing for mixed shelves. No move breaks a rule.

The energy of a plan is its distance, less `item_value` for each item beyond the goal (the surplus). That
value rises while the surplus is small, and falls while it is large, like a Lagrange multiplier. So orders can
come and go one at a time, where a fixed number of items would allow only exchanges.
"""

import math

from pickenv.baselines.anneal.shelves import orders
from pickenv.baselines.anneal.shelves.linked_picklists import NONE, insert_item, remove_item
from pickenv.baselines.anneal.shelves.orders import SearchState, is_full, size
from pickenv.compiled import Ints, kernel
from pickenv.compiled.random import below, exponential, shuffle, uniform

LONGEST_STRING = 8  # the most items that `_repick` removes
MOST_REMOVED = 3  # the most orders that `_rebatch` removes
DROP, CHANGE_COPY, REPICK, REBATCH = 0.3, 0.5, 0.53, 0.6  # cumulative chances of the moves on a chosen order
RANDOM_BATCH = 0.05  # the chance of trying any batch, since estimates know only the middle cross-aisle
STIFFNESS = 0.15  # the share by which an item's value rises as the target surplus is used up
SMOOTHING = 10  # the steps for each order over which `base_value` averages `item_value`


@kernel
def construct(search: SearchState, sequence: Ints) -> None:
    """Build the first plan: each order in turn joins the batch with the least estimated cost."""
    vacant = 0
    for order in sequence:
        while is_full(search, vacant):
            vacant += 1
        batch = orders.best_batch(search, order, math.inf, False)
        orders.insert_order(search, order, vacant if batch == NONE else batch, math.inf)
        orders.finish_move(search, True)
    _save_best(search)


@kernel
def run(search: SearchState, steps: int) -> None:
    """Try so many moves at the current temperature, and save the best plan."""
    count = len(search.orders)
    # Saving a plan takes time in proportion to its size, so a large one is saved less often.
    pause = (search.lists.cells + search.best_count) // 16
    due = 0
    for step in range(steps):
        shortage = max(-2.0, (search.target_surplus - search.surplus) / (search.target_surplus + 2))
        search.item_value = search.base_value * (1 + STIFFNESS * shortage)
        search.base_value += (search.item_value - search.base_value) / (SMOOTHING * count)
        search.base_value = min(max(search.base_value, 0.1), search.highest_value)
        _step(search, below(search.random, count))
        if search.lists.distance < search.best_distance and (step >= due or step == steps - 1):
            _save_best(search)
            due = step + pause


@kernel
def _step(search: SearchState, order: int) -> None:
    """Try one move on an order, and keep it by the Metropolis rule.

    The rise in energy that will be accepted, the `allowance`, is drawn first. So a move can give up early.
    """
    draw = uniform(search.random)
    allowance = search.temperature * exponential(search.random)
    limit = _energy(search) + allowance
    if search.orders[order].batch == NONE:
        done = _relocate(search, order, search.item_value * size(search, order) + allowance, limit)
    else:
        saved = orders.evaluate_order(search, order)
        if draw < DROP:
            done = _drop(search, order, saved + allowance)
        elif draw < CHANGE_COPY:
            done = _change_copy(search, order, allowance)
        elif draw < REPICK:
            done = _repick(search, order, allowance)
        elif draw < REBATCH:
            done = _rebatch(search, order)
        else:
            done = _relocate(search, order, saved + allowance, limit)
    if search.lists.changes:
        orders.finish_move(search, done and search.surplus >= 0 and _energy(search) <= limit)


@kernel
def _energy(search: SearchState) -> float:
    return search.lists.distance - search.item_value * search.surplus


@kernel
def _drop(search: SearchState, order: int, budget: float) -> bool:
    """Return an order to the pool, if the goal stays met and its items are worth less than `budget`."""
    items = size(search, order)
    if items > search.surplus or budget < search.item_value * items:
        return False
    orders.remove_order(search, order)
    return True


@kernel
def _relocate(search: SearchState, order: int, budget: float, limit: float) -> bool:
    """Move an order from the pool or its batch to another batch, which may eject its weakest order."""
    origin = int(search.orders[order].batch)
    if uniform(search.random) < RANDOM_BATCH:
        batch = below(search.random, len(search.batches))
    elif search.orders[order].depth < budget:
        batch = orders.best_batch(search, order, budget + search.temperature, True)
    else:
        return False
    if batch == NONE:
        return False
    if origin != NONE:
        orders.remove_order(search, order)
    weakest = search.batches[batch].weakest
    ejects = is_full(search, batch) or (origin == NONE and uniform(search.random) < 0.2)
    if ejects:
        if search.orders[weakest].batch != batch:
            return False
        orders.remove_order(search, weakest)
    # An ejected order may do better elsewhere than in the pool, which this leaves room for.
    margin = search.item_value if ejects and origin != NONE else 0.0
    if not orders.insert_order(search, order, batch, _distance_for(search, order, limit + margin)):
        return False
    if ejects and origin != NONE:
        orders.insert_order(search, weakest, origin, _worthwhile(search, weakest, limit))
    return True


@kernel
def _change_copy(search: SearchState, order: int, allowance: float) -> bool:
    """Take another copy of one of the order's articles."""
    position = _any_position(search, order)
    limit = search.lists.distance + allowance
    copy = int(search.lists.positions[position].copy)
    remove_item(search.lists, position)
    return insert_item(search.lists, position, int(search.orders[order].batch), limit, copy)


@kernel
def _repick(search: SearchState, order: int, allowance: float) -> bool:
    """Remove a string of items and insert them in a random sequence, which also recuts picklists."""
    limit = search.lists.distance + allowance
    positions = _string(search, order, LONGEST_STRING)
    for position in positions:
        remove_item(search.lists, position)
    for position in positions:
        if not insert_item(search.lists, position, int(search.orders[order].batch), limit, NONE):
            return False
    return True


@kernel
def _rebatch(search: SearchState, order: int) -> bool:
    """Remove the orders of a string of items, and insert each where it seems best, if that pays."""
    origin = int(search.orders[order].batch)
    count = 0
    for position in _string(search, order, MOST_REMOVED):
        owner = int(search.lists.positions[position].order)
        if search.orders[owner].batch != NONE:
            orders.remove_order(search, owner)
            search.removed[count] = owner
            count += 1
    for owner in search.removed[:count]:
        # The estimates still count on the walk that was just saved, so they would favour its batch.
        search.penalties[origin] += search.item_value
        batch = orders.best_batch(search, owner, search.item_value * (size(search, owner) + 1), False)
        search.penalties[origin] -= search.item_value
        most = search.lists.distance + search.item_value * size(search, owner)
        orders.insert_order(search, owner, origin if batch == NONE else batch, most)
    return True


@kernel
def _distance_for(search: SearchState, order: int, energy: float) -> float:
    """Return the distance at which the plan has this energy, once the order is in it."""
    return energy + search.item_value * (search.surplus + size(search, order))


@kernel
def _worthwhile(search: SearchState, order: int, limit: float) -> float:
    """Return the most distance at which to take an order back: it must pay, unless the goal needs it."""
    energy = limit if search.surplus < 0 else min(limit, _energy(search))
    return _distance_for(search, order, energy)


@kernel
def _any_position(search: SearchState, order: int) -> int:
    return int(search.orders[order].first + below(search.random, size(search, order)))


@kernel
def _string(search: SearchState, order: int, longest: int) -> Ints:
    """Return the shuffled positions of some consecutive copies in a cell, from one of the order's on."""
    lists = search.lists
    count = 0
    wanted = 2 + below(search.random, longest - 1)
    index = start = lists.positions[_any_position(search, order)].copy
    while count < wanted and (index != start or not count):
        if index >= lists.first_copy:
            search.removed[count] = lists.nodes[index].position
            count += 1
        index = lists.nodes[index].after
    shuffle(search.random, search.removed[:count])
    return search.removed[:count]


@kernel
def _save_best(search: SearchState) -> None:
    lists = search.lists
    count = 0
    for cell in range(lists.cells):
        index = lists.nodes[cell].after
        while index != cell:
            node = lists.nodes[index]
            if index >= lists.first_copy:
                pick = search.best[count]
                pick.item = lists.sources[index - lists.first_copy]
                pick.order = lists.positions[node.position].order
                pick.batch, pick.picklist = cell % lists.batches, node.depot
                count += 1
            index = node.after
    search.best_distance, search.best_count = lists.distance, count
