"""Every tour that could be in a best plan.

Tours are grown backwards from the depot, set by set; a set of orders is a number with a bit for each. Of two
that serve the same set from the same first stop, one is dropped if the other is no worse in any part of its
`DurationSegment`. Each vehicle's cheapest tour of each set then gives the least that the other vehicles need
for the remaining orders, which rules out nearly all tours before a solver sees them.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pickenv.baselines.exact.moons.problem_data import (
    DEPOT,
    ROUNDING,
    DurationSegment,
    ProblemData,
    depart,
    drive,
    join,
    return_to_depot,
    stop,
)
from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel
from pickenv.sim.state import fields

MOST_ORDERS = 20
MOST_SPLITS = 3e9  # of a set in two, where there are over three vehicles and few can be skipped
MOST_LABELS = 12_000_000
MOST_TOURS = 10_000  # in a program. With many more, the solver overruns its time limit
FEW_SETS = 1 << 15  # up to here, trying every split is quicker than finding better prices
STEPS, SLOWING = 80, 0.93
BLOCK = 1 << 12  # sets, between two looks at the clock

LABEL = fields("first rest", "latest busy finish")  # `rest` is the label of the stops after the first


class TooMany(Exception):
    """There are too many tours to list."""


class Tour(NamedTuple):
    """A vehicle's stops in sequence."""

    vehicle: int
    stops: tuple[int, ...]
    latest: float  # start
    cost: float


class _Labels(Bundle):
    data: ProblemData
    legs: Floats = array(np.float64, 2)  # the depot is the last row and column, as `DEPOT` has it
    rows: Table = array(LABEL)  # those of a set are rows[ends[set] : ends[set + 1]]
    ends: Ints = array(np.int64)
    costs: Floats = array(np.float64, 2)  # of a vehicle's cheapest tour of a set


def are_few(data: ProblemData) -> bool:
    """Say whether the problem is small enough to list its tours."""
    orders, vehicles = len(data.indices), len(data.vehicles)
    return orders <= MOST_ORDERS and (vehicles <= 3 or vehicles**2 * 3**orders <= MOST_SPLITS)


class Tours:
    """`check_deadline` is called now and then, and may raise."""

    def __init__(self, data: ProblemData, check_deadline: Callable[[], None]) -> None:
        self._day, self._mind_the_time, self._sets = data, check_deadline, 1 << len(data.indices)
        places = [*range(len(data.indices)), DEPOT]
        legs = np.array([[drive(data, one, other) for other in places] for one in places])
        self._labels = labels = _Labels(
            data=data,
            legs=legs,
            rows=np.zeros(min(MOST_LABELS, 256 * self._sets), LABEL),  # only the pages in use take memory
            ends=np.zeros(self._sets + 1, np.int64),
            costs=np.full((len(data.vehicles), self._sets), math.inf),
        )
        for first, end in self._blocks():
            if not _grow(labels, first, end):
                raise TooMany

        # No tour pays less for an order than for its stop and the shortest leg to it. Costs are kept net of
        # that, which shows that a further vehicle is too dear without trying any way to share the orders.
        shortest = np.where(np.eye(len(places), dtype=bool), math.inf, legs).min(axis=0)[:-1]
        self._base = _sums((data.orders.service + shortest) * data.vehicles.rate.min())
        self._net = labels.costs
        self._net -= self._base
        self.dearest = float(sum(net[net < math.inf].max() for net in self._net) + self._base[-1])

    def cheapest(self, ceiling: float) -> float:
        """The least cost of tours that serve every order, if that is at most `ceiling`; or else more."""
        ceiling = min(ceiling, float(self._floors(list(self._net), 0, -math.inf).min()))
        if len(self._net) == 3 and self._sets > FEW_SETS:
            self._reprice(min(ceiling, self.dearest))
        return float(self._floors(list(self._net), 0, ceiling).min())

    def of_one_plan(self, ceiling: float) -> list[Tour]:
        """The tours of one plan whose vehicles cost no more. Thousands of plans may tie."""
        found: list[Tour] = []
        nets, taken = list(self._net), 0
        for vehicle in range(len(nets)):
            nets[vehicle] = np.where(np.arange(self._sets) & taken, math.inf, nets[vehicle])
            orders = int(self._floors(nets, vehicle, ceiling).argmin())
            nets[vehicle] = np.where(np.arange(self._sets) == orders, nets[vehicle], math.inf)
            found += self._undominated(vehicle, orders, math.inf) if orders else []
            taken |= orders
        return found

    def within(self, ceiling: float) -> list[Tour]:
        """Those of all plans whose vehicles cost no more."""
        found: list[Tour] = []
        for vehicle, net in enumerate(self._net):
            floors = self._floors(list(self._net), vehicle, ceiling)
            for orders in (np.flatnonzero(floors[1:] <= ceiling) + 1).tolist():
                self._mind_the_time()
                most = net[orders] + self._base[orders] + ceiling - floors[orders]
                found += self._undominated(vehicle, orders, most)
                if len(found) > MOST_TOURS:
                    raise TooMany
        return found

    def _undominated(self, vehicle: int, orders: int, most: float) -> Iterator[Tour]:
        """A dearer tour of the same orders is only of use if it can start later."""
        latest = -math.inf
        for tour in sorted(self._of(vehicle, orders), key=lambda tour: (tour.cost, -tour.latest)):
            if tour.cost <= most + ROUNDING and tour.latest > latest:
                latest = tour.latest
                yield tour

    def _reprice(self, ceiling: float) -> None:
        """Raise the bound on plans with all three vehicles, by subgradient steps on the orders' prices."""
        bits = 1 << np.arange(len(self._day.indices))
        prices = best = np.zeros(len(bits))
        highest, pace = -math.inf, 1.0
        for _ in range(STEPS):
            self._mind_the_time()
            sums = _sums(prices)
            taken = [_best_bargain(net, sums) for net in self._net]
            bound = self._base[-1] + sums[-1] + sum(cost for _, cost in taken)
            if bound > highest:
                highest, best = bound, prices
            else:
                pace *= SLOWING
            missing = 1 - sum((orders & bits > 0).astype(int) for orders, _ in taken)
            if bound > ceiling or not np.any(missing):
                break
            prices = prices + pace * (ceiling - bound) * missing / np.square(missing).sum()
        self._base += _sums(best)
        self._net -= _sums(best)

    def _floors(self, nets: list[Floats], vehicle: int, ceiling: float) -> Floats:
        """For each set, the least cost of all tours if this vehicle takes it. Exact up to the ceiling."""
        own, others = nets[vehicle], nets[:vehicle] + nets[vehicle + 1 :]
        rest = others.pop() if others else np.where(np.arange(self._sets), math.inf, 0.0)
        while others:
            other, both = others.pop(), np.empty(self._sets)
            outside = np.zeros(self._sets) if others else own[::-1].copy()
            room = ceiling + ROUNDING - float(self._base[-1] + rest[1:].min() + other[1:].min())
            for first, end in self._blocks():
                _share(rest, other, outside, room, both, first, end)
            rest = both
        return own + rest[::-1] + self._base[-1]  # type: ignore[no-any-return]

    def _of(self, vehicle: int, orders: int) -> Iterator[Tour]:
        rows, ends, row = np.asarray(self._labels.rows), self._labels.ends, self._day.vehicles[vehicle]
        for label in range(ends[orders], ends[orders + 1]):
            first, rest, *stretch = rows[label].item()
            latest, minutes = depart(self._day, vehicle, first, DurationSegment(*stretch))
            stops = []
            while first != DEPOT:
                stops.append(first)
                first, rest, *_ = rows[rest].item()
            if latest > -math.inf:
                yield Tour(vehicle, tuple(stops), latest, float(row.fixed + row.rate * minutes))

    def _blocks(self) -> Iterator[tuple[int, int]]:
        for first in range(0, self._sets, BLOCK):
            self._mind_the_time()
            yield first, min(first + BLOCK, self._sets)


def _sums(values: Floats) -> Floats:
    """Over each set."""
    sums = np.zeros(1 << len(values))
    for bit, value in enumerate(values):
        np.add(sums[: 1 << bit], value, out=sums[1 << bit : 2 << bit])
    return sums


@kernel
def _best_bargain(costs: Floats, prices: Floats) -> tuple[int, float]:
    """The set, not empty, whose cost is furthest below its price, and the difference."""
    best, least = 0, math.inf
    for orders in range(1, len(costs)):
        if costs[orders] - prices[orders] < least:
            best, least = orders, costs[orders] - prices[orders]
    return best, least


@kernel
def _grow(labels: _Labels, first: int, end: int) -> bool:
    """Label and price these sets, after all lesser ones. Returns whether there was room."""
    data, rows, ends = labels.data, labels.rows, labels.ends
    if first == 0:
        _write(rows[0], DEPOT, 0, return_to_depot(data))
        ends[1], labels.costs[:, 0] = 1, 0.0
    for orders in range(max(first, 1), end):
        count, size, items, ready = ends[orders], 0, 0, 0.0
        for order, row in enumerate(data.orders):
            if orders >> order & 1:
                size, items, ready = size + 1, items + row.items, max(ready, row.ready)
                rivals, others, here = count, orders ^ (1 << order), stop(data, order)
                for rest in range(ends[others], ends[others + 1]):
                    grown = join(here, labels.legs[order, rows[rest].first], _stretch(rows[rest]))
                    if grown.latest > -math.inf:
                        if count == len(rows):
                            return False
                        count = _admit(rows, rivals, count, order, rest, grown)
        ends[orders + 1] = count
        for number, vehicle in enumerate(data.vehicles):
            if size <= vehicle.max_orders and items <= vehicle.max_items:
                for label in rows[ends[orders] : count]:
                    latest, minutes = depart(data, number, label.first, _stretch(label))
                    if latest >= ready - ROUNDING:
                        cost = vehicle.fixed + vehicle.rate * minutes
                        labels.costs[number, orders] = min(labels.costs[number, orders], cost)
    return True


@kernel
def _admit(rows: Table, rivals: int, count: int, first: int, rest: int, new: DurationSegment) -> int:
    """Add a label to rows[rivals:count] and drop those it beats, unless one is as good. Returns their end."""
    for rival in rows[rivals:count]:
        if _is_as_good(_stretch(rival), new):
            return count
    kept = rivals
    for at in range(rivals, count):
        if not _is_as_good(new, _stretch(rows[at])):
            rows[kept] = rows[at]
            kept += 1
    _write(rows[kept], first, rest, new)
    return kept + 1


@kernel
def _is_as_good(one: DurationSegment, other: DurationSegment) -> bool:
    return one.latest >= other.latest and one.busy <= other.busy and one.finish <= other.finish


@kernel
def _stretch(label: Record) -> DurationSegment:
    return DurationSegment(label.latest, label.busy, label.finish)


@kernel
def _write(label: Record, first: int, rest: int, stretch: DurationSegment) -> None:
    label.first, label.rest = first, rest
    label.latest, label.busy, label.finish = stretch


@kernel
def _share(
    one: Floats, other: Floats, outside: Floats, room: float, both: Floats, first: int, end: int
) -> None:
    """The least cost of each set to two groups of vehicles. It is split only if the rest is cheap."""
    for orders in range(first, end):
        least = min(one[orders], other[orders])
        part = orders if outside[orders] <= room and outside[orders] < math.inf else 0
        while part:
            least = min(least, one[part] + other[orders ^ part])
            part = (part - 1) & orders
        both[orders] = least
