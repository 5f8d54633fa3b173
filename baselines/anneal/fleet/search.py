"""The search as the annealing driver sees it: which orders it plans, where it starts, and its best plan."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.fleet import moves
from pickenv.baselines.anneal.fleet.state import PlannedLoads, SearchState
from pickenv.baselines.anneal.fleet.tables import fill_tables, most_urgent, read_plan
from pickenv.baselines.anneal.prices import Steering
from pickenv.baselines.rolling_horizon.backlog import unfinished_orders
from pickenv.compiled import Ints, kernel
from pickenv.compiled.random import Random
from pickenv.model import Batch, Plan, Trip
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State, size

# A final plan covers all the orders that are left. A provisional one will be replaced when more are known.
HORIZON, PROVISIONAL_HORIZON = 2000, 80  # orders
PRICED_HORIZON = 200  # prices keep more orders waiting, which must not crowd new ones out of the plan
# A plan of more than PROVISIONAL_HORIZON orders gets no more moves. They could not mend what a hot start
# breaks, so its first temperature falls with this power of its size.
COOLING_POWER = 3
STEPS, PROVISIONAL_STEPS = 3000, 70  # for each order
MOST_STEPS = 2_000_000
REMOVED, PROVISIONAL_REMOVED = 18, 8  # the most orders that a move takes out
HOT, PROVISIONAL_HOT, COLD = 0.6, 0.5, 0.01  # temperatures, in units of the first plan's cost an order
# In a provisional plan a busy minute has a cost, as a share of a minute's tardiness.
PICKER_COST, VEHICLE_COST = 0.03, 0.06


class FleetSearch(Search[Plan]):
    """Simulated annealing with ruin and recreate, on the batches and the trips together.

    Its tables are kept from one plan to the next: `renew` continues from the last plan.

    Args:
        state: The simulator's state. The search plans the most urgent of its unfinished, known orders.
        random: The source of the search's random choices.
        start: An earlier plan to continue from. It may be empty.
        picks: If false, only trips are planned, for the orders that pickers have been given.
        steering: The prices of a provisional plan, if any.
    """

    def __init__(
        self,
        state: State,
        random: Random,
        start: Plan,
        *,
        picks: bool = True,
        steering: Steering | None = None,
    ) -> None:
        self._state, self._picks, self._steering = state, picks, steering
        self.search_state = SearchState(state, min(HORIZON, len(state.orders)), random)
        self.take_up(start)

    def take_up(self, plan: Plan) -> None:
        """Begin the next plan from this one, for all known orders, also those that are not released."""
        state = self._state
        self.store(plan)
        self._copy_prices()
        known = np.asarray(state.orders)
        unfinished = unfinished_orders(state)
        orders = unfinished if self._picks else unfinished[known["ready"][unfinished] < math.inf]
        self._provisional = (state.online and more_to_come(state)) or len(orders) < len(unfinished)
        orders = orders[np.argsort(known["deadline"][orders], kind="stable")]
        orders = orders[: _horizon(self.search_state, self._provisional)]
        self._begun(*_begin(self.search_state, orders, self._provisional))

    def renew(self) -> None:
        """Begin the next plan of an online episode, from the one that `finish` has left in the tables."""
        self._copy_prices()
        self._provisional, count, unit = _renew(self.search_state, self._picks)
        self._begun(count, unit)

    def _copy_prices(self) -> None:
        if self._steering:
            search = self.search_state
            search.has_prices = self._steering.active
            search.prices, search.order_prices = self._steering.coefficients, self._steering.order_prices

    def _begun(self, count: int, unit: float) -> None:
        self.size = count
        self.hot, self.cold = unit * (PROVISIONAL_HOT if self._provisional else HOT), unit * COLD
        if self._steering and self._provisional:
            self.hot *= self._steering.factor("heat")
        steps = STEPS // 10 if self._state.online else STEPS
        self.steps = min(MOST_STEPS, steps * count)
        if self._provisional:
            self.steps = PROVISIONAL_STEPS * min(count, PROVISIONAL_HORIZON)
        if self._provisional and count > PROVISIONAL_HORIZON:
            self.hot = max(self.cold, self.hot * (PROVISIONAL_HORIZON / count) ** COOLING_POWER)

    def run(self, steps: int, temperature: float) -> None:
        """Make moves at this temperature, until `steps` orders have been put back."""
        moves.run(self.search_state, steps, temperature)

    def finish(self) -> None:
        """Write the best plan so far to the tables `batches` and `trips`."""
        read_plan(self.search_state, self._provisional)

    def plan(self) -> Plan:
        """Return the best plan so far."""
        self.finish()
        batches = (Batch(*load) for load in _loads(self.search_state.batches))
        return Plan(tuple(batches), tuple(Trip(*load) for load in _loads(self.search_state.trips)))

    def store(self, plan: Plan) -> None:
        """Write a plan to the tables `batches` and `trips`."""
        _store(self.search_state.batches, ((batch.picker, batch) for batch in plan.batches))
        _store(self.search_state.trips, ((trip.vehicle, trip) for trip in plan.trips))


def _store(table: PlannedLoads, loads: Iterable[tuple[int, Batch | Trip]]) -> None:
    entries = [
        (order, resource, place == 0, load.start)
        for resource, load in sorted(loads, key=lambda pair: (pair[0], pair[1].start))
        for place, order in enumerate(load.orders)
    ]
    np.asarray(table.entries)[: len(entries)] = entries
    table.count = len(entries)
    table.next[:] = np.searchsorted([entry[1] for entry in entries], np.arange(len(table.next)))


def _loads(table: PlannedLoads) -> Iterator[tuple[int, tuple[int, ...], float]]:
    """Yield the resource, the orders and the start of each load, in each resource's sequence."""
    entries = np.asarray(table.entries)[: table.count]
    firsts = np.flatnonzero(entries["leads"])
    for first, orders in zip(firsts, np.split(entries["order"], firsts[1:]), strict=False):
        yield int(entries["resource"][first]), tuple(orders.tolist()), float(entries["start"][first])


@kernel(short_loops=True)
def _horizon(search: SearchState, provisional: bool) -> int:
    """Return the most orders in a plan."""
    if not provisional:
        return HORIZON
    return PRICED_HORIZON if search.has_prices else PROVISIONAL_HORIZON


@kernel(short_loops=True)
def _renew(search: SearchState, picks: bool) -> tuple[bool, int, float]:
    """Choose the orders of an online plan, and begin it. Return whether it is provisional, too."""
    state = search.state
    provisional = more_to_come(state) or (not picks and size(state.waiting) > 0)
    chosen = search.chosen[: _horizon(search, provisional)]
    count, unit = _begin(search, chosen[: most_urgent(state, chosen, picks)], provisional)
    return provisional, count, unit


@kernel(short_loops=True)
def _begin(search: SearchState, orders: Ints, provisional: bool) -> tuple[int, float]:
    """Make the first plan. Return the number of orders, and its cost for each that it serves."""
    weights = search.state.weights
    search.most_removed = PROVISIONAL_REMOVED if provisional else REMOVED
    search.picker_cost = PICKER_COST * weights.tardiness if provisional else 0.0
    search.vehicle_cost = VEHICLE_COST * weights.tardiness if provisional else 0.0
    fill_tables(search, orders, provisional)
    unserved = moves.begin(search)
    cost = search.best.cost - unserved * weights.unserved
    if search.steered:  # rebates must not take all the heat away
        cost = max(cost, 0.05 * search.minute_price * search.state.time_scale * (len(orders) - unserved))
    return len(orders), cost / max(1, len(orders) - unserved)
