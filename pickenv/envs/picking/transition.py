"""The transition function of picking and delivery: take an action, then write the observation and mask."""

import math
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Floats, Ints, array, kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs.features import Features, squashed
from pickenv.envs.picking.observation import FEATURES, TIME_OF_DAY, observe_load, observe_offer, observe_slots
from pickenv.envs.picking.previews import FEATURES as PREVIEW_FEATURES
from pickenv.envs.picking.previews import preview_load, preview_offer
from pickenv.envs.picking.trip_preview import TripPreview
from pickenv.envs.state import EnvState
from pickenv.sim.cost import unavoidable_cost
from pickenv.sim.events import advance, begin, next_event
from pickenv.sim.load_builder import add, cannot_wait, close, open_load
from pickenv.sim.offers import NOBODY, next_offer
from pickenv.sim.partial_load import PartialLoad, is_trip
from pickenv.sim.state import State

REACH = 4  # the candidates for a load are the `REACH * window` most urgent orders that fit


class Extras(NamedTuple):
    """The optional parts of the observation."""

    previews: bool = False
    day: float = 0.0  # the minutes that `time_of_day` scales to 1, or 0 to leave that feature out

    def features(self) -> Features:
        """Return the layout of an observation with these parts."""
        overall, slot = PREVIEW_FEATURES if self.previews else FEATURES
        return Features((*overall, TIME_OF_DAY) if self.day else overall, slot)


class PickingEnvState(EnvState):
    """An episode in which an action adds one order to a picker's or a vehicle's load."""

    load: PartialLoad  # its `state` is the simulator's
    idling: bool
    previews: bool
    day: float
    trip: TripPreview  # scratch space of the previews
    overall: int  # the number of global features
    width: int  # the number of features in a slot
    shown: Ints = array(np.int64)  # for each of the first `count` slots, its index among the candidates
    passes_to: int  # the resource that gets the offer if this one passes
    may_pass: bool
    added_costs: Floats = array(np.float64)  # scratch space of `_fill_window`, for each candidate

    def __init__(self, state: State, window: int, idling: bool, extras: Extras) -> None:
        load = PartialLoad(state, REACH * window)
        features = extras.features()
        super().__init__(
            load=load,
            idling=idling,
            previews=extras.previews,
            day=extras.day,
            trip=TripPreview(len(load.orders) if extras.previews else 0),
            overall=len(features.overall),
            width=len(features.slot),
            observation=np.zeros(features.size(window), np.float32),
            mask=np.zeros(window + 1, np.int8),
            shown=np.zeros(window, np.int64),
            added_costs=np.zeros(REACH * window),
        )


class PlainEnvState(PickingEnvState):
    """An episode without previews. Its kernels are compiled without their code, and so start sooner."""


@kernel(short_loops=True)
def start(env: PickingEnvState) -> None:
    """Begin the simulation, and make the first offer."""
    begin(env.load.state)
    env.charged = 0.0
    offer(env, _first_offer(env.load))
    show(env)


@kernel(short_loops=True)
def act(env: PickingEnvState, action: int) -> float:
    """Take a legal action, and return its reward: minus the growth of the unavoidable cost."""
    charged_before = env.charged
    if action:
        add(env.load, env.shown[action - 1])
    else:
        if env.load.count:  # commit the load, after which the offers start over
            close(env.load)
            offer(env, _first_offer(env.load))
        else:  # pass
            offer(env, env.passes_to)
        env.charged = unavoidable_cost(env.load.state)
    show(env)
    return charged_before - env.charged


@kernel(short_loops=True)
def progress(env: PickingEnvState) -> float:
    """Return the share of the episode's orders that are served."""
    return env.load.state.served / len(env.load.state.instance_orders)


@kernel(short_loops=True, inline=True)
def is_stale(env: PickingEnvState) -> bool:
    """Return whether the simulator has changed since the load's candidates were listed."""
    return env.load.version != env.load.state.version and not env.over


@kernel(short_loops=True, inline=True)
def _first_offer(load: PartialLoad) -> int:
    return next_offer(load, 0, len(load.state.pickers) + len(load.state.vehicles))


@kernel(short_loops=True, inline=True)
def offer(env: PickingEnvState, resource: int) -> None:
    """Open a load for this resource. For `NOBODY`, first advance time until some resource has work."""
    load, state = env.load, env.load.state
    while resource == NOBODY:
        advance(state)
        if state.over:
            load.count = load.offered = 0
            env.passes_to = NOBODY
            env.may_pass = True
            return
        resource = _first_offer(load)
    among_pickers = resource < len(state.pickers) and not env.idling
    end = len(state.pickers) + (0 if among_pickers else len(state.vehicles))
    env.passes_to = next_offer(load, resource + 1, end)
    env.may_pass = env.passes_to != NOBODY or (env.idling and next_event(state) < math.inf)
    open_load(load, resource, env.previews)
    if env.passes_to == NOBODY and cannot_wait(load):
        env.may_pass = False
    observe_offer(env.observation, load)
    if env.day:
        env.observation[env.overall - 1] = squashed(state.now / env.day)
    _preview_offer(env)


@kernel(short_loops=True, inline=True)
def show(env: PickingEnvState) -> None:
    """Fill the window, and update the mask and the features that change as a load grows."""
    load = env.load
    count_before, filled_before = env.count, env.filled
    count = env.count = _fill_window(env)
    env.filled = env.overall + count * env.width
    env.over = load.state.over
    env.mask[0] = load.count > 0 or env.may_pass
    for slot in range(min(count_before, count), max(count_before, count)):
        env.mask[slot + 1] = slot < count
    stale = env.observation[0 if env.over else env.filled : filled_before]
    for at in range(len(stale)):
        stale[at] = 0
    if env.over:
        return
    observe_load(env.observation, load, env.may_pass and load.count == 0)
    observe_slots(env.observation[env.overall :], env.width, load, env.shown[:count])
    _preview_load(env)


@kernel(short_loops=True, inline=True)
def _preview_offer_if_on(env: PickingEnvState) -> None:
    if env.previews:
        preview_offer(env.observation, env.load, env.trip)


@kernel(short_loops=True, inline=True)
def _preview_load_if_on(env: PickingEnvState) -> None:
    if env.previews:
        preview_load(env.observation[env.overall :], env.load, env.trip, env.shown[: env.count])


@kernel(inline=True)
def _nothing(env: PlainEnvState) -> None:
    pass


_preview_offer = by_type({PickingEnvState: _preview_offer_if_on, PlainEnvState: _nothing})
_preview_load = by_type({PickingEnvState: _preview_load_if_on, PlainEnvState: _nothing})


@kernel(short_loops=True, inline=True)
def _fill_window(env: PickingEnvState) -> int:
    """Put candidates in the slots, and return how many.

    If there are more candidates than slots, the most urgent fill one half. An insertion sort fills the other
    with those that add the least time to a trip, or the least time an item to a batch.
    """
    load = env.load
    shown, costs = env.shown, env.added_costs
    urgent = load.offered if load.offered <= len(shown) else (len(shown) + 1) // 2
    for slot in range(urgent):
        shown[slot] = slot
    count = urgent
    for at in range(urgent, load.offered):
        candidate = load.candidates[at]
        costs[at] = candidate.added / (1 if is_trip(load) else load.state.orders[candidate.order].items)
        slot = count
        while slot > urgent and costs[shown[slot - 1]] > costs[at]:
            if slot < len(shown):
                shown[slot] = shown[slot - 1]
            slot -= 1
        if slot < len(shown):
            shown[slot] = at
            count = min(count + 1, len(shown))
    return count
