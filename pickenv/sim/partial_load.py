"""The data of a load that is being built, and of the orders that could join it."""

import numpy as np

from pickenv.compiled import Bundle, Ints, Record, Table, array, kernel, table
from pickenv.sim.state import State, fields

# A stop of the trip: the leg to it, and the trip's running figures before that leg. The last is the return.
# `minutes` and `late` are scratch: the whole trip's, with one more order before this stop.
STOP = fields(real="x y opens due service leg leaves lateness waited slack minutes late")

CANDIDATE = np.dtype(
    [
        ("order", "i8"),
        ("place", "i8"),  # its cheapest in a trip
        ("alone", "f8"),  # minutes that a load of only this order takes
        ("added", "f8"),  # minutes that it adds to the load
        ("lateness", "f8"),  # minutes that it adds to the load's orders, its own included
        ("slack", "f8"),  # minutes that it can still wait, and be in time alone
        ("gap", "f8"),  # drive to the nearest address in the load, or 0
        ("walk", "f8"),  # of a batch with it
        ("searches", "i8"),  # likewise
        ("near_waiting", "f8"),  # its `nearness` at each stage
        ("near_picking", "f8"),
        ("near_ready", "f8"),
        ("pair_waiting", "f8"),  # what its `partner` saves
        ("pair_picking", "f8"),
        ("pair_ready", "f8"),
        ("pair_wait", "f8"),  # for the partner that is being picked
    ],
    align=True,
)


class PartialLoad(Bundle):
    state: State
    resource: int
    orders: Ints = array(np.int64)  # the first `count` are the load, in sequence
    count: int
    items: int
    minutes: float
    lateness: float
    slack: float  # the least among its orders, if it left now

    walk: float
    searches: int
    handling: float
    lanes: int
    first_aisle: int
    last_aisle: int
    last_depth: float
    places: int  # on a matrix, the load's lines. Their locations are the first of the state's `picks`
    stops: Table = array(STOP)

    candidates: Table = array(CANDIDATE)  # the first `offered` still fit, the most urgent first
    offered: int

    def __init__(self, state: State, reach: int) -> None:
        """`reach` bounds the candidates of one load, and so the cost of a step."""
        reach = min(reach, len(state.orders))
        super().__init__(
            state=state,
            orders=np.zeros(reach + 1, np.int64),
            stops=table(STOP, reach + 1),
            candidates=table(CANDIDATE, reach),
        )


@kernel(short_loops=True)
def is_trip(draft: PartialLoad) -> bool:
    return draft.resource >= len(draft.state.pickers)


@kernel(short_loops=True)
def vehicle_of(draft: PartialLoad) -> Record:
    return draft.state.vehicles[draft.resource - len(draft.state.pickers)]


@kernel(short_loops=True)
def fill(draft: PartialLoad) -> float:
    """How full the load is, from 0 to 1, by items or by orders."""
    if is_trip(draft):
        vehicle = vehicle_of(draft)
        return float(max(draft.items / vehicle.max_items, draft.count / vehicle.max_orders))
    picker = draft.state.pickers[draft.resource]
    return float(max(draft.items / picker.max_items, draft.count / picker.max_orders))
