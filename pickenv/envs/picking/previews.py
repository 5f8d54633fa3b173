"""The features that `previews=True` adds: the work that falls due, and the trips that each order could join.

Like the rest of the observation, they read only orders that are known. The fields' names never change.
"""

import math
from typing import Annotated, NamedTuple

from pickenv.compiled import Ints, Record, kernel
from pickenv.envs.features import Features, Observation, put
from pickenv.envs.picking import observation as plain
from pickenv.envs.picking import trip_preview
from pickenv.envs.picking.trip_preview import LOOKED_AT, TripPreview
from pickenv.sim.partial_load import PartialLoad, is_trip, vehicle_of
from pickenv.sim.state import State, members


class Outlook(NamedTuple):
    """The global features of the work that falls due soon, and of who will be free for it."""

    picking_slack: Annotated[float, "time", "until the first deadline among those that are being picked"]
    due_first: Annotated[float, "orders a vehicle", "orders whose deadline is within about 0.5 time"]
    due_second: Annotated[float, "1.5 orders a vehicle", "the same within about 1"]
    due_third: Annotated[float, "2 orders a vehicle", "the same within about 1.65"]
    back_first: Annotated[float, "half the fleet", "vehicles that are at the depot within about 0.5 time"]
    back_second: Annotated[float, "half the fleet", "the same within about 1"]
    pickers_away: Annotated[float, "time / 2", "until a picker is free, on average over the pickers"]
    waiting_work: Annotated[float, "time / 2 a picker", "to pick the orders that wait, each alone"]
    waiting_urgent: Annotated[float, "half an order a picker", "those with less slack than about 1 time"]


class Room(NamedTuple):
    """The global features that say whether one trip could take all known orders."""

    fits_all: Annotated[float, "flag", "the offered vehicle has room for all known orders that need one"]
    fits_cheaper: Annotated[float, "flag", "a cheaper vehicle with a trip left has room for them all"]


class Preview(NamedTuple):
    """A slot's features of urgency, and of the best partner that its order has for a trip."""

    urgency: Annotated[float, "share", "1 without slack, and a half with a slack of time / 4"]
    makes_late: Annotated[float, "time / 5, at most 1", "`lateness` once more, finer"]
    pair_waiting: Annotated[float, "time", "the most driving that it saves on a trip with one that waits"]
    pair_picking: Annotated[float, "time", "the same with one that is being picked"]
    pair_ready: Annotated[float, "time", "the same with one that waits for a vehicle"]
    pair_wait: Annotated[float, "time", "until it could leave with that partner who is being picked"]


class Now(NamedTuple):
    """A slot's features of the trip that the offered vehicle would make now, with its order."""

    trip_orders: Annotated[float, "4 orders", "orders in the load with this one, once filled up"]
    trip_saving: Annotated[float, "2 time", "the driving that this trip saves, against one for each order"]
    trip_slack: Annotated[float, "time / 2", "the least slack at its stops"]
    trip_lateness: Annotated[float, "time / 3", "the lateness at its stops, summed"]
    trip_patience: Annotated[float, "time", "the mean slack of its orders, each alone"]
    left_slack: Annotated[float, "time", "the least slack among the picked orders that it leaves behind"]
    left_lateness: Annotated[float, "time / 3", "how much later those get until another vehicle is there"]


class Later(NamedTuple):
    """A slot's features of a later trip that its order would start instead."""

    later_orders: Annotated[float, "4 orders", "orders in a trip of its own, with any that are known"]
    later_saving: Annotated[float, "2 time", "the driving that this later trip saves"]
    later_wait: Annotated[float, "time", "until it could leave"]
    later_slack: Annotated[float, "time / 2", "the least slack at its stops, if it left then"]


FEATURES = Features(
    plain.FEATURES.overall + Features.of(Outlook, Room, Preview).overall,
    plain.FEATURES.slot + sum((Features.of(row).slot for row in (Preview, Now, Later)), ()),
)
OVERALL, SLOT = len(FEATURES.overall), len(FEATURES.slot)
ROOM = len(Room._fields)
NOW_AT, LATER_AT = plain.SLOT + len(Preview._fields), SLOT - len(Later._fields)
FIRST, SECOND, THIRD = 0.5, 1.0, 1.65  # horizons, in the time scale


@kernel(short_loops=True)
def preview_offer(observation: Observation, load: PartialLoad, trip: TripPreview) -> None:
    """Write the features that stay as they are while a load is built."""
    put(observation, plain.OVERALL, _outlook(load.state))
    trip_preview.list_candidates(trip, load.state)
    put(observation, OVERALL - ROOM, _room(load, trip))


@kernel(short_loops=True)
def preview_load(rows: Observation, load: PartialLoad, trip: TripPreview, shown: Ints) -> None:
    """Write the end of the row of each candidate that is shown."""
    for slot in range(len(shown)):
        candidate = load.candidates[shown[slot]]
        row = slot * SLOT
        put(rows, row + plain.SLOT, _preview(load.state, candidate))
        put(rows, row + NOW_AT, _now(load, trip, candidate))
        put(rows, row + LATER_AT, _later(load, trip, candidate))


@kernel(short_loops=True, inline=True)
def _outlook(state: State) -> Outlook:
    unit = 1 / state.time_scale
    pickers, vehicles = max(1, len(state.pickers)), max(1, len(state.vehicles))
    first = second = third = back_first = back_second = work = urgent = 0.0
    for queue in (state.waiting, state.picking, state.ready):
        for index in members(queue)[:LOOKED_AT]:
            slack = (state.orders[index].deadline - state.now) * unit
            first += _within(slack, FIRST)
            second += _within(slack, SECOND)
            third += _within(slack, THIRD)
    for index in members(state.waiting)[:LOOKED_AT]:
        order = state.orders[index]
        work += order.quickest * unit
        urgent += _within((order.deadline - state.now - order.quickest) * unit, SECOND)
    for vehicle in state.vehicles:
        away = (vehicle.free_at - state.now) * unit
        back_first += _within(away, FIRST)
        back_second += _within(away, SECOND)
    return Outlook(
        picking_slack=plain.first_slack(state, state.picking) * unit,
        due_first=first / vehicles,
        due_second=second / (1.5 * vehicles),
        due_third=third / (2 * vehicles),
        back_first=2 * back_first / vehicles,
        back_second=2 * back_second / vehicles,
        pickers_away=2 * plain.availability(state.pickers, state.now)[2] * unit / pickers,
        waiting_work=2 * work / pickers,
        waiting_urgent=2 * urgent / pickers,
    )


@kernel(short_loops=True, inline=True)
def _room(load: PartialLoad, trip: TripPreview) -> Room:
    if not is_trip(load):
        return Room(0.0, 0.0)
    state = load.state
    offered = vehicle_of(load)
    items = 0
    for candidate in trip.candidates[: trip.known]:
        items += candidate.items
    cost = plain.trip_cost(state, offered)
    cheaper = False
    for vehicle in state.vehicles:
        if trip.known <= vehicle.max_orders and items <= vehicle.max_items:
            cheaper |= vehicle.trips < vehicle.max_trips and plain.trip_cost(state, vehicle) < cost
    return Room(1.0 * (trip.known <= offered.max_orders and items <= offered.max_items), 1.0 * cheaper)


@kernel(short_loops=True, inline=True)
def _within(time: float, horizon: float) -> float:
    """Return a soft `time < horizon`, which falls from 1 to 0 over half a time scale."""
    return min(1.0, max(0.0, 0.5 + 2 * (horizon - time)))


@kernel(short_loops=True, inline=True)
def _preview(state: State, candidate: Record) -> Preview:
    unit = 1 / state.time_scale
    return Preview(
        urgency=1 / (1 + 4 * max(0.0, candidate.slack) * unit),
        makes_late=min(1.0, 5 * candidate.lateness * unit),
        pair_waiting=candidate.pair_waiting * unit,
        pair_picking=candidate.pair_picking * unit,
        pair_ready=candidate.pair_ready * unit,
        pair_wait=candidate.pair_wait * unit,
    )


@kernel(short_loops=True, inline=True)
def _now(load: PartialLoad, trip: TripPreview, candidate: Record) -> Now:
    """Preview the trip in which the offered vehicle adds the candidate, and fills up with picked orders."""
    if not is_trip(load):
        return Now(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    state = load.state
    unit = 1 / state.time_scale
    trip_preview.clear(trip, trip.ready)
    for place in range(load.count):
        trip_preview.insert(trip, state, load.orders[place], place)
    trip_preview.insert(trip, state, candidate.order, candidate.place)
    trip_preview.fill_up(trip, state, vehicle_of(load).max_orders, vehicle_of(load).max_items)
    slack, lateness = trip_preview.slack_and_lateness(trip)
    next_vehicle = _until_another_vehicle(load)
    left_slack, left_lateness = math.inf, 0.0
    for at in trip.left[: trip.left_count]:
        left_slack = min(left_slack, trip.candidates[at].slack)
        left_lateness += max(0.0, next_vehicle - max(0.0, trip.candidates[at].slack))
    return Now(
        trip_orders=trip.count / 4,
        trip_saving=trip.saving * unit / 2,
        trip_slack=2 * slack * unit,
        trip_lateness=3 * lateness * unit,
        trip_patience=trip.patience / trip.count * unit,
        left_slack=left_slack * unit,
        left_lateness=3 * left_lateness * unit,
    )


@kernel(short_loops=True, inline=True)
def _until_another_vehicle(load: PartialLoad) -> float:
    """Return the minutes until another vehicle is at the depot, but at most two time scales."""
    state = load.state
    soonest = 2 * state.time_scale
    for number in range(len(state.vehicles)):
        if number != load.resource - len(state.pickers):
            soonest = min(soonest, max(0.0, state.vehicles[number].free_at - state.now))
    return soonest


@kernel(short_loops=True, inline=True)
def _later(load: PartialLoad, trip: TripPreview, candidate: Record) -> Later:
    """Preview a trip that starts with the candidate, and waits for known orders outside the load."""
    state = load.state
    unit = 1 / state.time_scale
    if not len(state.vehicles):
        return Later(0.0, 0.0, 0.0, 0.0)
    vehicle = state.vehicles[max(0, load.resource - len(state.pickers))]
    trip_preview.clear(trip, trip.known)
    for index in load.orders[: load.count if is_trip(load) else 0]:
        trip_preview.exclude(trip, index)
    trip_preview.insert(trip, state, candidate.order, 0)
    trip_preview.fill_up(trip, state, vehicle.max_orders, vehicle.max_items)
    return Later(
        later_orders=trip.count / 4,
        later_saving=trip.saving * unit / 2,
        later_wait=trip.wait * unit,
        later_slack=2 * trip_preview.slack_and_lateness(trip)[0] * unit,
    )
