"""The observation of mixed shelves.

Each field of the named tuples is one feature, with its unit and its meaning. Trained agents store the fields'
names, so these never change. An order's `price` is its score in DGA (see `pickenv.shelves.scores`). The
unit "walk" is a quarter of a zone's width and depth together, about the mean distance from depot to item.
"""

from typing import Annotated, NamedTuple

from pickenv.compiled import Ints, kernel
from pickenv.envs.features import Features, Observation, put
from pickenv.shelves.batching import added_distance
from pickenv.shelves.scores import positions_of, score
from pickenv.shelves.state import ShelfState


class Overall(NamedTuple):
    """The global features: of the open batch, the item goal and the pool of orders."""

    fill: Annotated[float, "share", "of the orders that a batch may hold"]
    load_walk: Annotated[float, "walk", "the batch's distance for each of its items"]
    load_zones: Annotated[float, "share", "zones in which the batch has an item"]
    goal_met: Annotated[float, "flag", "closing the batch ends the episode"]
    missing: Annotated[float, "share", "of the goal, the items that are still to be chosen"]
    missing_items: Annotated[float, "10 items", "the same, counted"]
    missing_batches: Annotated[float, "batches", "the same, in full batches of average orders"]
    pool: Annotated[float, "share", "orders that are not chosen yet"]
    best_price: Annotated[float, "walk / 2", "the least `price` in the pool; 0 if no order fits"]


class Slot(NamedTuple):
    """The features of the order in one slot."""

    present: Annotated[float, "flag", "the slot holds an order; if not, its whole row is 0"]
    price: Annotated[float, "walk / 2", "DGA's measure: the mean way to its copies from the batch or a depot"]
    opening_price: Annotated[float, "walk / 2", "its `price` when the batch was empty"]
    added: Annotated[float, "2 walks", "exactly what it adds to the batch's picklists: minus its reward"]
    added_an_item: Annotated[float, "walk", "that distance for each of its items"]
    size: Annotated[float, "4 items", "its positions"]
    surplus: Annotated[float, "share", "of its items, those beyond the goal"]
    volume: Annotated[float, "container / 4", "of its items together"]
    new_zones: Annotated[float, "share", "of its copies, those in a zone where the batch has no item"]
    company: Annotated[float, "10 items", "the batch's items in a copy's zone, on average"]
    depth: Annotated[float, "walk", "the mean way to its copies from their depots"]


FEATURES = Features.of(Overall, Slot)
OVERALL, SLOT = len(FEATURES.overall), len(FEATURES.slot)


@kernel(short_loops=True)
def observe(observation: Observation, state: ShelfState, shown: Ints, walk: float) -> int:
    """Write the global features and a row for each order that is shown, and return where they end."""
    put(observation, 0, _overall(state, score(state, shown[0]) if len(shown) else 0.0, walk))
    for slot in range(len(shown)):
        put(observation, OVERALL + slot * SLOT, _slot(state, shown[slot], walk))
    return OVERALL + len(shown) * SLOT


@kernel(short_loops=True, inline=True)
def _overall(state: ShelfState, best_score: float, walk: float) -> Overall:
    missing = max(0, state.goal - state.items_taken)
    orders = len(state.pool.orders)
    zones = 0
    for zone in state.zones:
        zones += zone.items > 0
    return Overall(
        fill=state.open_orders / state.batch_orders,
        load_walk=state.open_distance / max(1, state.open_items) / walk,
        load_zones=zones / len(state.zones),
        goal_met=1.0 * (missing == 0),
        missing=missing / max(1, state.goal),
        missing_items=missing / 10,
        missing_batches=missing * orders / (state.batch_orders * state.position_count),
        pool=1 - state.orders_taken / orders,
        best_price=2 * best_score / walk,
    )


@kernel(short_loops=True, inline=True)
def _slot(state: ShelfState, order: int, walk: float) -> Slot:
    added = added_distance(state, order)
    positions = positions_of(state, order)
    items = len(positions)
    volume = 0.0
    new_zones = company = depth = 0
    for position in positions:
        copy = state.copies[position.copy]
        volume += state.articles[position.article].volume
        new_zones += state.zones[copy.zone].items == 0
        company += state.zones[copy.zone].items
        depth += abs(copy.aisle) + abs(copy.row)
    return Slot(
        present=1.0,
        price=2 * score(state, order) / walk,
        opening_price=2 * state.opening_pool.orders[order].score / walk,
        added=added / (2 * walk),
        added_an_item=added / (items * walk),
        size=items / 4,
        surplus=min(items, max(0, state.items_taken + items - state.goal)) / items,
        volume=4 * volume / state.container,
        new_zones=new_zones / items,
        company=company / (10 * items),
        depth=depth / (items * walk),
    )
