"""`actions="rules"` for pickers and vehicles: one step names the rule that builds a whole load."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from pickenv.compiled import Ints, Record, array, kernel
from pickenv.envs.features import Features, squash, write
from pickenv.envs.picking.observation import Scene, _scene
from pickenv.envs.state import EnvState, legal
from pickenv.sim.cost import unavoidable
from pickenv.sim.events import advance, more_to_come, next_event
from pickenv.sim.load_builder import add, close, gather
from pickenv.sim.neighbours import LATENESS, partner
from pickenv.sim.offers import NOBODY, next_offer
from pickenv.sim.partial_load import PartialLoad, fill, is_trip
from pickenv.sim.queues import members, size
from pickenv.sim.state import Queue, State

RULES = ("wait", "urgent", "nearest", "savings", "neighbours")
WAIT, URGENT, NEAREST, SAVINGS, NEIGHBOURS = range(len(RULES))
CARTS, TRIPS = range(2)
AWAKE = -1

# What `neighbours` asks of an order. They did best on a coarse grid, on training instances of the flagship.
CART_SHARE, TRIP_SHARE = 0.8, 0.6  # of its time alone, the most that it may add
CART_GAP = 0.4  # minutes of picking that a minute's drive between two addresses in a cart counts for
TRIP_LATENESS = 0.5  # minutes of driving that a minute's delay counts for


class Choice(NamedTuple):
    vehicle: Annotated[float, "flag", "a vehicle is offered, and not a picker"]
    may_wait: Annotated[float, "flag", "`wait` would wait, and not act as `neighbours`"]
    next_batch: Annotated[float, "time", "for a vehicle, until more orders are picked; for a picker, 0"]
    partner: Annotated[float, "time", "the driving that the most urgent order saves with one being picked"]
    clock: Annotated[float, "10 times", "since the episode began"]


class Proposal(NamedTuple):
    rule_fill: Annotated[float, "share", "how full the rule's load would be"]
    rule_time: Annotated[float, "2 times", "how long it would take"]
    rule_saving: Annotated[float, "time", "what it would save an order, against serving each alone"]
    rule_slack: Annotated[float, "time", "the least slack among its orders"]
    rule_lateness: Annotated[float, "time", "their lateness, summed"]


FEATURES = Features.of(Choice, Scene, Proposal)
SCENE_AT, OVERALL, ROW = len(Choice._fields), len(FEATURES.overall), len(FEATURES.slot)


class PickingRuleEnvState(EnvState):
    load: PartialLoad
    idling: bool
    resting: Ints = array(np.int64)  # for carts and for trips: the queue's tail when they began to wait

    def __init__(self, draft: PartialLoad, idling: bool) -> None:
        rows = len(RULES) - 1
        super().__init__(
            load=draft,
            idling=idling,
            observation=np.zeros(FEATURES.size(rows), np.float32),
            filled=FEATURES.size(rows),
            mask=np.ones(len(RULES), np.int8),
            count=rows,
            resting=np.zeros(2, np.int64),
        )


@kernel
def start(episode: PickingRuleEnvState) -> None:
    episode.charged = 0.0
    episode.resting[CARTS] = episode.resting[TRIPS] = AWAKE
    _offer(episode)


@kernel
def step(episode: PickingRuleEnvState, action: int) -> tuple[float, bool, bool]:
    """The reward, whether the episode is over, and whether the action was outside the action space."""
    draft, before = episode.load, episode.charged
    rule, illegal = legal(episode, action)
    if not episode.over:
        if rule == WAIT and _may_wait(episode):
            role = TRIPS if is_trip(draft) else CARTS
            episode.resting[role] = _queue(draft.state, role).tail
        else:
            _build(draft, NEIGHBOURS if rule == WAIT else rule)
            close(draft)
        _offer(episode)
    episode.charged = unavoidable(draft.state)
    return before - episode.charged, episode.over, illegal


@kernel
def _may_wait(episode: PickingRuleEnvState) -> bool:
    """Without idling, only a vehicle may wait, and only for orders that are being picked."""
    state = episode.load.state
    if episode.idling:
        return next_event(state) < math.inf
    return is_trip(episode.load) and size(state.picking) > 0


@kernel
def _queue(state: State, role: int) -> Queue:
    return state.waiting if role == CARTS else state.ready


@kernel
def _offer(episode: PickingRuleEnvState) -> None:
    """Go on to the first idle resource that has work and is not resting, and show its choice."""
    draft, state, resting = episode.load, episode.load.state, episode.resting
    pickers = len(state.pickers)
    while not state.over:
        first = 0 if resting[CARTS] == AWAKE else pickers
        resource = next_offer(draft, first, pickers + (len(state.vehicles) if resting[TRIPS] == AWAKE else 0))
        if resource != NOBODY:
            draft.resource = resource
            break
        advance(state)
        # A rest spans the events that bring no order: a step for each would let discounting reward waiting.
        for role in (CARTS, TRIPS):
            expected = size(state.picking) > 0 if role == TRIPS and pickers else more_to_come(state)
            if not expected or resting[role] != _queue(state, role).tail:
                resting[role] = AWAKE
    episode.over = state.over
    if state.over:
        episode.observation.fill(0)
    else:
        _observe(episode)


@kernel
def _build(draft: PartialLoad, rule: int) -> float:
    """Draft the rule's load, from the most urgent order on. Returns what its orders would take alone."""
    gather(draft, draft.resource, len(draft.candidates))
    chosen, alone = 0, 0.0
    while chosen != NOBODY:
        alone += draft.candidates[chosen].alone
        add(draft, chosen)
        chosen, best = NOBODY, -math.inf if rule in (URGENT, NEAREST) else 0.0
        for place in range(draft.offered):
            merit = _merit(draft, draft.candidates[place], rule)
            if merit > best:
                chosen, best = place, merit
    return alone


@kernel
def _merit(draft: PartialLoad, candidate: Record, rule: int) -> float:
    """Of equals, the most urgent is taken."""
    if rule == URGENT:
        return 0.0
    if rule == NEAREST:
        return float(-candidate.added / (1 if is_trip(draft) else draft.state.orders[candidate.order].items))
    caused = candidate.lateness - max(0.0, -candidate.slack)  # it would be that late even alone
    if rule == SAVINGS:
        worth = candidate.alone - LATENESS * caused
    elif is_trip(draft):
        worth = TRIP_SHARE * candidate.alone - TRIP_LATENESS * caused
    else:
        gap = candidate.gap if len(draft.state.vehicles) else 0.0
        worth = CART_SHARE * candidate.alone - LATENESS * caused - CART_GAP * gap
    return float(worth - candidate.added)


@kernel
def _observe(episode: PickingRuleEnvState) -> None:
    draft, state, observation = episode.load, episode.load.state, episode.observation
    unit = 1 / state.time_scale
    gather(draft, draft.resource, 1)
    picked = math.inf
    for index in members(state.picking):
        picked = min(picked, state.orders[index].ready)
    choice = Choice(
        vehicle=1.0 * is_trip(draft),
        may_wait=1.0 * _may_wait(episode),
        next_batch=(picked - state.now) * unit if is_trip(draft) else 0.0,
        partner=partner(state, state.picking, draft.candidates[0].order).saving * unit,
        clock=state.now * unit / 10,
    )
    write(observation, 0, choice)
    write(observation, SCENE_AT, _scene(state))
    for rule in range(URGENT, len(episode.mask)):
        alone = _build(draft, rule)
        proposal = Proposal(
            rule_fill=fill(draft),
            rule_time=draft.minutes * unit / 2,
            rule_saving=(alone - draft.minutes) * unit / draft.count,
            rule_slack=draft.slack * unit,
            rule_lateness=draft.lateness * unit,
        )
        write(observation, OVERALL + (rule - URGENT) * ROW, proposal)
    squash(observation)
