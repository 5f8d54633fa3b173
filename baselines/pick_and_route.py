"""A constructive heuristic of our own, as the paper has none.

It builds one tour at a time, by cheapest insertion. An order joins only if every window is kept and a picker
can have it ready for the tour's start, so picking is scheduled along the way. The construction is repeated
with other vehicles, first orders and a little noise, and the best plan is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.exact.moons.problem_data import (
    DEPOT,
    SLIP,
    Day,
    Outline,
    Stretch,
    depart,
    drive,
    homecoming,
    join,
    stop,
)
from pickenv.compiled import Bundle, Ints, Table, array, kernel, stopwatch, table
from pickenv.compiled.random import Random, between, uniform
from pickenv.sim.state import fields

NONE = -1
NOISE = 0.6  # the most by which an insertion seems dearer than it is, as a share
TIME = 1e-3  # the price of a minute beyond its cost, which keeps tours short where time is free
STARTS, PAIRS = 500, 5e6  # by default as many starts as look at about so many pairs of orders

SHIFT = fields(real="free_at spare")
STEP = fields("order picker")
PLACE = fields(real="before_latest before_busy before_finish after_latest after_busy after_finish")


class _Insertion(NamedTuple):
    order: int
    place: int
    picker: int
    price: float  # of the tour with it
    ready: float


class _Site(Bundle):
    """A plan under construction."""

    day: Day
    random: Random
    noise: float
    shifts: Table = array(SHIFT)
    steps: Table = array(STEP)  # the first `count` are the placed orders, in the sequence of picking
    stops: Ints = array(np.int64)  # the same orders, tour by tour
    count: int
    carrier: Ints = array(np.int64)  # each order's vehicle
    tried: Ints = array(np.int64)  # whether each vehicle has had its turn
    places: Table = array(PLACE)  # the tour at hand, on either side of each gap
    cost: float


def construct(day: Day, seed: int, starts: int | None = None, deadline: float = math.inf) -> Outline:
    """The cheapest of the plans that serve the most orders."""
    count = len(day.indices)
    site = _Site(
        day=day,
        random=Random(seed),
        shifts=table(SHIFT, len(day.pickers)),
        steps=table(STEP, count),
        stops=np.zeros(count, np.int64),
        carrier=np.zeros(count, np.int64),
        tried=np.zeros(len(day.vehicles), np.int64),
        places=table(PLACE, count + 1),
    )
    best, record = Outline(), (0, 0.0)
    for start in range(starts or int(np.clip(PAIRS / (count**2 + 1), 1, STARTS))):
        _build(site, start > 0)
        if (score := (-site.count, site.cost)) < record:
            best, record = _outline(site), score
        if stopwatch() > deadline:
            break
    return best


def _outline(site: _Site) -> Outline:
    tours: dict[int, list[int]] = {}
    for order in site.stops[: site.count].tolist():
        tours.setdefault(int(site.carrier[order]), []).append(order)
    picks = tuple((picker, order) for order, picker in site.steps[: site.count].tolist() if picker != NONE)
    return Outline(picks, tuple((vehicle, tuple(stops)) for vehicle, stops in tours.items()))


@kernel
def _build(site: _Site, varied: bool) -> None:
    day, random = site.day, site.random
    site.count, site.cost, site.noise = 0, 0.0, NOISE * uniform(random) * varied
    site.carrier[:] = NONE
    site.tried[:] = False
    for number, shift in enumerate(site.shifts):
        shift.free_at, shift.spare = day.pickers[number].free_at, day.pickers[number].spare
    for _ in range(len(day.vehicles)):
        items = 0
        for number, order in enumerate(day.orders):
            items += order.items * (site.carrier[number] == NONE)
        if items == 0:
            return
        vehicle = _cheapest_vehicle(site, items ** between(random, 0.5, 1.0) if varied else float(items))
        site.tried[vehicle] = True
        _fill(site, vehicle, between(random, 0.1, 0.6) if varied and uniform(random) < 0.5 else math.inf)


@kernel
def _cheapest_vehicle(site: _Site, items: float) -> int:
    """For each item, if the tour is to carry so many."""
    chosen, least = NONE, math.inf
    for number, vehicle in enumerate(site.day.vehicles):
        price = (
            (vehicle.fixed + TIME) / min(vehicle.max_items, items) * (1 + site.noise * uniform(site.random))
        )
        if not site.tried[number] and price < least:
            chosen, least = number, price
    return chosen


@kernel
def _fill(site: _Site, vehicle: int, patience: float) -> None:
    """Build one tour, until nothing fits or the next order adds more than this share of the fixed cost."""
    day, row, first = site.day, site.day.vehicles[vehicle], site.count
    items, price, ready = 0, 0.0, 0.0
    while site.count - first < row.max_orders:
        tour = site.stops[first : site.count]
        best = _best_insertion(site, vehicle, tour, row.max_items - items, price, ready)
        if best.order == NONE or (len(tour) and best.price - price > patience * row.fixed > 0):
            break
        for later in range(site.count, first + best.place, -1):
            site.stops[later] = site.stops[later - 1]
        site.stops[first + best.place], site.carrier[best.order] = best.order, vehicle
        site.steps[site.count].order, site.steps[site.count].picker = best.order, best.picker
        site.count += 1
        items, price, ready = items + day.orders[best.order].items, best.price, max(ready, best.ready)
        if best.picker != NONE:
            shift, needed = site.shifts[best.picker], day.minutes[best.order, best.picker]
            shift.free_at, shift.spare = best.ready, shift.spare - needed
            site.cost += day.pickers[best.picker].rate * needed
    site.cost += row.fixed + price if site.count > first else 0.0


@kernel
def _best_insertion(
    site: _Site, vehicle: int, tour: Ints, room: int, paid: float, ready: float
) -> _Insertion:
    """A tour's first order is the one that must leave soonest; any other is the one that adds the least."""
    day, rate = site.day, site.day.vehicles[vehicle].rate + TIME
    _cut_everywhere(site, tour)
    best, least = _Insertion(NONE, 0, NONE, 0.0, 0.0), math.inf
    for number, order in enumerate(day.orders):
        if site.carrier[number] != NONE or order.items > room:
            continue
        blur = 1 + site.noise * uniform(site.random)
        for place in range(len(tour) + 1):
            whole = _inserted(site, tour, place, number)
            if whole.latest == -math.inf:
                continue
            latest, length = depart(day, vehicle, tour[0] if place else number, whole)
            added = rate * length - paid if len(tour) else whole.latest
            if latest < ready - SLIP or added * blur >= least:
                continue
            picker, picked = _picker_for(site, number, latest)
            if picked <= latest + SLIP:
                if picker != NONE and len(tour):
                    added += day.pickers[picker].rate * day.minutes[number, picker] - order.least_wage
                if added * blur < least:
                    best, least = _Insertion(number, place, picker, rate * length, picked), added * blur
    return best


@kernel
def _cut_everywhere(site: _Site, tour: Ints) -> None:
    day, after = site.day, homecoming(site.day)
    for place in range(len(tour), -1, -1):
        if place < len(tour):
            following = tour[place + 1] if place + 1 < len(tour) else DEPOT
            after = join(stop(day, tour[place]), drive(day, tour[place], following), after)
        cut = site.places[place]
        cut.after_latest, cut.after_busy, cut.after_finish = after
    before = Stretch(math.inf, 0.0, -math.inf)
    for place in range(len(tour) + 1):
        if place:
            gap = drive(day, tour[place - 2], tour[place - 1]) if place > 1 else 0.0
            before = join(before, gap, stop(day, tour[place - 1]))
        cut = site.places[place]
        cut.before_latest, cut.before_busy, cut.before_finish = before


@kernel
def _inserted(site: _Site, tour: Ints, place: int, order: int) -> Stretch:
    day, cut = site.day, site.places[place]
    if cut.before_finish > day.orders[order].due + SLIP or day.orders[order].opens > cut.after_latest + SLIP:
        return Stretch(-math.inf, 0.0, 0.0)  # true of most places, and known without a square root
    after = Stretch(cut.after_latest, cut.after_busy, cut.after_finish)
    rest = join(stop(day, order), drive(day, order, tour[place] if place < len(tour) else DEPOT), after)
    if place == 0:
        return rest
    before = Stretch(cut.before_latest, cut.before_busy, cut.before_finish)
    return join(before, drive(day, tour[place - 1], order), rest)


@kernel
def _picker_for(site: _Site, order: int, latest: float) -> tuple[int, float]:
    """The cheapest picker who can have the order ready in time, the soonest of those, and when that is."""
    day, row = site.day, site.day.orders[order]
    if not row.unpicked:
        return NONE, row.ready
    chosen, least, soonest = NONE, math.inf, math.inf
    for number, shift in enumerate(site.shifts):
        needed = day.minutes[order, number]
        end, wage = max(shift.free_at, row.release) + needed, day.pickers[number].rate * needed
        if end <= latest + SLIP and needed <= shift.spare + SLIP and (wage, end) < (least, soonest):
            chosen, least, soonest = number, wage, end
    return chosen, soonest
