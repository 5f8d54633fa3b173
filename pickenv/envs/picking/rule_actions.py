"""`actions="rules"` for pickers and vehicles: an action names the rule that builds a whole load.

Every rule starts with the most urgent order, and then adds one order at a time:

- `urgent` adds the most urgent order that fits.
- `nearest` adds the order that adds the least time, which on a cart is counted for each item.
- `savings` adds the order that saves the most time against serving it alone, as long as one saves any.
- `neighbours` is a stricter `savings` that also keeps addresses in one cart close together.

`wait` leaves all pickers, or all vehicles, idle until another order joins their queue. Where waiting is not
allowed, it acts as `neighbours`.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from pickenv.compiled import Ints, Record, array, kernel
from pickenv.envs.features import Features, put
from pickenv.envs.picking.observation import Scene, scene
from pickenv.envs.state import EnvState
from pickenv.sim.cost import unavoidable_cost
from pickenv.sim.events import advance, begin, more_to_come, next_event
from pickenv.sim.load_builder import add, cannot_wait, close, list_candidates
from pickenv.sim.neighbours import LATENESS, partner
from pickenv.sim.offers import NOBODY, next_offer
from pickenv.sim.partial_load import PartialLoad, fill, is_trip
from pickenv.sim.state import Queue, State, members, size

RULES = ("wait", "urgent", "nearest", "savings", "neighbours")
WAIT, URGENT, NEAREST, SAVINGS, NEIGHBOURS = range(len(RULES))
CARTS, TRIPS = range(2)
NOT_WAITING = -1

# What `neighbours` asks of an order. They did best on a coarse grid, on training instances of `fulfillment`.
CART_SHARE, TRIP_SHARE = 0.8, 0.6  # of its time alone, the most that it may add
CART_GAP = 0.4  # minutes of picking that a minute's drive between two addresses in a cart counts for
TRIP_LATENESS = 0.5  # minutes of driving that a minute's delay counts for


class Choice(NamedTuple):
    """The global features of the decision at hand."""

    vehicle: Annotated[float, "flag", "a vehicle is offered, and not a picker"]
    may_wait: Annotated[float, "flag", "`wait` would wait, and not act as `neighbours`"]
    next_batch: Annotated[float, "time", "for a vehicle, until more orders are picked; for a picker, 0"]
    partner: Annotated[float, "time", "the driving that the most urgent order saves with one being picked"]
    clock: Annotated[float, "10 times", "since the episode began"]


class Proposal(NamedTuple):
    """The features of the load that one rule would build."""

    rule_fill: Annotated[float, "share", "how full the rule's load would be"]
    rule_time: Annotated[float, "2 times", "how long it would take"]
    rule_saving: Annotated[float, "time", "what it would save an order, against serving each alone"]
    rule_slack: Annotated[float, "time", "the least slack among its orders"]
    rule_lateness: Annotated[float, "time", "their lateness, summed"]


FEATURES = Features.of(Choice, Scene, Proposal)
SCENE_AT, OVERALL, ROW = len(Choice._fields), len(FEATURES.overall), len(FEATURES.slot)


class PickingRuleEnvState(EnvState):
    """An episode in which an action names the rule that builds a whole load."""

    load: PartialLoad
    idling: bool
    waits_from: Ints = array(np.int64)  # for carts and for trips: the queue's tail when they began to wait

    def __init__(self, load: PartialLoad, idling: bool) -> None:
        rows = len(RULES) - 1
        super().__init__(
            load=load,
            idling=idling,
            observation=np.zeros(FEATURES.size(rows), np.float32),
            filled=FEATURES.size(rows),
            mask=np.ones(len(RULES), np.int8),
            count=rows,
            waits_from=np.zeros(2, np.int64),
        )


@kernel
def start(env: PickingRuleEnvState) -> None:
    """Begin the simulation, and make the first offer."""
    begin(env.load.state)
    env.charged = 0.0
    env.waits_from[CARTS] = env.waits_from[TRIPS] = NOT_WAITING
    _offer(env)


@kernel
def act(env: PickingRuleEnvState, rule: int) -> float:
    """Wait, or commit the load of a rule, and return the reward."""
    charged_before = env.charged
    if not env.over:
        if rule == WAIT and _may_wait(env):
            role = TRIPS if is_trip(env.load) else CARTS
            env.waits_from[role] = _queue(env.load.state, role).tail
        else:
            _build_load(env.load, NEIGHBOURS if rule == WAIT else rule)
            close(env.load)
        _offer(env)
    env.charged = unavoidable_cost(env.load.state)
    return charged_before - env.charged


@kernel
def _may_wait(env: PickingRuleEnvState) -> bool:
    """Return whether `wait` may wait. Without idling only a vehicle may, for orders being picked."""
    state = env.load.state
    if len(state.departures) and list_candidates(env.load, env.load.resource, 1) and cannot_wait(env.load):
        return False
    if env.idling:
        return next_event(state) < math.inf
    return is_trip(env.load) and size(state.picking) > 0


@kernel
def _queue(state: State, role: int) -> Queue:
    return state.waiting if role == CARTS else state.ready


@kernel
def _offer(env: PickingRuleEnvState) -> None:
    """Advance to the first idle resource that has work and is not waiting, and write the observation."""
    load, state = env.load, env.load.state
    pickers = len(state.pickers)
    while not state.over:
        first = 0 if env.waits_from[CARTS] == NOT_WAITING else pickers
        end = pickers + (len(state.vehicles) if env.waits_from[TRIPS] == NOT_WAITING else 0)
        resource = next_offer(load, first, end)
        if resource != NOBODY:
            load.resource = resource
            break
        advance(state)
        # A wait spans the events that bring no order: a step for each would let discounting reward waiting.
        for role in (CARTS, TRIPS):
            expected = size(state.picking) > 0 if role == TRIPS and pickers else more_to_come(state)
            if not expected or len(state.departures) or env.waits_from[role] != _queue(state, role).tail:
                env.waits_from[role] = NOT_WAITING
    env.over = state.over
    if state.over:
        env.observation.fill(0)
    else:
        _observe(env)


@kernel
def _build_load(load: PartialLoad, rule: int) -> float:
    """Build the rule's load, uncommitted, and return the minutes that its orders would take alone."""
    list_candidates(load, load.resource, len(load.candidates))
    chosen = 0
    alone = 0.0
    while chosen != NOBODY:
        alone += load.candidates[chosen].alone
        add(load, chosen)
        chosen = NOBODY
        best = -math.inf if rule in (URGENT, NEAREST) else 0.0
        for place in range(load.offered):
            score = _score(load, load.candidates[place], rule)
            if score > best:
                chosen, best = place, score
    return alone


@kernel
def _score(load: PartialLoad, candidate: Record, rule: int) -> float:
    """Return how much the rule wants to add a candidate. Of equal scores, the most urgent wins."""
    if rule == URGENT:
        return 0.0
    if rule == NEAREST:
        return float(-candidate.added / (1 if is_trip(load) else load.state.orders[candidate.order].items))
    caused = candidate.lateness - max(0.0, -candidate.slack)  # it would be that late even alone
    if rule == SAVINGS:
        benefit = candidate.alone - LATENESS * caused
    elif is_trip(load):
        benefit = TRIP_SHARE * candidate.alone - TRIP_LATENESS * caused
    else:
        gap = candidate.gap if len(load.state.vehicles) else 0.0
        benefit = CART_SHARE * candidate.alone - LATENESS * caused - CART_GAP * gap
    return float(benefit - candidate.added)


@kernel
def _observe(env: PickingRuleEnvState) -> None:
    """Write the observation, for which each rule's load is built and discarded."""
    load, state = env.load, env.load.state
    unit = 1 / state.time_scale
    list_candidates(load, load.resource, 1)
    picked = math.inf
    for index in members(state.picking):
        picked = min(picked, state.orders[index].ready)
    choice = Choice(
        vehicle=1.0 * is_trip(load),
        may_wait=1.0 * _may_wait(env),
        next_batch=(picked - state.now) * unit if is_trip(load) else 0.0,
        partner=partner(state, state.picking, load.candidates[0].order).saving * unit,
        clock=state.now * unit / 10,
    )
    put(env.observation, 0, choice)
    put(env.observation, SCENE_AT, scene(state))
    for rule in range(URGENT, len(env.mask)):
        alone = _build_load(load, rule)
        proposal = Proposal(
            rule_fill=fill(load),
            rule_time=load.minutes * unit / 2,
            rule_saving=(alone - load.minutes) * unit / load.count,
            rule_slack=load.slack * unit,
            rule_lateness=load.lateness * unit,
        )
        put(env.observation, OVERALL + (rule - URGENT) * ROW, proposal)
