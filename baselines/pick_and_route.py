"""Pick-and-route, our constructive heuristic for the problem of Moons et al. (2018), who give none.

It builds one tour at a time, by cheapest insertion. An order joins only if every window is kept and a picker
can have it ready for the tour's start, so picking is scheduled along the way. The construction is repeated
with other vehicles, first orders and a little noise, and the best plan is kept.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickenv.baselines.core.method import Planner, SolveContext
from pickenv.baselines.exact import claims
from pickenv.baselines.exact.moons import infeasibility, scope
from pickenv.baselines.exact.moons.problem_data import (
    DEPOT,
    ROUNDING,
    DurationSegment,
    ProblemData,
    Solution,
    depart,
    drive,
    join,
    return_to_depot,
    stop,
)
from pickenv.compiled import Bundle, Ints, Table, array, kernel, stopwatch, table
from pickenv.compiled.random import Random, between, uniform
from pickenv.errors import InputError, require_whole
from pickenv.model import Instance, Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import instance_of
from pickenv.sim.state import fields

NONE = -1
MOST_SOLVED = 200  # orders, beyond which no picking problem is solved and no infeasibility is explained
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


class _Construction(Bundle):
    """A plan under construction."""

    data: ProblemData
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


@dataclass(frozen=True, kw_only=True)
class PickAndRoute(Planner):
    """The policy `pick-and-route`. It keeps the best of `starts` constructions."""

    duty = "both"

    starts: int | None = None

    def __post_init__(self) -> None:
        if self.starts is not None:
            require_whole("starts", self.starts, 1)

    def plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        """Construct tours and picks for the open orders."""
        if not instance_of(simulator).fleet:
            raise InputError(
                "pick-and-route plans trips, and this instance has no fleet; use another policy."
            )
        data = scope.problem_of("pick-and-route", simulator)
        deadline = stopwatch() + (context.time_limit or math.inf)
        solution = construct(data, scope.seed_of(context), self.starts, deadline)
        if (
            not data.state.load_count
            and not scope.why_out_of_scope(simulator)
            and data.cost(solution) == math.inf
        ):
            context.note = _failure(data, instance_of(simulator))
        return data.plan(solution)


def construct(
    data: ProblemData, seed: int, starts: int | None = None, deadline: float = math.inf
) -> Solution:
    """The cheapest of the plans that serve the most orders."""
    count = len(data.indices)
    partial = _Construction(
        data=data,
        random=Random(seed),
        shifts=table(SHIFT, len(data.pickers)),
        steps=table(STEP, count),
        stops=np.zeros(count, np.int64),
        carrier=np.zeros(count, np.int64),
        tried=np.zeros(len(data.vehicles), np.int64),
        places=table(PLACE, count + 1),
    )
    best, record = Solution(), (0, 0.0)
    for start in range(starts or int(np.clip(PAIRS / (count**2 + 1), 1, STARTS))):
        _build(partial, start > 0)
        if (score := (-partial.count, partial.cost)) < record:
            best, record = _solution(partial), score
        if stopwatch() > deadline:
            break
    return best


def _failure(data: ProblemData, instance: Instance) -> str:
    reason = len(data.indices) <= MOST_SOLVED and infeasibility.against_any_plan(data, instance.orders.ids)
    return f"{claims.NO_PLAN}: {reason}" if reason else claims.NONE_FOUND


def _solution(partial: _Construction) -> Solution:
    tours: dict[int, list[int]] = {}
    for order in partial.stops[: partial.count].tolist():
        tours.setdefault(int(partial.carrier[order]), []).append(order)
    picks = tuple(
        (picker, order) for order, picker in partial.steps[: partial.count].tolist() if picker != NONE
    )
    return Solution(picks, tuple((vehicle, tuple(stops)) for vehicle, stops in tours.items()))


@kernel
def _build(partial: _Construction, varied: bool) -> None:
    data, random = partial.data, partial.random
    partial.count, partial.cost, partial.noise = 0, 0.0, NOISE * uniform(random) * varied
    partial.carrier[:] = NONE
    partial.tried[:] = False
    for number, shift in enumerate(partial.shifts):
        shift.free_at, shift.spare = data.pickers[number].free_at, data.pickers[number].spare
    for _ in range(len(data.vehicles)):
        items = 0
        for number, order in enumerate(data.orders):
            items += order.items * (partial.carrier[number] == NONE)
        if items == 0:
            return
        vehicle = _cheapest_vehicle(partial, items ** between(random, 0.5, 1.0) if varied else float(items))
        partial.tried[vehicle] = True
        _fill(partial, vehicle, between(random, 0.1, 0.6) if varied and uniform(random) < 0.5 else math.inf)


@kernel
def _cheapest_vehicle(partial: _Construction, items: float) -> int:
    """For each item, if the tour is to carry so many."""
    chosen, least = NONE, math.inf
    for number, vehicle in enumerate(partial.data.vehicles):
        price = (
            (vehicle.fixed + TIME)
            / min(vehicle.max_items, items)
            * (1 + partial.noise * uniform(partial.random))
        )
        if not partial.tried[number] and price < least:
            chosen, least = number, price
    return chosen


@kernel
def _fill(partial: _Construction, vehicle: int, patience: float) -> None:
    """Build one tour, until nothing fits or the next order adds more than this share of the fixed cost."""
    data, row, first = partial.data, partial.data.vehicles[vehicle], partial.count
    items, price, ready = 0, 0.0, 0.0
    while partial.count - first < row.max_orders:
        tour = partial.stops[first : partial.count]
        best = _best_insertion(partial, vehicle, tour, row.max_items - items, price, ready)
        if best.order == NONE or (len(tour) and best.price - price > patience * row.fixed > 0):
            break
        for later in range(partial.count, first + best.place, -1):
            partial.stops[later] = partial.stops[later - 1]
        partial.stops[first + best.place], partial.carrier[best.order] = best.order, vehicle
        partial.steps[partial.count].order, partial.steps[partial.count].picker = best.order, best.picker
        partial.count += 1
        items, price, ready = items + data.orders[best.order].items, best.price, max(ready, best.ready)
        if best.picker != NONE:
            shift, needed = partial.shifts[best.picker], data.minutes[best.order, best.picker]
            shift.free_at, shift.spare = best.ready, shift.spare - needed
            partial.cost += data.pickers[best.picker].rate * needed
    partial.cost += row.fixed + price if partial.count > first else 0.0


@kernel
def _best_insertion(
    partial: _Construction, vehicle: int, tour: Ints, room: int, paid: float, ready: float
) -> _Insertion:
    """A tour's first order is the one that must leave soonest; any other is the one that adds the least."""
    data, rate = partial.data, partial.data.vehicles[vehicle].rate + TIME
    _cut_everywhere(partial, tour)
    best, least = _Insertion(NONE, 0, NONE, 0.0, 0.0), math.inf
    for number, order in enumerate(data.orders):
        if partial.carrier[number] != NONE or order.items > room:
            continue
        noise_factor = 1 + partial.noise * uniform(partial.random)
        for place in range(len(tour) + 1):
            whole = _inserted(partial, tour, place, number)
            if whole.latest == -math.inf:
                continue
            latest, length = depart(data, vehicle, tour[0] if place else number, whole)
            added = rate * length - paid if len(tour) else whole.latest
            if latest < ready - ROUNDING or added * noise_factor >= least:
                continue
            picker, picked = _picker_for(partial, number, latest)
            if picked <= latest + ROUNDING:
                if picker != NONE and len(tour):
                    added += data.pickers[picker].rate * data.minutes[number, picker] - order.least_wage
                if added * noise_factor < least:
                    best, least = (
                        _Insertion(number, place, picker, rate * length, picked),
                        added * noise_factor,
                    )
    return best


@kernel
def _cut_everywhere(partial: _Construction, tour: Ints) -> None:
    data, after = partial.data, return_to_depot(partial.data)
    for place in range(len(tour), -1, -1):
        if place < len(tour):
            following = tour[place + 1] if place + 1 < len(tour) else DEPOT
            after = join(stop(data, tour[place]), drive(data, tour[place], following), after)
        cut = partial.places[place]
        cut.after_latest, cut.after_busy, cut.after_finish = after
    before = DurationSegment(math.inf, 0.0, -math.inf)
    for place in range(len(tour) + 1):
        if place:
            gap = drive(data, tour[place - 2], tour[place - 1]) if place > 1 else 0.0
            before = join(before, gap, stop(data, tour[place - 1]))
        cut = partial.places[place]
        cut.before_latest, cut.before_busy, cut.before_finish = before


@kernel
def _inserted(partial: _Construction, tour: Ints, place: int, order: int) -> DurationSegment:
    data, cut = partial.data, partial.places[place]
    if (
        cut.before_finish > data.orders[order].due + ROUNDING
        or data.orders[order].opens > cut.after_latest + ROUNDING
    ):
        return DurationSegment(-math.inf, 0.0, 0.0)  # true of most places, and known without a square root
    after = DurationSegment(cut.after_latest, cut.after_busy, cut.after_finish)
    rest = join(stop(data, order), drive(data, order, tour[place] if place < len(tour) else DEPOT), after)
    if place == 0:
        return rest
    before = DurationSegment(cut.before_latest, cut.before_busy, cut.before_finish)
    return join(before, drive(data, tour[place - 1], order), rest)


@kernel
def _picker_for(partial: _Construction, order: int, latest: float) -> tuple[int, float]:
    """The cheapest picker who can have the order ready in time, the soonest of those, and when that is."""
    data, row = partial.data, partial.data.orders[order]
    if not row.unpicked:
        return NONE, row.ready
    chosen, least, soonest = NONE, math.inf, math.inf
    for number, shift in enumerate(partial.shifts):
        needed = data.minutes[order, number]
        end, wage = max(shift.free_at, row.release) + needed, data.pickers[number].rate * needed
        if end <= latest + ROUNDING and needed <= shift.spare + ROUNDING and (wage, end) < (least, soonest):
            chosen, least, soonest = number, wage, end
    return chosen, soonest
