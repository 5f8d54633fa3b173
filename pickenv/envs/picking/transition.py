"""The environment's transition: one compiled call applies an action and writes the observation and mask."""

import math

import numpy as np

from pickenv.compiled import Floats, Ints, array, kernel
from pickenv.envs.picking.observation import FEATURES, observe_load, observe_offer, observe_slots
from pickenv.envs.picking.previews import FEATURES as PREVIEWED
from pickenv.envs.picking.previews import preview_load, preview_offer
from pickenv.envs.picking.trip_preview import TripPreview
from pickenv.envs.state import EnvState, legal
from pickenv.sim.cost import unavoidable
from pickenv.sim.events import advance, next_event
from pickenv.sim.load_builder import add, close, open_load
from pickenv.sim.offers import NOBODY, next_offer
from pickenv.sim.partial_load import PartialLoad, is_trip
from pickenv.sim.state import State

REACH = 4  # windows' worth of the most urgent orders are candidates for a load


class PickingEnvState(EnvState):
    load: PartialLoad
    idling: bool
    previews: bool
    trial: TripPreview  # scratch of the previews
    overall: int  # features before the first slot
    width: int  # and in a slot
    shown: Ints = array(np.int64)  # the candidates in the first `count` slots
    passes_to: int  # who is offered work if this resource passes
    may_pass: bool
    prices: Floats = array(np.float64)  # scratch

    def __init__(self, state: State, window: int, idling: bool, previews: bool = False) -> None:
        draft, features = PartialLoad(state, REACH * window), PREVIEWED if previews else FEATURES
        super().__init__(
            load=draft,
            idling=idling,
            previews=previews,
            trial=TripPreview(len(draft.orders) if previews else 0),
            overall=len(features.overall),
            width=len(features.slot),
            observation=np.zeros(features.size(window), np.float32),
            mask=np.zeros(window + 1, np.int8),
            shown=np.zeros(window, np.int64),
            prices=np.zeros(REACH * window),
        )


@kernel(short_loops=True)
def start(episode: PickingEnvState) -> None:
    """Make the first offer of a simulator that has just begun."""
    episode.charged = 0.0
    _offer(episode, _first_offer(episode.load))
    _show(episode)


@kernel(short_loops=True)
def step(episode: PickingEnvState, action: int) -> tuple[float, bool, bool]:
    """Take any action. Returns the reward, whether the episode is over, and whether the action was illegal.

    An illegal action is replaced by the lowest legal one.
    """
    action, illegal = legal(episode, action)
    return act(episode, action), episode.over, illegal


@kernel(short_loops=True)
def act(episode: PickingEnvState, action: int) -> float:
    """Take a legal action, and return its reward."""
    draft, before = episode.load, episode.charged
    if action:
        add(draft, episode.shown[action - 1])
    else:
        if draft.count:
            close(draft)
            _offer(episode, _first_offer(draft))
        else:
            _offer(episode, episode.passes_to)
        episode.charged = unavoidable(draft.state)
    _show(episode)
    return before - episode.charged


@kernel(short_loops=True)
def progress(episode: PickingEnvState) -> float:
    """The share of the episode's work that is done."""
    return episode.load.state.served / len(episode.load.state.instance_orders)


@kernel(short_loops=True, inline=True)
def _first_offer(draft: PartialLoad) -> int:
    return next_offer(draft, 0, len(draft.state.pickers) + len(draft.state.vehicles))


@kernel(short_loops=True, inline=True)
def _offer(episode: PickingEnvState, resource: int) -> None:
    """Open a load for this resource or, if it is nobody, for the first one that a later event gives work."""
    draft, state = episode.load, episode.load.state
    while resource == NOBODY:
        advance(state)
        if state.over:
            draft.count = draft.offered = 0
            episode.passes_to, episode.may_pass = NOBODY, True
            return
        resource = _first_offer(draft)
    among_pickers = resource < len(state.pickers) and not episode.idling
    end = len(state.pickers) + (0 if among_pickers else len(state.vehicles))
    episode.passes_to = next_offer(draft, resource + 1, end)
    episode.may_pass = episode.passes_to != NOBODY or (episode.idling and next_event(state) < math.inf)
    open_load(draft, resource, episode.previews)
    observe_offer(episode.observation, draft)
    if episode.previews:
        preview_offer(episode.observation, draft, episode.trial)


@kernel(short_loops=True, inline=True)
def _show(episode: PickingEnvState) -> None:
    draft, before, filled = episode.load, episode.count, episode.filled
    count = episode.count = _fill_window(episode)
    episode.filled, episode.over = episode.overall + count * episode.width, draft.state.over
    episode.mask[0] = draft.count > 0 or episode.may_pass
    for slot in range(min(before, count), max(before, count)):
        episode.mask[slot + 1] = slot < count
    stale = episode.observation[0 if episode.over else episode.filled : filled]
    for at in range(len(stale)):
        stale[at] = 0
    if episode.over:
        return
    observe_load(episode.observation, draft, episode.may_pass and draft.count == 0)
    observe_slots(episode.observation[episode.overall :], episode.width, draft, episode.shown[:count])
    if episode.previews:
        preview_load(episode.observation, draft, episode.trial, episode.shown[:count])


@kernel(short_loops=True, inline=True)
def _fill_window(episode: PickingEnvState) -> int:
    """All candidates if they fit. If not, the most urgent fill one half and the cheapest to add the other."""
    draft, shown, prices = episode.load, episode.shown, episode.prices
    urgent = draft.offered if draft.offered <= len(shown) else (len(shown) + 1) // 2
    for slot in range(urgent):
        shown[slot] = slot
    count = urgent
    for at in range(urgent, draft.offered):
        candidate = draft.candidates[at]
        prices[at] = candidate.added / (1 if is_trip(draft) else draft.state.orders[candidate.order].items)
        slot = count
        while slot > urgent and prices[shown[slot - 1]] > prices[at]:
            if slot < len(shown):
                shown[slot] = shown[slot - 1]
            slot -= 1
        if slot < len(shown):
            shown[slot] = at
            count = min(count + 1, len(shown))
    return count
