"""Routes for requests with time windows, windows for their departure, and prices for leaving them behind.

A request is identified by its *node*, from 1. Node 0 is the depot. Vehicles are equal and unlimited.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel
from pickenv.compiled.random import Random, uniform
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields

NONE = -1
MARGIN = TOLERANCE / 2  # less than the simulator's, so that it accepts every route
NEIGHBOURS = 40
WAITING_COST = 0.2  # of a minute's wait between two requests, against one of driving

REQUEST = fields("items address", "opens due service first last price")
"""A request may leave at the departures from `first` to `last`. An infinite `price` means that it must."""

STOP = fields("node", "leg leave elapsed latest")
"""A stop. A route's first and last are the depot.

- `leg` is the drive to it, and `leave` the time at which the vehicle goes on.
- `elapsed` is the driving and service from the depot until then, without waits.
- `latest` is the last arrival that keeps all later windows.
"""

ROUTE = fields("size items touched saved_size best_size", "departure last_departure cost")


class Site(NamedTuple):
    """What all epochs of a day share."""

    roads: Floats
    capacity: int  # items
    closes: float


class Routes(Bundle):
    """The problem, the routes that are being changed, and the best routes so far."""

    requests: Table = array(REQUEST)  # by node
    travel: Floats = array(np.float64, 2)  # [from, to]
    travel_to: Floats = array(np.float64, 2)  # [to, from], so that both of a node's drives are rows
    proximity: Floats = array(np.float64, 2)  # how badly two nodes suit as successive stops
    neighbours: Ints = array(np.int64, 2)  # for each node, the nodes by proximity
    capacity: int
    closes: float
    random: Random

    routes: Table = array(ROUTE)  # only the first `count` have ever been used
    stops: Table = array(STOP, 2)  # [route, place]
    count: int
    route_of: Ints = array(np.int64)  # by node, or NONE
    penalty: float  # the prices of the requests that are left behind

    saved: Ints = array(np.int64, 2)  # the nodes of each touched route before this move
    touched: Ints = array(np.int64)  # the first `touched_count` are those routes
    touched_count: int
    removed: Ints = array(np.int64)  # the first `removed_count` are the nodes to put back
    removed_count: int
    keys: Floats = array(np.float64)  # scratch: by which they are sorted

    cost: float  # of the accepted routes
    best_cost: float
    best: Ints = array(np.int64, 2)

    def __init__(self, site: Site, requests: Table, seed: int) -> None:
        """Make a problem of these requests, which get the nodes 1, 2 and so on. No route exists yet."""
        nodes = np.concatenate((np.zeros(1, REQUEST), requests), dtype=REQUEST)
        size = len(nodes)
        travel = np.ascontiguousarray(site.roads[nodes["address"]][:, nodes["address"]])
        longest = int(np.searchsorted(np.sort(nodes["items"]).cumsum(), site.capacity, side="right")) + 1
        proximity = _proximity(nodes, travel)
        super().__init__(
            requests=nodes,
            travel=travel,
            travel_to=travel.T.copy(),
            proximity=proximity,
            neighbours=proximity.argsort(axis=1, kind="stable")[:, : min(NEIGHBOURS, size - 1)].copy(),
            capacity=site.capacity,
            closes=site.closes,
            random=Random(seed),
            routes=np.zeros(size, ROUTE),
            stops=np.empty((size, longest), STOP),
            route_of=np.full(size, NONE),
            saved=np.empty((size, longest), np.int64),
            touched=np.zeros(size, np.int64),
            removed=np.zeros(size, np.int64),
            keys=np.zeros(size),
            best=np.empty((size, longest), np.int64),
        )

    def best_routes(self) -> list[list[int]]:
        """Return the best routes, each as the positions of its requests in the table that was given."""
        sizes = np.asarray(self.routes)["best_size"][: self.count].tolist()
        return [(self.best[route, :size] - 1).tolist() for route, size in enumerate(sizes) if size]


def _proximity(nodes: Table, travel: Floats) -> Floats:
    """Return the drives between requests, plus penalties for windows that do not suit (Vidal 2013)."""
    opens, due = np.maximum(nodes["opens"], nodes["first"] + travel[0]), nodes["due"]
    later = nodes["service"][:, None] + travel
    wait = np.maximum(opens - (due[:, None] + later), 0.0)
    lateness = np.maximum(opens[:, None] + later - due, 0.0)
    proximity = travel + WAITING_COST * wait + lateness
    proximity = np.minimum(proximity, proximity.T)
    apart = np.maximum(nodes["first"][:, None] - nodes["last"], 0.0)  # they can share no departure
    proximity += apart + apart.T
    np.fill_diagonal(proximity, -1.0)  # a node is its own first neighbour, and the depot is nobody's
    proximity[:, 0] = math.inf
    return np.asarray(proximity)


def leave_now(plan: Routes, next_departure: float) -> Ints:
    """Return, for each request, 1 if its best route cannot wait for the next departure, and otherwise 0."""
    restore_best(plan)
    routes = np.asarray(plan.routes)
    route_of = plan.route_of[1:]
    return np.where(route_of == NONE, 0, routes["last_departure"][route_of] + MARGIN < next_departure)


@kernel(short_loops=True)
def restore_best(plan: Routes) -> None:
    """Make the best routes the current ones, to be read. The search cannot go on from them."""
    for node in range(len(plan.route_of)):
        plan.route_of[node] = NONE
    for number, route in enumerate(plan.routes[: plan.count]):
        route.size = route.best_size
        for place in range(route.size):
            plan.stops[number, place + 1].node = plan.best[number, place]
        time_route(plan, number)


@kernel(short_loops=True)
def time_route(plan: Routes, number: int) -> None:
    """Bring a route's figures up to date. Its cost is infinite if it breaks a rule."""
    route, stops, requests = plan.routes[number], plan.stops[number], plan.requests
    end = route.size + 1
    stops[0].node = stops[end].node = 0
    departure, last, latest = 0.0, math.inf, plan.closes
    cost, items = 0.0, 0
    for place in range(end, 0, -1):
        stop = stops[place]
        if place < end:
            request = requests[stop.node]
            latest = min(request.due, latest - stops[place + 1].leg - request.service)
            cost += 0.0 if request.opens <= latest + MARGIN else math.inf
            departure, last = max(departure, request.first), min(last, request.last)
            items += request.items
            plan.route_of[stop.node] = number
        stop.latest = latest
        stop.leg = plan.travel[stops[place - 1].node, stop.node]
        cost += stop.leg
    route.items, route.departure = items, departure
    route.last_departure = min(last, latest - stops[1].leg)
    route.cost = cost if departure <= route.last_departure + MARGIN else math.inf
    time, elapsed = departure, 0.0
    stops[0].leave, stops[0].elapsed = time, elapsed
    for place in range(1, end):
        stop = stops[place]
        request = requests[stop.node]
        time = max(time + stop.leg, request.opens) + request.service
        elapsed += stop.leg + request.service
        stop.leave, stop.elapsed = time, elapsed


@kernel(short_loops=True)
def cheapest_place(plan: Routes, node: int, most: float, blink: float) -> tuple[float, int, int]:
    """Return the least detour below `most` with which a request fits a route, the route, and the place.

    The route is NONE if there is none. A better place is overlooked with the chance `blink`.
    """
    request = plan.requests[node]
    outward, inward = plan.travel[node], plan.travel_to[node]
    opens, due, service = request.opens, request.due + MARGIN, request.service
    best_route, best_place = NONE, 0
    for number in range(plan.count):
        route = plan.routes[number]
        departure = max(route.departure, request.first)
        fits = route.size > 0 and route.items + request.items <= plan.capacity
        if not fits or departure > min(route.last_departure, request.last) + MARGIN:
            continue
        stops = plan.stops[number]
        for place in range(1, route.size + 2):
            before, after = stops[place - 1], stops[place]
            detour = inward[before.node] + outward[after.node] - after.leg
            if detour < most:
                leave = max(before.leave, departure + before.elapsed)
                if leave > due:
                    break
                delivery = max(leave + inward[before.node], opens)
                in_time = (
                    delivery <= due and delivery + service + outward[after.node] <= after.latest + MARGIN
                )
                if in_time and (blink == 0 or uniform(plan.random) >= blink):
                    most, best_route, best_place = detour, number, place
    return most, best_route, best_place


@kernel(short_loops=True, inline=True)
def round_trip(plan: Routes, node: int) -> float:
    """Return the driving of a route for this request alone."""
    return float(plan.travel[0, node] + plan.travel[node, 0])


@kernel(short_loops=True)
def insert(plan: Routes, node: int, number: int, place: int) -> None:
    """Insert a request before the stop at this place. With the route NONE, it gets a new one."""
    if number == NONE:
        number, place = 0, 1
        while number < plan.count and plan.routes[number].size:
            number += 1
        plan.count = max(plan.count, number + 1)
    touch(plan, number)
    route, stops = plan.routes[number], plan.stops[number]
    for later in range(route.size, place - 1, -1):
        stops[later + 1].node = stops[later].node
    stops[place].node = node
    route.size += 1
    plan.penalty -= finite_price(plan, node)
    time_route(plan, number)


@kernel(short_loops=True)
def remove(plan: Routes, number: int, place: int, length: int) -> None:
    """Take so many stops out of a route, from this place on. The route must then be timed again."""
    touch(plan, number)
    route, stops = plan.routes[number], plan.stops[number]
    for stop in stops[place : place + length]:
        plan.route_of[stop.node] = NONE
        plan.penalty += finite_price(plan, stop.node)
    route.size -= length
    for later in range(place, route.size + 1):
        stops[later].node = stops[later + length].node


@kernel(short_loops=True, inline=True)
def place_of(plan: Routes, node: int) -> int:
    """Return a request's place in its route."""
    stops, place = plan.stops[plan.route_of[node]], 1
    while stops[place].node != node:
        place += 1
    return place


@kernel(short_loops=True, inline=True)
def saving(plan: Routes, number: int, place: int) -> float:
    """Return the driving that a route saves without the stop at this place."""
    stops = plan.stops[number]
    direct = plan.travel[stops[place - 1].node, stops[place + 1].node]
    return float(stops[place].leg + stops[place + 1].leg - direct)


@kernel(short_loops=True, inline=True)
def finite_price(plan: Routes, node: int) -> float:
    """Return a request's price, or 0 if it must go. Such a request is out of a route only in mid-move."""
    price = plan.requests[node].price
    return float(price) if price < math.inf else 0.0


@kernel(short_loops=True, inline=True)
def touch(plan: Routes, number: int) -> None:
    """Save a route before its first change in a move."""
    route = plan.routes[number]
    if not route.touched:
        route.touched, route.saved_size = True, route.size
        plan.touched[plan.touched_count] = number
        plan.touched_count += 1
        for place in range(route.size):
            plan.saved[number, place] = plan.stops[number, place + 1].node


@kernel(short_loops=True)
def end_move(plan: Routes, undo: bool) -> None:
    """Keep the changes since the last call, or restore the saved routes. `penalty` is not restored."""
    touched = plan.touched[: plan.touched_count]
    for number in touched[: len(touched) if undo else 0]:
        for stop in plan.stops[number][1 : plan.routes[number].size + 1]:
            plan.route_of[stop.node] = NONE
    for number in touched:
        route = plan.routes[number]
        route.touched = False
        if undo:
            route.size = route.saved_size
            for place in range(route.size):
                plan.stops[number, place + 1].node = plan.saved[number, place]
            time_route(plan, number)
    plan.touched_count = 0
