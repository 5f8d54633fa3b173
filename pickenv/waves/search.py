"""Slack induction by string removals (Christiaens and Vanden Berghe 2020), with prices for requests.

A move removes strings of neighbouring stops, and puts each request back where it adds least. A request whose
price is below its detour stays behind. Simulated annealing accepts or undoes the move.
"""

import math
from collections.abc import Sequence

import numpy as np

from pickenv.compiled import Ints, kernel, stopwatch
from pickenv.compiled.random import below, exponential, uniform
from pickenv.waves.routes import (
    NONE,
    Routes,
    cheapest_place,
    end_move,
    finite_price,
    insert,
    place_of,
    remove,
    round_trip,
    saving,
    time_route,
)

MEAN_REMOVED = 10
LONGEST_STRING = 10
MOST_OFFERED = 12  # requests that were left behind, and that a move tries again
BLINK = 0.01
SPLIT = 0.5  # the chance that a string leaves some stops in its middle
BOLD = 0.3  # the chance that a move overrates all prices, so that a group of requests can join together
HOT, COLD = 0.5, 0.02  # temperatures, in units of the first routes' driving for each stop
ROUNDS = 20  # temperatures in `solve`


def begin(plan: Routes, start: Sequence[Sequence[int]] = ()) -> float:
    """Complete these routes, in the form of `best_routes`, to a first solution. Return its driving a stop."""
    nodes = np.array([node for route in start for node in (*route, -1)], np.int64) + 1
    return _begin(plan, nodes)


def solve(
    plan: Routes,
    moves: int,
    start: Sequence[Sequence[int]] = (),
    heat: float = 1.0,
    deadline: float = math.inf,
) -> list[list[int]]:
    """Anneal for so many moves, or until the `stopwatch` reaches the deadline, and return the best routes.

    `heat` is a factor on the first temperature.
    """
    unit = begin(plan, start)
    for temperature in np.geomspace(heat * HOT, COLD, ROUNDS).tolist():
        if stopwatch() < deadline:
            run(plan, math.ceil(moves / ROUNDS), unit * temperature)
    return plan.best_routes()


@kernel(short_loops=True)
def _begin(plan: Routes, nodes: Ints) -> float:
    """`nodes` are the first routes, each followed by 0."""
    plan.penalty = 0.0
    for node in range(1, len(plan.requests)):
        plan.penalty += finite_price(plan, node)
    number = NONE
    for node in nodes:
        if node:
            insert(plan, node, number, 1 if number == NONE else plan.routes[number].size + 1)
        number = plan.route_of[node]
    for number in range(plan.count):
        if plan.routes[number].cost == math.inf:
            remove(plan, number, 1, plan.routes[number].size)
            time_route(plan, number)
    plan.removed_count = 0
    for node in range(1, len(plan.requests)):
        if plan.route_of[node] == NONE:
            _list(plan, node)
    _sort(plan, 0)
    _recreate(plan, 1.0)
    end_move(plan, False)
    plan.cost = _cost(plan)
    _keep_as_best(plan)
    served = 0
    for route in plan.routes[: plan.count]:
        served += route.size
    nearest = 0.0  # stands in while no request is served
    for node in range(1, len(plan.requests)):
        nearest += plan.travel[node, plan.neighbours[node, min(3, plan.neighbours.shape[1] - 1)]]
    return (plan.cost - plan.penalty + 10 * nearest / max(1, len(plan.requests) - 1)) / (served + 10)


@kernel(short_loops=True)
def run(plan: Routes, moves: int, temperature: float) -> None:
    """Make so many moves at this temperature."""
    random = plan.random
    for _ in range(moves if len(plan.requests) > 1 else 0):
        penalty = plan.penalty
        cost = math.inf
        if _ruin(plan):
            _sort(plan, below(random, 12))
            _recreate(plan, 1 + 8 * exponential(random) if uniform(random) < BOLD else 1.0)
            cost = _cost(plan)
        accepted = cost < plan.cost + temperature * exponential(random)
        end_move(plan, not accepted)
        if not accepted:
            plan.penalty = penalty
            continue
        plan.cost = cost
        if cost < plan.best_cost:
            _keep_as_best(plan)


@kernel(short_loops=True)
def _ruin(plan: Routes) -> bool:
    """Remove a string from each of a few routes near a random request. Return whether they stay feasible.

    On roads, a route without a stop can take longer than with it.
    """
    random = plan.random
    strings = 1 + int(uniform(random) * (4 * MEAN_REMOVED / (1 + LONGEST_STRING) - 1))
    offered = 0
    feasible = True
    plan.removed_count = 0
    for node in plan.neighbours[1 + below(random, len(plan.requests) - 1)]:
        number = plan.route_of[node]
        if number == NONE:
            if offered < MOST_OFFERED and not _is_listed(plan, node):
                offered += 1
                _list(plan, node)
        elif not plan.routes[number].touched:
            if plan.touched_count == strings:
                break
            _remove_string(plan, number, place_of(plan, node))
            feasible &= plan.routes[number].cost < math.inf
    return feasible


@kernel(short_loops=True, inline=True)
def _remove_string(plan: Routes, number: int, place: int) -> None:
    """Remove stops around this place, and perhaps keep a few in their middle."""
    random, size = plan.random, plan.routes[number].size
    length = 1 + below(random, min(size, LONGEST_STRING))
    kept = 0
    if 1 < length < size and uniform(random) < SPLIT:
        kept = 1 + below(random, size - length)
    span = length + kept
    low, high = max(1, place - span + 1), min(place, size - span + 1)
    first = low + below(random, high - low + 1)
    front = 1 + below(random, length - 1) if kept else length
    for start, count in ((first + front + kept, length - front), (first, front)):
        for stop in plan.stops[number][start : start + count]:
            _list(plan, stop.node)
        remove(plan, number, start, count)
    time_route(plan, number)


@kernel(short_loops=True, inline=True)
def _list(plan: Routes, node: int) -> None:
    plan.removed[plan.removed_count] = node
    plan.removed_count += 1


@kernel(short_loops=True, inline=True)
def _is_listed(plan: Routes, node: int) -> bool:
    found = False
    for other in plan.removed[: plan.removed_count]:
        found |= other == node
    return found


@kernel(short_loops=True)
def _sort(plan: Routes, rule: int) -> None:
    """Sort the listed requests: by their last departure, distance, size or window, or else at random."""
    for at, node in enumerate(plan.removed[: plan.removed_count]):
        request = plan.requests[node]
        key = uniform(plan.random)
        if rule < 2:
            key = 1e-3 * key + (request.last if request.price == math.inf else 1e12)
        elif rule < 4:
            key = -plan.travel[0, node]
        elif rule == 4:
            key -= request.items
        elif rule == 5:
            key += request.due - request.opens
        elif rule == 6:
            key += request.opens
        place = at
        while place and plan.keys[place - 1] > key:
            plan.keys[place], plan.removed[place] = plan.keys[place - 1], plan.removed[place - 1]
            place -= 1
        plan.keys[place], plan.removed[place] = key, node


@kernel(short_loops=True)
def _recreate(plan: Routes, boldness: float) -> None:
    """Insert each listed request if its detour is below its price times `boldness`, and then review those."""
    listed = plan.removed[: plan.removed_count]
    for node in listed:
        worth, alone = boldness * plan.requests[node].price, round_trip(plan, node)
        _, number, place = cheapest_place(plan, node, min(worth, alone), BLINK)
        if number != NONE or alone < worth:
            insert(plan, node, number, place)
    for node in listed[: len(listed) if boldness > 1 else 0]:
        number = plan.route_of[node]
        if number != NONE and plan.requests[node].price < math.inf:
            place = place_of(plan, node)
            if saving(plan, number, place) > plan.requests[node].price:
                remove(plan, number, place, 1)
                time_route(plan, number)


@kernel(short_loops=True)
def _cost(plan: Routes) -> float:
    cost = plan.penalty
    for route in plan.routes[: plan.count]:
        cost += route.cost
    return cost


@kernel(short_loops=True)
def _keep_as_best(plan: Routes) -> None:
    plan.best_cost = plan.cost
    for number, route in enumerate(plan.routes[: plan.count]):
        route.best_size = route.size
        for place in range(route.size):
            plan.best[number, place] = plan.stops[number, place + 1].node
