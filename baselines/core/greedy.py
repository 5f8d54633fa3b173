"""The one mechanism behind the greedy rules: build a load an order at a time, by the highest score.

Resources get their turns in the sequence of an environment's offers, so its actions can express every load.
"""

import math

from pickenv.baselines.core.scores import Weights, load_score, order_score
from pickenv.compiled import Bundle, kernel
from pickenv.compiled.random import Random, derive
from pickenv.model.limits import TOLERANCE
from pickenv.sim import Simulator
from pickenv.sim.commits import may_work
from pickenv.sim.events import advance, more_to_come
from pickenv.sim.load_builder import add, cannot_wait, close, list_candidates, open_load
from pickenv.sim.offers import NOBODY, next_offer
from pickenv.sim.partial_load import PartialLoad, is_trip
from pickenv.sim.state import WAITING, State, members
from pickenv.sim.timing import walk

REACH = 256  # a load is chosen among so many of the most urgent orders, which bounds its cost


class Rule(Bundle):
    """A heuristic for one episode's pickers or, with `trips`, its vehicles. Call it with the simulator."""

    load: PartialLoad
    weights: Weights
    random: Random
    first: int  # it serves the resources from `first` up to `end`
    end: int
    neighbours: bool  # whether its weights need each order's neighbours counted
    in_turn: bool  # whether it takes orders as they arrived, and ignores its weights
    oldest: int  # for that: no order before this place in the arrivals still waits
    by_walk: bool  # whether it takes the least exact walk an item, and ignores its weights

    def __init__(
        self,
        state: State,
        weights: Weights,
        *,
        trips: bool,
        seed: int = 0,
        neighbours: bool = False,
        in_turn: bool = False,
        by_walk: bool = False,
    ) -> None:
        pickers = len(state.pickers)
        super().__init__(
            load=PartialLoad(state, len(state.orders) if in_turn else REACH),
            weights=weights,
            random=Random(derive("greedy", trips, seed)),
            first=pickers if trips else 0,
            end=pickers + len(state.vehicles) if trips else pickers,
            neighbours=neighbours,
            in_turn=in_turn,
            by_walk=by_walk,
        )

    def __call__(self, simulator: Simulator) -> None:
        """Give each idle resource the load that the rule builds for it."""
        decide(self)


@kernel
def play(picking: Rule, dispatch: Rule) -> None:
    """The rest of the episode."""
    state = picking.load.state
    while not state.over:
        decide(picking)
        decide(dispatch)
        advance(state)


@kernel
def decide(rule: Rule) -> None:
    """Offer a load to each idle resource. After each load the offers start over."""
    resource = next_offer(rule.load, rule.first, rule.end)
    while resource != NOBODY:
        if rule.in_turn:
            sends = _take_in_turn(rule, resource)
        elif rule.by_walk:
            sends = _take_by_walk(rule.load, resource)
        else:
            sends = _take_the_best(rule, resource)
        if sends:
            close(rule.load)
        resource = next_offer(rule.load, rule.first if sends else resource + 1, rule.end)


@kernel
def _take_the_best(rule: Rule, resource: int) -> bool:
    """Build a load. Returns whether there is one to send."""
    load, weights = rule.load, rule.weights
    if rule.neighbours:
        open_load(load, resource, True)
    else:
        list_candidates(load, resource, len(load.candidates))
    wait = _known_wait(load)
    urgent = cannot_wait(load)
    while load.offered:
        chosen, best = 0, -math.inf
        terms = weights.join if load.count else weights.seed
        for place in range(load.offered):
            score = order_score(terms, load, load.candidates[place], rule.random)
            if score > best:
                chosen, best = place, score
        if urgent and not load.count:
            chosen = 0
        if load.count and best < load_score(weights.close, load, wait, rule.random):
            break
        add(load, chosen)
    if len(load.state.departures) and is_trip(load):
        return True  # holding it back would take until the next departure
    if wait == math.inf or (load.state.fleet.hard_windows and wait > load.slack):
        return True
    return load_score(weights.hold, load, wait, rule.random) <= 0


@kernel
def _known_wait(load: PartialLoad) -> float:
    """Until a batch ends, if waiting for that can bring this resource more orders; otherwise infinite.

    A load is only held while this is finite, so it never waits on an arrival that may be a day away.
    """
    state, time = load.state, math.inf
    if is_trip(load):
        for index in members(state.picking):
            time = min(time, state.orders[index].ready)
    elif more_to_come(state):
        for picker in state.pickers:
            time = min(time, picker.free_at if picker.free_at > state.now else math.inf)
    return time - state.now


@kernel
def _take_in_turn(rule: Rule, resource: int) -> bool:
    """Next fit: from the oldest order that the picker can take, up to the first that does not fit."""
    load, state = rule.load, rule.load.state
    picker, items = state.pickers[resource], 0
    load.resource, load.count = resource, 0
    while state.orders[state.arrivals[rule.oldest]].stage != WAITING:
        rule.oldest += 1
    for index in state.arrivals[rule.oldest : state.arrived]:
        order = state.orders[index]
        if order.stage != WAITING:
            continue
        load.orders[load.count] = index
        has_room = load.count < picker.max_orders and items + order.items <= picker.max_items
        if has_room and may_work(state, picker, load.orders[: load.count + 1]):
            load.count += 1
            items += order.items
        elif load.count:
            break
    return load.count > 0


@kernel
def _take_by_walk(load: PartialLoad, resource: int) -> bool:
    """Fill the cart. Each candidate is routed with the load, as the load's own figure is an estimate."""
    state, so_far = load.state, 0.0
    list_candidates(load, resource, len(load.candidates))
    while load.offered:
        chosen, least, then = 0, math.inf, 0.0
        for place in range(load.offered):
            index = load.orders[load.count] = load.candidates[place].order
            together = walk(state, load.orders[: load.count + 1])
            price = (together - so_far) / state.orders[index].items
            if price < least - TOLERANCE:
                chosen, least, then = place, price, together
        add(load, chosen)
        so_far = then
    return load.count > 0
