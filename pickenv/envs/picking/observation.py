"""The observation of picking and delivery. Nothing in it depends on an order that is not known yet.

Each field of the named tuples is one feature, with its unit and its meaning. Trained agents store the fields'
names, so these never change. The unit "time" is the instance's `time_scale`: ten minutes in `fulfillment`.
"""

import math
from typing import Annotated, NamedTuple

from pickenv.compiled import Ints, Record, Table, kernel
from pickenv.envs.features import Feature, Features, Observation, put
from pickenv.sim.partial_load import PartialLoad, fill, is_trip, vehicle_of
from pickenv.sim.state import Queue, State, size


class Offered(NamedTuple):
    """The global features of the picker or vehicle that is offered. `dearness` is its relative cost."""

    vehicle: Annotated[float, "flag", "a vehicle is offered, and not a picker"]
    slowness: Annotated[float, "ratio", "how much longer than the quickest this picker takes over a line"]
    dearness: Annotated[float, "ratio", "how much dearer than the cheapest of its role it is, for now"]


class Load(NamedTuple):
    """The global features of the load that is being built."""

    reserve: Annotated[float, "time", "what is left of its working or trip limit, after the load"]
    may_pass: Annotated[float, "flag", "the load is empty, and action 0 is legal"]
    fill: Annotated[float, "share", "how full the load is"]
    load_orders: Annotated[float, "4 orders", "orders in the load"]
    load_time: Annotated[float, "time", "how long the load takes"]
    load_slack: Annotated[float, "time", "the least slack in the load, if it left now; 0 if it is empty"]
    load_lateness: Annotated[float, "time", "the lateness of its orders, summed, if it left now"]


class Scene(NamedTuple):
    """The global features of the backlog, the pickers and the fleet."""

    waiting: Annotated[float, "4 orders a picker", "orders that wait for a picker"]
    picking: Annotated[float, "2 orders a vehicle", "orders that are being picked and will need a vehicle"]
    ready: Annotated[float, "2 orders a vehicle", "orders that wait for a vehicle"]
    waiting_slack: Annotated[float, "time", "until the first deadline among those that wait for a picker"]
    ready_slack: Annotated[float, "time", "the same among those that wait for a vehicle"]
    idle_pickers: Annotated[float, "share", "pickers that are free"]
    idle_vehicles: Annotated[float, "share", "vehicles that are at the depot"]
    next_picker: Annotated[float, "time", "until the next busy picker is free"]
    next_vehicle: Annotated[float, "time", "until the next vehicle is back"]
    fleet_away: Annotated[float, "time", "until a vehicle is back, on average over the fleet"]


class Slot(NamedTuple):
    """The features of the order in one slot."""

    present: Annotated[float, "flag", "the slot holds an order; if not, its whole row is 0"]
    slack: Annotated[float, "time", "how long the order can still wait, and be in time alone"]
    age: Annotated[float, "time", "since its release"]
    size: Annotated[float, "share", "of the offered resource's capacity"]
    added: Annotated[float, "time / 2", "what it adds to the load's duration"]
    added_an_item: Annotated[float, "time / 10", "the same for each of its items"]
    saving: Annotated[float, "time / 2", "what joining this load saves against serving it alone"]
    lateness: Annotated[float, "time", "what it adds to the load's lateness, its own included"]
    distance: Annotated[float, "time", "the drive to its address; without a fleet, its walk alone"]
    gap: Annotated[float, "time / 2", "the drive to the nearest address in the load"]
    opens: Annotated[float, "time", "how early a vehicle that left now would be for its window"]
    near_waiting: Annotated[float, "orders", "its neighbours that wait for a picker"]
    near_picking: Annotated[float, "orders", "its neighbours that are being picked"]
    near_ready: Annotated[float, "orders", "its neighbours that wait for a vehicle"]


FEATURES = Features.of(Offered, Load, Scene, Slot)
TIME_OF_DAY = Feature("time_of_day", "day", "since the episode began; the last orders arrive at about 1")
OVERALL, SLOT = len(FEATURES.overall), len(FEATURES.slot)
LOAD_AT, SCENE_AT = len(Offered._fields), OVERALL - len(Scene._fields)


@kernel(short_loops=True)
def observe_offer(observation: Observation, load: PartialLoad) -> None:
    """Write the features that stay as they are while a load is built."""
    put(observation, 0, _offered_vehicle(load) if is_trip(load) else _offered_picker(load))
    put(observation, SCENE_AT, scene(load.state))


@kernel(short_loops=True)
def observe_slots(rows: Observation, width: int, load: PartialLoad, shown: Ints) -> None:
    """Write the start of a row of `width` features for each candidate that is shown."""
    for slot in range(len(shown)):
        put(rows, slot * width, _slot_features(load, load.candidates[shown[slot]]))


@kernel(short_loops=True)
def observe_load(observation: Observation, load: PartialLoad, may_pass: bool) -> None:
    """Write the features of the load."""
    state = load.state
    unit = 1 / state.time_scale
    if is_trip(load):
        limit = min(vehicle_of(load).trip_limit, state.fleet.closes - state.now)
    else:
        limit = state.pickers[load.resource].work_limit - state.pickers[load.resource].worked
    features = Load(
        reserve=(limit - load.minutes) * unit,
        may_pass=1.0 * may_pass,
        fill=fill(load),
        load_orders=load.count / 4,
        load_time=load.minutes * unit,
        load_slack=load.slack * unit,
        load_lateness=load.lateness * unit,
    )
    put(observation, LOAD_AT, features)


@kernel(short_loops=True, inline=True)
def scene(state: State) -> Scene:
    """Return the features of the backlog, the pickers and the fleet."""
    unit = 1 / state.time_scale
    pickers, vehicles = max(1, len(state.pickers)), max(1, len(state.vehicles))
    idle_pickers, next_picker, _ = availability(state.pickers, state.now)
    idle_vehicles, next_vehicle, away = availability(state.vehicles, state.now)
    return Scene(
        waiting=size(state.waiting) / (4 * pickers),
        picking=size(state.picking) / (2 * vehicles),
        ready=size(state.ready) / (2 * vehicles),
        waiting_slack=first_slack(state, state.waiting) * unit,
        ready_slack=first_slack(state, state.ready) * unit,
        idle_pickers=idle_pickers / pickers,
        idle_vehicles=idle_vehicles / vehicles,
        next_picker=next_picker * unit,
        next_vehicle=next_vehicle * unit,
        fleet_away=away * unit / vehicles,
    )


@kernel(short_loops=True, inline=True)
def _slot_features(load: PartialLoad, candidate: Record) -> Slot:
    state = load.state
    order = state.orders[candidate.order]
    unit = 1 / state.time_scale
    if is_trip(load):
        most_items, most_orders = vehicle_of(load).max_items, vehicle_of(load).max_orders
    else:
        picker = state.pickers[load.resource]
        most_items, most_orders = picker.max_items, picker.max_orders
    distance = order.drive if len(state.vehicles) else order.walk / state.pickers[load.resource].speed
    return Slot(
        present=1.0,
        slack=candidate.slack * unit,
        age=(state.now - order.release) * unit,
        size=max(order.items / most_items, 1 / most_orders),
        added=2 * candidate.added * unit,
        added_an_item=10 * candidate.added * unit / order.items,
        saving=2 * (candidate.alone - candidate.added) * unit,
        lateness=candidate.lateness * unit,
        distance=distance * unit,
        gap=2 * candidate.gap * unit,
        opens=max(0.0, order.opens - state.now - state.fleet.loading - order.drive) * unit,
        near_waiting=candidate.near_waiting,
        near_picking=candidate.near_picking,
        near_ready=candidate.near_ready,
    )


@kernel(short_loops=True)
def availability(resources: Table, now: float) -> tuple[int, float, float]:
    """Return how many are idle, the minutes until the next busy one is, and the sum of all such minutes."""
    idle = 0
    soonest = math.inf
    total = 0.0
    for resource in resources:
        away = max(0.0, resource.free_at - now)
        idle += away == 0
        soonest = min(soonest, away if away else math.inf)
        total += away
    return idle, soonest, total


@kernel(short_loops=True)
def first_slack(state: State, queue: Queue) -> float:
    """Return the minutes until the first deadline in a queue, or infinity if it is empty."""
    return state.orders[queue.slots[queue.head]].deadline - state.now if queue.head < queue.tail else math.inf


@kernel(short_loops=True, inline=True)
def _offered_picker(load: PartialLoad) -> Offered:
    offered = load.state.pickers[load.resource]
    quickest = cheapest = math.inf
    for picker in load.state.pickers:
        quickest = min(quickest, picker.search + picker.pick)
        cheapest = min(cheapest, picker.wage)
    slowness = _relative_excess(offered.search + offered.pick, quickest)
    return Offered(vehicle=0.0, slowness=slowness, dearness=_relative_excess(offered.wage, cheapest))


@kernel(short_loops=True, inline=True)
def _offered_vehicle(load: PartialLoad) -> Offered:
    state = load.state
    cheapest = math.inf
    for vehicle in state.vehicles:
        if vehicle.trips < vehicle.max_trips:
            cheapest = min(cheapest, trip_cost(state, vehicle))
    dearness = _relative_excess(trip_cost(state, vehicle_of(load)), cheapest)
    return Offered(vehicle=1.0, slowness=0.0, dearness=dearness)


@kernel(short_loops=True)
def trip_cost(state: State, vehicle: Record) -> float:
    """Return the cost of a trip of one time scale, with the fixed cost if it is the vehicle's first."""
    return float(vehicle.running_cost * state.time_scale + (0.0 if vehicle.trips else vehicle.fixed_cost))


@kernel(short_loops=True, inline=True)
def _relative_excess(value: float, least: float) -> float:
    return value / least - 1 if value > least else 0.0
