"""What a critic is told beyond the observation: sums over the whole backlog, and the orders still to come.

No actor reads these. Arrivals do not depend on actions, so knowing them takes luck out of the advantages
and favours no action.
"""

import math

from pickenv.agents.dense import Singles
from pickenv.compiled import kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs.features import squash, write
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.sim.queues import members
from pickenv.sim.state import Queue, State

HORIZONS = (0.5, 1.0, 2.0, 4.0)  # in the instance's time scale
NEIGHBOURS = 16  # the most urgent of each queue
HINTS = 3 + 3 * 6 + 2 * len(HORIZONS)


@kernel
def _write_picking(episode: PickingEnvState, hints: Singles) -> None:
    state = episode.load.state
    to_last = max(0.0, state.instance_orders[state.arrivals[-1]].release - state.now) / state.time_scale
    busy = 0.0
    for picker in state.pickers:
        busy += max(0.0, picker.free_at - state.now) / len(state.pickers)
    write(hints, 0, (to_last / 8, min(to_last, 1.0), busy / state.time_scale))
    for at, queue in enumerate((state.waiting, state.picking, state.ready)):
        write(hints, 3 + 6 * at, _backlog(state, queue))
    _write_future(state, hints[HINTS - 2 * len(HORIZONS) :])
    squash(hints)


@kernel
def _backlog(state: State, queue: Queue) -> tuple[float, ...]:
    """For each resource: the picking and the driving that a queue holds, and its urgent and its late orders.

    Then what the driving comes to, if each order shares it with a neighbour: in this queue, or in any.
    """
    work, drive, urgent, late, unit = 0.0, 0.0, 0.0, 0.0, 1 / state.time_scale
    for index in members(queue):
        order = state.orders[index]
        slack = max(0.0, order.deadline - state.now) * unit
        work, drive = work + order.quickest * unit, drive + order.drive * unit
        urgent, late = urgent + 1 / (1 + slack * slack), late + (slack == 0)
    share = 1 / (len(state.pickers) + len(state.vehicles))
    here, anywhere = _shared_drives(state, queue)
    return work * share, drive * share, 2 * urgent * share, 2 * late * share, here * share, anywhere * share


@kernel
def _shared_drives(state: State, queue: Queue) -> tuple[float, float]:
    here, anywhere = 0.0, 0.0
    for index in members(queue)[: NEIGHBOURS if len(state.vehicles) else 0]:
        here += _nearest(state, queue, index)
        pending = min(_nearest(state, state.waiting, index), _nearest(state, state.picking, index))
        anywhere += min(pending, _nearest(state, state.ready, index))
    return 2 * here / state.time_scale, 2 * anywhere / state.time_scale


@kernel
def _nearest(state: State, queue: Queue, index: int) -> float:
    """The drive to an order from the nearest other one in this queue, or from the depot."""
    order = state.orders[index]
    least = (order.x - state.fleet.x) ** 2 + (order.y - state.fleet.y) ** 2
    for other in members(queue)[:NEIGHBOURS]:
        if other != index:
            least = min(
                least, (state.orders[other].x - order.x) ** 2 + (state.orders[other].y - order.y) ** 2
            )
    return float(math.sqrt(least) * state.fleet.pace)


@kernel
def _write_future(state: State, hints: Singles) -> None:
    """Within each horizon, the rates at which orders and picking work will arrive."""
    pickers, end, lines = len(state.pickers), state.arrived, 0
    line_time = (state.pickers[0].search + state.pickers[0].pick) / pickers if pickers else 0.0
    for at, horizon in enumerate(HORIZONS):
        minutes = horizon * state.time_scale
        while (
            end < len(state.arrivals)
            and state.instance_orders[state.arrivals[end]].release < state.now + minutes
        ):
            order = state.instance_orders[state.arrivals[end]]
            end, lines = end + 1, lines + order.end_line - order.first_line
        hints[2 * at] = (end - state.arrived) / (horizon * (pickers + len(state.vehicles)))
        hints[2 * at + 1] = 2 * lines * line_time / minutes


@kernel
def _write_nothing(episode: ShelfEnvState, hints: Singles) -> None:
    """Mixed shelves have no arrivals, and their observation already says how much is left."""


write_hints = by_type({PickingEnvState: _write_picking, ShelfEnvState: _write_nothing})
