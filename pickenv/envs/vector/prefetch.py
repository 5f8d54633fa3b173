"""Prefetching an environment's memory while the environments before it are stepped.

Hundreds of states do not fit in a core's cache, and a step finds its data by following one address after
another. So the prefetching runs in stages, and each asks for the memory whose address the last one has
fetched. Nothing here changes a result.
"""

from pickenv.compiled import Ints, kernel
from pickenv.compiled.by_type import by_type
from pickenv.compiled.intrinsics import prefetch, prefetch_rows
from pickenv.compiled.lowering import bundle_at
from pickenv.envs.picking.observation import OVERALL, SLOT
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.envs.state import EnvState
from pickenv.shelves.scores import positions_of
from pickenv.sim.partial_load import PartialLoad, is_trip
from pickenv.sim.state import State, members

STAGES = 6
FEW = 3  # candidates, stops or lines: about as many as a step of `fulfillment` reads
MANY = 16  # the most that are fetched of a longer list
MOST_POSITIONS = 4096


@kernel(short_loops=True, inline=True)
def _prefetch_header(env: EnvState, action: int, stage: int) -> None:
    if stage == 0:
        prefetch(env)


@kernel(short_loops=True, inline=True)
def _prefetch_picking(env: PickingEnvState, action: int, stage: int) -> None:
    if stage == 0:
        prefetch(env)
    elif stage == 1:
        prefetch(env.load)
        prefetch_rows(env.observation, 0, OVERALL + FEW * SLOT)
        prefetch_rows(env.mask, 0, 1)
        prefetch_rows(env.shown, 0, 1)
    elif stage == 2:
        prefetch(env.load.state)
        prefetch_rows(env.load.orders, 0, 1)
        prefetch_rows(env.load.candidates, 0, FEW)
    elif action == 0:
        _before_closing(env.load.state, stage)
    elif stage == 3:
        _before_adding(env.load)


@kernel(short_loops=True, inline=True)
def _before_adding(load: PartialLoad) -> None:
    """Prefetch what adding an order to the load will read."""
    state = load.state
    prefetch(state.fleet)
    if is_trip(load):
        prefetch(state.weights)
        prefetch_rows(state.vehicles, load.resource - len(state.pickers), 1)
        prefetch_rows(load.stops, 0, FEW)
    else:
        prefetch(state.router)
        prefetch_rows(state.pickers, load.resource, 1)
    for candidate in load.candidates[: min(load.offered, MANY)]:
        prefetch_rows(state.orders, candidate.order, 1)


@kernel(short_loops=True, inline=True)
def _before_closing(state: State, stage: int) -> None:
    """Prefetch what committing the load will read, assuming that the orders arrive by index."""
    if stage == 3:
        prefetch(state.fleet)
        prefetch(state.weights)
        prefetch(state.router)
        prefetch(state.totals)
        prefetch_rows(state.arrivals, state.arrived, 1)
        prefetch_rows(state.instance_orders, state.arrived, 2)
        prefetch_rows(state.orders, state.arrived, 2)
        for queue in (state.waiting, state.picking, state.ready):
            prefetch(queue)
    elif stage == 4:
        prefetch_rows(state.pickers, 0, min(len(state.pickers), MANY))
        prefetch_rows(state.vehicles, 0, min(len(state.vehicles), MANY))
        prefetch_rows(state.loads, state.load_count, 1)
        prefetch_rows(state.loaded, state.loaded_count, 1)
        for queue in (state.waiting, state.picking, state.ready):
            prefetch_rows(queue.slots, queue.head, 2 * FEW)
    else:
        for queue in (state.waiting, state.picking, state.ready):
            for index in members(queue)[:MANY]:
                prefetch_rows(state.orders, index, 1)
        next_order = state.instance_orders[min(state.arrived, len(state.instance_orders) - 1)]
        prefetch_rows(state.lines, next_order.first_line, 2 * FEW)


@kernel(short_loops=True, inline=True)
def _prefetch_shelves(env: ShelfEnvState, action: int, stage: int) -> None:
    """Prefetch the tables that a step reads all over, if they fit in a cache."""
    if stage == 0:
        prefetch(env)
    elif stage == 1:
        prefetch(env.state)
    elif stage == 2:
        prefetch(env.state.pool)
        prefetch(env.state.opening_pool)
        prefetch_rows(env.observation, 0, min(env.filled, MANY * MANY))
        prefetch_rows(env.is_shown, 0, min(len(env.is_shown), MOST_POSITIONS))
        prefetch_rows(env.shown, 0, MANY)
        prefetch_rows(env.scores, 0, MANY)
    elif stage == STAGES - 1 and env.state.position_count <= MOST_POSITIONS:
        state, pool = env.state, env.state.pool
        prefetch_rows(pool.bounds, 0, len(pool.bounds))
        prefetch_rows(pool.orders, 0, len(pool.orders))
        prefetch_rows(pool.positions, 0, state.position_count)
        prefetch_rows(pool.nearest, 0, state.article_count)
        prefetch_rows(state.articles, 0, state.article_count)
        prefetch_rows(state.reaches, 0, len(state.reaches))
        prefetch_rows(state.zones, 0, min(len(state.zones), MANY))
        prefetch_rows(state.stops, 0, state.open_items + MANY)
        if 0 < action <= env.count:
            for position in positions_of(state, env.shown[action - 1]):
                zone = state.zones[state.copies[position.copy].zone]
                for numbers in (state.spot_aisles, state.spot_rows, state.spot_articles):
                    prefetch_rows(numbers, zone.first_spot, zone.end_spot - zone.first_spot)
        for order in env.shown[: min(env.count, MANY)]:
            prefetch(state.opening_pool.orders[order])
            for position in positions_of(state, order):
                prefetch(state.copies[position.copy])


_prefetch_stage = by_type(
    {PickingEnvState: _prefetch_picking, ShelfEnvState: _prefetch_shelves}, _prefetch_header
)


@kernel(short_loops=True)
def prefetch_ahead(like: EnvState, addresses: Ints, actions: Ints, index: int) -> None:
    """Run the next stage for each of the environments after `index`, except where the address is 0."""
    for stage in range(STAGES):
        ahead = index + STAGES - stage
        if ahead < len(addresses) and addresses[ahead]:
            _prefetch_stage(bundle_at(like, addresses[ahead]), actions[ahead], stage)
