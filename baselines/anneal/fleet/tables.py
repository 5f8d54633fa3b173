"""What the search works on. An order is called by its *row*, and a resource by its head, which follows."""

import math

import numpy as np

from pickenv.baselines.anneal.fleet.chains import LINKS, empty_rings
from pickenv.baselines.core.costs import legs_between
from pickenv.compiled import Bundle, Floats, Ints, Table, array
from pickenv.compiled.random import Random
from pickenv.sim.state import State, fields

FORBIDDEN = 1e9  # the price of a minute's lateness that a rule forbids, in estimates
NEIGHBOURS = 48
TIME_WEIGHTS = (0.03, 0.4)  # of a minute between due times, against one of driving: a list of neighbours each

# An order is `settled` if it needs no picker. `promise` is its due time, if being late matters at all.
ROW = fields("order items settled", "release due promise opens service soonest")
# `ready` is the end of the order's batch. The rest is kept at a batch's first order, and `cost` at a head.
PICK = fields(f"{LINKS} items count", "ready release start minutes worked cost")
# Of the order's trip: `first` is its first stop, `items` and `count` are its load up to here, and those with
# `rest` from here on. `along` is the minutes from its start to `leave`, without waits. `latest` is the last
# arrival, and `wanted` the last start, that make nothing later than it is. A first stop has what went before
# it in the vehicle's day (`trips`, `free`, `cost`), and a head has the whole day's figures.
STOP = fields(
    f"{LINKS} first items count rest_items rest_count trips",
    "leave along latest wanted earliest start free cost deliveries last longest",
)


class Snapshot(Bundle):
    """One plan."""

    picks: Table = array(PICK)
    stops: Table = array(STOP)
    cost: float


class Work(Bundle):
    state: State
    random: Random
    orders: Table = array(ROW)
    legs: Floats = array(np.float64, 2)  # minutes; the last row and column are the depot's
    neighbours: Ints = array(np.int64, 3)  # [list, row] are rows, the nearest first

    picks: Table = array(PICK)  # the plan being changed
    stops: Table = array(STOP)
    accepted: Snapshot
    best: Snapshot

    late_price: float  # of a minute
    haste: float  # an estimate, for each minute until a delivery, of the metrics that take a maximum
    picker_price: float  # of a busy minute, which orders that are yet to come will miss
    vehicle_price: float
    last_release: float
    most_removed: int

    removed: Ints = array(np.int64)  # scratch: [:count] are the rows to put back
    count: int
    keys: Floats = array(np.float64)
    listed: Ints = array(np.int64)

    def __init__(self, state: State, orders: Ints, random: Random) -> None:
        """An empty plan for these orders, which have no trip yet."""
        known, count, weights = np.asarray(state.orders)[orders], len(orders), state.weights
        rows, hard = np.zeros(count, ROW), state.fleet.hard_windows
        for name in ("items", "release", "due", "opens", "service"):
            rows[name] = known[name]
        rows["order"], rows["settled"] = orders, known["ready"] < math.inf
        rows["promise"] = known["due"] if hard or weights.tardiness else math.inf
        first_free = max(state.now, np.asarray(state.pickers)["free_at"].min(initial=math.inf))
        rows["soonest"] = np.maximum(first_free, known["release"]) + known["quickest"]
        picks, stops = (
            empty_rings(PICK, count, len(state.pickers)),
            empty_rings(STOP, count, len(state.vehicles)),
        )
        picks["ready"][:count] = known["ready"]
        super().__init__(
            state=state,
            random=random,
            orders=rows,
            legs=legs_between(
                state, np.append(known["x"], state.fleet.x), np.append(known["y"], state.fleet.y)
            ),
            picks=picks,
            stops=stops,
            accepted=Snapshot(picks=picks.copy(), stops=stops.copy()),
            best=Snapshot(picks=picks.copy(), stops=stops.copy(), cost=math.inf),
            late_price=weights.tardiness if weights.tardiness and not hard else FORBIDDEN,
            haste=(weights.max_response + weights.makespan + weights.overrun) / max(1, count),
            last_release=state.now if state.online else np.asarray(state.orders)["release"].max(),
            removed=np.zeros(count, np.int64),
            keys=np.zeros(count),
            listed=np.zeros(count, np.int64),
        )
        times = np.where(known["due"] < math.inf, known["due"], known["release"])
        apart = self.legs[:count, :count] + np.multiply.outer(TIME_WEIGHTS, np.abs(times[:, None] - times))
        self.neighbours = np.ascontiguousarray(apart.argsort(kind="stable")[:, :, :NEIGHBOURS])
