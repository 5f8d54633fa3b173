"""The features that only PPO's critic reads: sums over the whole backlog, and the orders still to come.

Arrivals do not depend on actions, so a critic that knows them lowers the variance of the advantages without
biasing them. All times are in units of the instance's time scale.
"""

from pickenv.agents.dense import Floats32
from pickenv.compiled import kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs.features import squash, write
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.sim.state import Queue, State, members
from pickenv.sim.travel import travel_time

HORIZONS = (0.5, 1.0, 2.0, 4.0)  # how far ahead the arrivals are counted
NEIGHBORS = 16  # only so many of the most urgent orders in a queue are compared
COUNT = 3 + 3 * 6 + 2 * len(HORIZONS)  # on the time, on each queue, and on each horizon


@kernel
def _write_picking(episode: PickingEnvState, features: Floats32) -> None:
    state = episode.load.state
    to_last = max(0.0, state.instance_orders[state.arrivals[-1]].release - state.now) / state.time_scale
    busy = 0.0
    for picker in state.pickers:
        busy += max(0.0, picker.free_at - state.now) / len(state.pickers)
    write(features, 0, (to_last / 8, min(to_last, 1.0), busy / state.time_scale))
    for place, queue in enumerate((state.waiting, state.picking, state.ready)):
        write(features, 3 + 6 * place, _backlog(state, queue))
    _write_future(state, features[COUNT - 2 * len(HORIZONS) :])
    squash(features)


@kernel
def _backlog(state: State, queue: Queue) -> tuple[float, ...]:
    """Return six sums over a queue, each divided by the number of resources.

    They are the picking time, the driving time, the urgent orders and the late orders. The last two are the
    driving time if each order is reached from its nearest neighbor: in this queue, or in any queue.
    """
    work = drive = urgent = late = 0.0
    unit = 1 / state.time_scale
    for index in members(queue):
        order = state.orders[index]
        slack = max(0.0, order.deadline - state.now) * unit
        work += order.quickest * unit
        drive += order.drive * unit
        urgent += 1 / (1 + slack * slack)
        late += slack == 0
    here = anywhere = 0.0
    for index in members(queue)[: NEIGHBORS if len(state.vehicles) else 0]:
        here += _nearest(state, queue, index)
        pending = min(_nearest(state, state.waiting, index), _nearest(state, state.picking, index))
        anywhere += min(pending, _nearest(state, state.ready, index))
    here, anywhere = 2 * here / state.time_scale, 2 * anywhere / state.time_scale
    share = 1 / (len(state.pickers) + len(state.vehicles))
    return work * share, drive * share, 2 * urgent * share, 2 * late * share, here * share, anywhere * share


@kernel
def _nearest(state: State, queue: Queue, index: int) -> float:
    """Return the minutes' drive to an order from the depot or from another in the queue, if nearer."""
    order = state.orders[index]
    least = order.drive
    for other in members(queue)[:NEIGHBORS]:
        if other != index:
            least = min(least, travel_time(state, state.orders[other], order))
    return float(least)


@kernel
def _write_future(state: State, features: Floats32) -> None:
    """Write the rates at which orders and picking work will arrive, within each horizon."""
    pickers = len(state.pickers)
    end = state.arrived
    lines = 0
    line_time = (state.pickers[0].search + state.pickers[0].pick) / pickers if pickers else 0.0
    for place, horizon in enumerate(HORIZONS):
        minutes = horizon * state.time_scale
        for index in state.arrivals[end:]:
            order = state.instance_orders[index]
            if order.release >= state.now + minutes:
                break
            end += 1
            lines += order.end_line - order.first_line
        features[2 * place] = (end - state.arrived) / (horizon * (pickers + len(state.vehicles)))
        features[2 * place + 1] = 2 * lines * line_time / minutes


@kernel
def _write_nothing(episode: ShelfEnvState, features: Floats32) -> None:
    """Mixed shelves have no arrivals, and their observation already says how much is left."""


write_all = by_type({PickingEnvState: _write_picking, ShelfEnvState: _write_nothing})
