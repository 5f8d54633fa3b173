"""Fetching an episode's memory while the episodes before it are played.

Hundreds of episodes do not fit in a core's cache, and a step finds its data by following one address after
another. Each stage asks for what the last one has made known. Nothing here changes a result.
"""

from pickenv.compiled import Ints, kernel
from pickenv.compiled.by_type import by_type
from pickenv.compiled.lowering import bundle_at
from pickenv.compiled.prefetch import prefetch, prefetch_rows
from pickenv.envs.picking.observation import OVERALL, SLOT
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.envs.state import EnvState
from pickenv.sim.partial_load import PartialLoad, is_trip
from pickenv.sim.queues import members
from pickenv.sim.state import State

STAGES = 6
FEW = 3  # candidates, stops or lines: about as many as a step of the flagship reads
MANY = 16  # the most that are fetched of a longer list
MOST_COPIES = 8192


@kernel(short_loops=True, inline=True)
def _warm_header(episode: EnvState, action: int, stage: int) -> None:
    if stage == 0:
        prefetch(episode)


@kernel(short_loops=True, inline=True)
def _warm(episode: PickingEnvState, action: int, stage: int) -> None:
    if stage == 0:
        prefetch(episode)
    elif stage == 1:
        prefetch(episode.load)
        prefetch_rows(episode.observation, 0, OVERALL + FEW * SLOT)
        prefetch_rows(episode.mask, 0, 1)
        prefetch_rows(episode.shown, 0, 1)
    elif stage == 2:
        prefetch(episode.load.state)
        prefetch_rows(episode.load.orders, 0, 1)
        prefetch_rows(episode.load.candidates, 0, FEW)
    elif action:
        _before_adding(episode.load, stage)
    else:
        _before_closing(episode.load.state, stage)


@kernel(short_loops=True, inline=True)
def _before_adding(draft: PartialLoad, stage: int) -> None:
    state = draft.state
    if stage != 3:
        return
    prefetch(state.fleet)
    if is_trip(draft):
        prefetch(state.weights)
        prefetch_rows(state.vehicles, draft.resource - len(state.pickers), 1)
        prefetch_rows(draft.stops, 0, FEW)
    else:
        prefetch(state.router)
        prefetch_rows(state.pickers, draft.resource, 1)
    for candidate in draft.candidates[: min(draft.offered, MANY)]:
        prefetch_rows(state.orders, candidate.order, 1)


@kernel(short_loops=True, inline=True)
def _before_closing(state: State, stage: int) -> None:
    """It expects the orders to arrive by number."""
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
        prefetch_rows(
            state.lines,
            state.instance_orders[min(state.arrived, len(state.instance_orders) - 1)].first_line,
            2 * FEW,
        )


@kernel(short_loops=True, inline=True)
def _warm_shelves(episode: ShelfEnvState, action: int, stage: int) -> None:
    """A step reads here and there in all of the stock, so it is fetched whole if it fits in a cache."""
    if stage == STAGES - 1 and len(episode.state.copies) <= MOST_COPIES:
        state = episode.state
        prefetch_rows(state.copies, 0, len(state.copies))
        prefetch_rows(state.articles, 0, min(len(state.articles), MOST_COPIES))
        for numbers in (state.stock, state.positions, state.buyers, state.starts):
            prefetch_rows(numbers, 0, len(numbers))


_by_kind = by_type({PickingEnvState: _warm, ShelfEnvState: _warm_shelves}, _warm_header)


@kernel(short_loops=True)
def warm(like: EnvState, addresses: Ints, actions: Ints, index: int) -> None:
    """Take each of the episodes after this one a stage further. One without an address is left alone."""
    for stage in range(STAGES):
        ahead = index + STAGES - stage
        if ahead < len(addresses) and addresses[ahead]:
            _by_kind(bundle_at(like, addresses[ahead]), actions[ahead], stage)
