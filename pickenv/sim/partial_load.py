"""The data of a load that is being built, and of the orders that could join it."""

import numpy as np

from pickenv.compiled import Bundle, Ints, Record, Table, array, kernel, table
from pickenv.sim.state import State, fields

# A stop of the trip, of which the last is the return to the depot. `leg` is the drive to it, and the next
# four fields are the trip's `Progress` before that drive. `minutes` and `late` are scratch: the duration and
# the lateness of the whole trip, with one more order inserted before this stop.
STOP = fields("address", "x y opens due service leg leaves lateness waited slack minutes late")

CANDIDATE = np.dtype(
    [
        ("order", "i8"),
        ("place", "i8"),  # its cheapest position in the load
        ("alone", "f8"),  # minutes that a load of only this order takes
        ("added", "f8"),  # minutes that it adds to the load
        ("lateness", "f8"),  # minutes that it adds to the load's orders, its own included
        ("slack", "f8"),  # minutes that it can still wait, and be in time alone
        ("gap", "f8"),  # drive to the nearest address in the load, or 0
        ("walk", "f8"),  # the walk of the batch with it
        ("searches", "i8"),  # the searches of the batch with it
        ("near_waiting", "f8"),  # its `nearness` to the orders of each queue
        ("near_picking", "f8"),
        ("near_ready", "f8"),
        ("pair_waiting", "f8"),  # the driving that its `partner` in each queue saves
        ("pair_picking", "f8"),
        ("pair_ready", "f8"),
        ("pair_wait", "f8"),  # minutes until it and its partner in `picking` are ready
    ],
    align=True,
)


class PartialLoad(Bundle):
    """A batch or a trip that is being built for one resource, and the candidates that could join it.

    The kernels of `load_builder` change it. The state does not change until the load is closed.
    """

    state: State
    version: int  # of the state, when the candidates were listed
    resource: int
    orders: Ints = array(np.int64)  # the first `count` are the load, in sequence
    count: int
    items: int
    minutes: float  # its duration
    lateness: float  # minutes, summed over its orders
    slack: float  # the fewest minutes that one of its orders has to spare, if it started now

    walk: float  # from here to `places`, the fields describe a batch
    searches: int
    handling: float
    lanes: int
    first_aisle: int
    last_aisle: int
    last_depth: float
    places: int  # on a matrix, the number of lines; their locations are the first of the state's `picks`
    stops: Table = array(STOP)  # these describe a trip

    candidates: Table = array(CANDIDATE)  # the first `offered` still fit, the most urgent first
    offered: int

    def __init__(self, state: State, reach: int) -> None:
        """Allocate room for `reach` candidates. That bounds the work of a step, whatever the backlog."""
        reach = min(reach, len(state.orders))
        super().__init__(
            state=state,
            orders=np.zeros(reach + 1, np.int64),
            stops=table(STOP, reach + 1),
            candidates=table(CANDIDATE, reach),
        )


@kernel(short_loops=True)
def is_trip(load: PartialLoad) -> bool:
    """Return whether the load is for a vehicle, and not for a picker."""
    return load.resource >= len(load.state.pickers)


@kernel(short_loops=True)
def vehicle_of(load: PartialLoad) -> Record:
    """Return the vehicle of a load that is a trip."""
    return load.state.vehicles[load.resource - len(load.state.pickers)]


@kernel(short_loops=True)
def fill(load: PartialLoad) -> float:
    """Return how full the load is, from 0 to 1: by items or by orders, whichever is more."""
    if is_trip(load):
        vehicle = vehicle_of(load)
        return float(max(load.items / vehicle.max_items, load.count / vehicle.max_orders))
    picker = load.state.pickers[load.resource]
    return float(max(load.items / picker.max_items, load.count / picker.max_orders))
