"""The data of the search: the orders, and a plan as circular doubly linked lists.

The search identifies an order by its *row* in its own tables. A plan is two tables of nodes: `picks` for the
pickers, and `stops` for the vehicles. Each has a node for every row, followed by a *head* node for every
resource, at which that resource's list starts and ends. A node *leads* if it is the first of a load, and the
load runs up to the next node that leads. Heads always lead.

A vehicle's list is its *route*, and a picker's list is their *shift*.
"""

import numpy as np

from pickenv.baselines.anneal.prices import PRICES
from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, record
from pickenv.compiled.random import Random
from pickenv.sim.state import State, fields

NONE = -1
FORBIDDEN = 1e9  # in estimates, the cost of a minute's lateness that a rule forbids
NEIGHBOURS = 48
TIME_WEIGHTS = (0.03, 0.4)  # of a minute between due times, against one of driving: a list of neighbours each

ROW = fields("order items settled", "release due promise opens service soonest price cut_off")
"""An order.

- `order` is its index in the instance.
- `settled` means that it needs no picker, because its batch is committed or there are no pickers.
- `promise` is its due time if being late matters at all, and otherwise infinite.
- `soonest` is the earliest time at which it could be picked.
- `price` is its own price, if an agent has set one.
- `cut_off` is the last minute at which it may leave.
"""

LINKS = "before after leads owner stale"
"""The fields of every node. `owner` is its head, or NONE. A head is `stale` until its list is timed again."""

PICK = fields(f"{LINKS} items count", "ready release start minutes worked cost")
"""A node of a shift.

`ready` is the end of the order's batch. A batch's other figures are kept at its first node, and a shift's
`worked` and `cost` at its head.
"""

STOP = fields(
    f"{LINKS} first items count rest_items rest_count trips",
    "leave along latest wanted earliest start free cost deliveries last longest",
)
"""A node of a route.

- `first` is the first stop of its trip.
- `items` and `count` are the trip's load up to here, and `rest_items` and `rest_count` from here on.
- `leave` is when the vehicle leaves, and `along` the minutes from the trip's start to then, without waits.
- `latest` is the last arrival, and `wanted` the last start of the trip, that add no lateness.
- A first stop has its trip's `earliest` and actual `start`. It also has what came before in the route: the
  number of `trips`, the time at which the vehicle is `free`, and the `cost`.
- A head has the whole route's `trips` and `cost`, its sum of `deliveries`, its `last` delivery, and its
  `longest` response time.
"""


class Snapshot(Bundle):
    """A copy of a plan, with its cost."""

    picks: Table = array(PICK)
    stops: Table = array(STOP)
    cost: float


ENTRY = fields("order resource leads", "start")
"""An order of a planned load, by its index in the instance. The load's `start` is at its first entry."""


class PlannedLoads(Bundle):
    """The batches or the trips of a finished plan, resource by resource and in sequence."""

    entries: Table = array(ENTRY)
    count: int
    next: Ints = array(np.int64)  # for each resource, the first entry that is not committed

    def __init__(self, orders: int, resources: int) -> None:
        super().__init__(entries=np.zeros(orders, ENTRY), next=np.zeros(resources, np.int64))


class SearchState(Bundle):
    """The problem, the plan that is being changed, and the accepted and the best plan.

    The linked lists make it cheap to remove or insert one order, and to split or join loads. The figures at
    each stop give an estimate of an insertion in constant time. Only the lists that changed are timed again.
    """

    state: State
    random: Random
    size: int  # the number of orders in this plan. The tables have room for more
    picks_end: int  # the end of the heads in `picks`, and in `stops`
    stops_end: int
    orders: Table = array(ROW)
    rows: Ints = array(np.int64)  # the row of each order of the instance, if it has one
    legs: Floats = array(np.float64, 2)  # minutes of driving; row and column `size` are the depot's
    neighbours: Ints = array(np.int64, 3)  # [list, row] are rows, the nearest first

    picks: Table = array(PICK)
    stops: Table = array(STOP)
    accepted: Snapshot
    best: Snapshot
    batches: PlannedLoads  # the last finished plan
    trips: PlannedLoads

    late_cost: float  # of a minute of lateness
    time_cost: float  # of a minute until a delivery; it stands in for the metrics that take a maximum
    picker_cost: float  # of a busy minute, in which the picker cannot serve orders that are yet to come
    vehicle_cost: float  # likewise
    last_release: float
    most_removed: int  # in one move

    has_prices: bool
    steered: bool  # whether they apply to this plan
    prices: Record = record(PRICES)
    order_prices: Floats = array(np.float64)
    minute_price: float  # the unit of most prices: the cost of a minute's driving
    minutes_to_come: float  # an estimate of the time until the last order arrives
    half_wait: float  # the minutes of waiting at which patience is a half
    least_share: float  # about the least of a detour's cost that the rebates leave

    chosen: Ints = array(np.int64)  # scratch: the orders of the next plan
    removed: Ints = array(np.int64)  # scratch: the first `count` are the rows to put back
    count: int
    keys: Floats = array(np.float64)  # scratch: by which they are sorted
    listed: Ints = array(np.int64)  # scratch: the orders of a batch

    def __init__(self, state: State, capacity: int, random: Random) -> None:
        """Allocate room for plans of up to `capacity` orders. `tables.fill_tables` begins each plan."""
        weights = state.weights
        pickers, vehicles = len(state.pickers), len(state.vehicles)
        picks, stops = np.zeros(capacity + pickers + 1, PICK), np.zeros(capacity + vehicles + 1, STOP)
        super().__init__(state=state, random=random, orders=np.zeros(capacity, ROW), picks=picks, stops=stops)
        self.accepted = Snapshot(picks=picks.copy(), stops=stops.copy())
        self.best = Snapshot(picks=picks.copy(), stops=stops.copy())
        self.batches = PlannedLoads(len(state.orders), pickers)
        self.trips = PlannedLoads(len(state.orders), vehicles)
        self.rows = np.zeros(len(state.orders), np.int64)
        self.legs = np.zeros((capacity + 1, capacity + 1))
        self.neighbours = np.zeros((len(TIME_WEIGHTS), capacity, min(capacity, NEIGHBOURS)), np.int64)
        self.chosen, self.removed, self.listed = (np.zeros(capacity + 1, np.int64) for _ in range(3))
        self.keys = np.zeros(capacity)
        self.late_cost = FORBIDDEN if state.fleet.hard_windows else weights.tardiness or FORBIDDEN
        self.last_release = np.asarray(state.orders)["release"].max()
        self.prices = np.zeros(1, PRICES)
        self.minute_price = weights.driving or 0.3 * weights.tardiness


@kernel(short_loops=True)
def link(nodes: Table, row: int, before: int, leads: int, next_leads: int) -> None:
    """Insert an order behind a node, and set whether it and its successor each start a load."""
    node = nodes[row]
    node.before, node.after = before, nodes[before].after
    node.owner = nodes[before].owner
    nodes[before].after = nodes[node.after].before = row
    node.leads, nodes[node.after].leads = leads, next_leads


@kernel(short_loops=True)
def unlink(nodes: Table, row: int, next_leads: int) -> None:
    """Remove an order from its list, and set whether its successor starts a load."""
    node = nodes[row]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    nodes[node.after].leads = next_leads
    node.owner = NONE


@kernel(short_loops=True)
def take_out(nodes: Table, row: int) -> None:
    """Remove an order if it is in a list. The rest of its load stays together."""
    node = nodes[row]
    if node.owner != NONE:
        nodes[node.owner].stale = 1
        unlink(nodes, row, node.leads | nodes[node.after].leads)


@kernel(short_loops=True)
def append(nodes: Table, row: int, head: int, leads: int) -> None:
    """Add an order at the end of a resource's list."""
    link(nodes, row, nodes[head].before, leads, 1)
    nodes[head].stale = 1


@kernel(short_loops=True)
def swap_tails(nodes: Table, one: int, other: int) -> None:
    """Exchange the loads of two resources from these leading nodes on. From a head on there are none."""
    head, other_head = nodes[one].owner, nodes[other].owner
    other_last = nodes[other_head].before
    _move_nodes(nodes, one, nodes[head].before, head, other_head)
    _move_nodes(nodes, other, other_last, other_head, head)


@kernel(short_loops=True)
def _move_nodes(nodes: Table, row: int, last: int, source: int, target: int) -> None:
    """Move the nodes from `row` to `last` from one head's list to the end of another's."""
    nodes[source].stale = 1
    while row != source:
        after, leads = nodes[row].after, nodes[row].leads
        unlink(nodes, row, nodes[after].leads)
        append(nodes, row, target, leads)
        row = source if row == last else after
