"""The search as the annealing driver sees it: which orders it plans, where it starts, and its best plan."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.fleet import moves
from pickenv.baselines.anneal.fleet.state import NONE, SearchState
from pickenv.baselines.rolling_horizon.backlog import unfinished_orders
from pickenv.compiled import Ints, Record, Table
from pickenv.compiled.random import Random
from pickenv.model import Batch, Plan, Trip
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State

# A final plan covers all the orders that are left. A provisional one will be replaced when more are known.
HORIZON, PROVISIONAL_HORIZON = 2000, 80  # orders
STEPS, PROVISIONAL_STEPS = 3000, 70  # for each order
MOST_STEPS = 2_000_000
REMOVED, PROVISIONAL_REMOVED = 18, 8  # the most orders that a move takes out
HOT, PROVISIONAL_HOT, COLD = 0.6, 0.5, 0.01  # temperatures, in units of the first plan's cost an order
# In a provisional plan a busy minute has a cost, as a share of a minute's tardiness.
PICKER_COST, VEHICLE_COST = 0.03, 0.06


class FleetSearch(Search[Plan]):
    """Simulated annealing with ruin and recreate, on the batches and the trips together.

    Args:
        state: The simulator's state. The search plans the most urgent of its unfinished, known orders.
        random: The source of the search's random choices.
        start: An earlier plan to continue from. It may be empty.
        picks: If false, only trips are planned, for the orders that pickers have been given.
    """

    def __init__(self, state: State, random: Random, start: Plan, *, picks: bool = True) -> None:
        known = np.asarray(state.orders)
        unfinished = unfinished_orders(state)
        orders = unfinished if picks else unfinished[known["ready"][unfinished] < math.inf]
        provisional = (state.online and more_to_come(state)) or len(orders) < len(unfinished)
        self._provisional = provisional
        orders = orders[np.argsort(known["deadline"][orders], kind="stable")]
        orders = orders[: PROVISIONAL_HORIZON if provisional else HORIZON]
        self.search_state = search = SearchState(state, orders, random)
        search.most_removed = PROVISIONAL_REMOVED if provisional else REMOVED
        if provisional:
            search.picker_cost = PICKER_COST * state.weights.tardiness
            search.vehicle_cost = VEHICLE_COST * state.weights.tardiness

        self.size = len(orders)
        rows = {order: row for row, order in enumerate(orders.tolist())}
        unpicked = {order: rows[order] for order in orders[known["ready"][orders] == math.inf].tolist()}
        batches = self._links(((batch.picker, batch) for batch in start.batches), unpicked)
        for order in unpicked.keys() - {order for batch in start.batches for order in batch.orders}:
            del rows[order]
        moves.begin(search, batches, self._links(((trip.vehicle, trip) for trip in start.trips), rows))

        unserved = int((np.asarray(search.stops)["owner"] == NONE).sum())
        unit = (search.best.cost - unserved * state.weights.unserved) / max(1, self.size - unserved)
        self.hot, self.cold = unit * (PROVISIONAL_HOT if provisional else HOT), unit * COLD
        steps = STEPS // 10 if state.online else STEPS
        self.steps = min(MOST_STEPS, (PROVISIONAL_STEPS if provisional else steps) * self.size)

    def run(self, steps: int, temperature: float) -> None:
        """Make moves at this temperature, until `steps` orders have been put back."""
        moves.run(self.search_state, steps, temperature)

    def plan(self) -> Plan:
        """Return the best plan so far."""
        picks, stops = np.asarray(self.search_state.best.picks), np.asarray(self.search_state.best.stops)
        batches = [Batch(who, load, float(picks["start"][first])) for who, first, load in self._loads(picks)]
        trips: list[Trip] = []
        for vehicle, first, load in self._loads(stops):
            start = self._late_start(stops[first]) if self._provisional else stops["start"][first]
            if trips and trips[-1].vehicle == vehicle:
                start = max(start, trips[-1].start)
            trips.append(Trip(vehicle, load, float(start)))
        return Plan(tuple(batches), tuple(trips))

    def _late_start(self, first: Record) -> float:
        """Return the latest start of a trip that adds no lateness, unless time itself is a cost."""
        hurried = self.search_state.time_cost or self.search_state.state.weights.response
        wanted = 0.0 if hurried or first["wanted"] == math.inf else first["wanted"]
        return float(max(first["start"], wanted))

    def _links(self, loads: Iterable[tuple[int, Batch | Trip]], rows: dict[int, int]) -> Ints:
        """Return loads in the form that `moves.begin` takes, with only the orders that have a row."""
        links = []
        for resource, load in sorted(loads, key=lambda pair: pair[1].start):
            kept = [rows[order] for order in load.orders if order in rows]
            links += [(row, self.size + resource, row == kept[0]) for row in kept]
        return np.array(links, np.int64).reshape(-1, 3)

    def _loads(self, nodes: Table) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        """Yield the resource, the first row and the orders of each load, in each resource's sequence."""
        orders: Sequence[int] = np.asarray(self.search_state.orders)["order"].tolist()
        after, leads = nodes["after"].tolist(), nodes["leads"].tolist()
        for head in range(self.size, len(nodes)):
            row = after[head]
            while row != head:
                rows = [row]
                while not leads[after[rows[-1]]]:
                    rows.append(after[rows[-1]])
                yield head - self.size, row, tuple(orders[each] for each in rows)
                row = after[rows[-1]]
