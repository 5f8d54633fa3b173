"""The search as the driver sees it: which orders it plans, where it starts, and the plan that it gives."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.fleet import moves
from pickenv.baselines.anneal.fleet.chains import NONE
from pickenv.baselines.anneal.fleet.tables import Work
from pickenv.baselines.rolling_horizon.backlog import unfinished_orders
from pickenv.compiled import Ints, Record, Table
from pickenv.compiled.random import Random
from pickenv.model import Batch, Plan, Trip
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State

# Each pair is for a plan of all that is left, and for one that the next order will replace.
HORIZON, PASSING_HORIZON = 2000, 80  # orders
STEPS, PASSING_STEPS = 3000, 70  # for each order
MOST_STEPS = 2_000_000
REMOVED, PASSING_REMOVED = 18, 8  # the most orders that a move takes out
HOT, PASSING_HOT, COLD = 0.6, 0.5, 0.01  # in units of the first plan's cost an order
# While more orders are to come, a busy minute is priced, as a share of a minute's tardiness.
PICKER_PRICE, VEHICLE_PRICE = 0.03, 0.06


class FleetSearch(Search[Plan]):
    """With `picks` off, it plans only trips, for the orders that pickers have been given."""

    def __init__(self, state: State, random: Random, start: Plan, *, picks: bool = True) -> None:
        known, unfinished = np.asarray(state.orders), unfinished_orders(state)
        orders = unfinished if picks else unfinished[known["ready"][unfinished] < math.inf]
        online = state.online and more_to_come(state)
        self._passing = passing = online or len(orders) < len(unfinished)
        orders = orders[np.argsort(known["deadline"][orders], kind="stable")]
        orders = orders[: PASSING_HORIZON if passing else HORIZON]
        self._work = work = Work(state, orders, random)
        work.most_removed = PASSING_REMOVED if passing else REMOVED
        if passing:
            work.picker_price = PICKER_PRICE * state.weights.tardiness
            work.vehicle_price = VEHICLE_PRICE * state.weights.tardiness

        self.size = len(orders)
        rows = {order: row for row, order in enumerate(orders.tolist())}
        unpicked = {order: rows[order] for order in orders[known["ready"][orders] == math.inf].tolist()}
        batches = self._links(((batch.picker, batch) for batch in start.batches), unpicked)
        for order in unpicked.keys() - {order for batch in start.batches for order in batch.orders}:
            del rows[order]
        moves.begin(work, batches, self._links(((trip.vehicle, trip) for trip in start.trips), rows))

        unserved = int((np.asarray(work.stops)["owner"] == NONE).sum())
        unit = (work.best.cost - unserved * state.weights.unserved) / max(1, self.size - unserved)
        self.hot, self.cold = unit * (PASSING_HOT if passing else HOT), unit * COLD
        steps = PASSING_STEPS if passing else STEPS // 10 if state.online else STEPS
        self.steps = min(MOST_STEPS, steps * self.size)

    def run(self, steps: int, temperature: float) -> None:
        moves.run(self._work, steps, temperature)

    def plan(self) -> Plan:
        picks, stops = np.asarray(self._work.best.picks), np.asarray(self._work.best.stops)
        batches = [Batch(who, load, float(picks["start"][first])) for who, first, load in self._loads(picks)]
        trips: list[Trip] = []
        for vehicle, first, load in self._loads(stops):
            start = self._held(stops[first]) if self._passing else stops["start"][first]
            if trips and trips[-1].vehicle == vehicle:
                start = max(start, trips[-1].start)
            trips.append(Trip(vehicle, load, float(start)))
        return Plan(tuple(batches), tuple(trips))

    def _held(self, first: Record) -> float:
        """A trip leaves as late as its promises allow, unless time itself is a cost."""
        hurried = self._work.haste or self._work.state.weights.response or first["wanted"] == math.inf
        return float(first["start"] if hurried else max(first["start"], first["wanted"]))

    def _links(self, loads: Iterable[tuple[int, Batch | Trip]], rows: dict[int, int]) -> Ints:
        """What `moves.begin` takes, of the orders that have a row."""
        links = []
        for resource, load in sorted(loads, key=lambda pair: pair[1].start):
            kept = [rows[order] for order in load.orders if order in rows]
            links += [(row, self.size + resource, row == kept[0]) for row in kept]
        return np.array(links, np.int64).reshape(-1, 3)

    def _loads(self, nodes: Table) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        """The resource, the first row and the orders of each load, in each resource's sequence."""
        orders: Sequence[int] = np.asarray(self._work.orders)["order"].tolist()
        after, leads = nodes["after"].tolist(), nodes["leads"].tolist()
        for head in range(self.size, len(nodes)):
            row = after[head]
            while row != head:
                first, load = row, [orders[row]]
                while not leads[row := after[row]]:
                    load.append(orders[row])
                yield head - self.size, first, tuple(load)
