"""Imagined episodes: the orders that are in the system now, and a few sampled ones to come.

Only the live orders are copied, so imagining costs the same however long the real episode is.
"""

import numpy as np

from pickenv.compiled import Bundle, Floats, Record, Table, array, kernel
from pickenv.compiled.random import Random, below, derive, exponential
from pickenv.envs.picking.transition import PickingEnvState, _offer, _show
from pickenv.model import Instance, Orders
from pickenv.model.orders import ORDER
from pickenv.routing import Router
from pickenv.scenarios import Scenario
from pickenv.sim.queues import members, size
from pickenv.sim.state import UNKNOWN, Queue, State
from pickenv.targets import Recorded

MOST_ARRIVALS = 64  # in one future
DRAWS = 128  # of the scenario, from which futures are cut
DRAWN_ORDERS = 400_000  # in all of those


class Futures(Bundle):
    real: PickingEnvState
    imagined: PickingEnvState
    totals: Floats = array(np.float64)  # the imagined state's, as a row
    draws: Table = array(ORDER, 2)  # the orders of each draw, by release; none without a scenario
    horizon: float  # minutes in which unknown orders arrive, at least one; then the system runs empty
    random: Random

    def __init__(
        self, real: PickingEnvState, instance: Instance, scenario: Scenario | None, seed: int
    ) -> None:
        draws = _draws(instance, scenario, seed)
        state = State(instance._with_drawn(instance.orders, instance.name))  # which leaves the luck behind
        everything = [instance.orders, *draws]
        state.give_noise(None)  # imagined work takes its expected time, as the true luck is not known
        state.instance_orders = np.zeros(len(instance.orders), ORDER)
        state.lines = np.concatenate([orders.lines for orders in everything])
        state.index(state.instance_orders, state.lines)
        longest = max(int((each.rows["end_line"] - each.rows["first_line"]).max()) for each in everything)
        room = len(instance.orders.lines) + MOST_ARRIVALS * longest
        state.router, state.picks = Router(instance.layout, instance.routing, room), np.zeros(room, np.int64)

        rows, offset = np.zeros((len(draws), len(instance.orders)), ORDER), len(instance.orders.lines)
        for row, orders in zip(rows, draws, strict=True):
            row[:] = orders.rows[orders.rows["release"].argsort(kind="stable")]
            row["first_line"] += offset
            row["end_line"] += offset
            offset += len(orders.lines)
        super().__init__(
            real=real,
            imagined=PickingEnvState(state, len(real.shown), real.idling, real.previews),
            totals=np.asarray(state._held["totals"]).view(np.float64),
            draws=rows,
            random=Random(0),
        )


def _draws(instance: Instance, scenario: Scenario | None, seed: int) -> list[Orders]:
    """Other orders for this site. Files have none: another file may well be this one."""
    if scenario is None or isinstance(scenario, Recorded) or not instance.online:
        return []
    count = max(1, min(DRAWS, DRAWN_ORDERS // len(instance.orders)))
    drawn = (scenario.draw(derive("imagined", seed, number)) for number in range(count))
    return [
        other.orders
        for other in drawn
        if isinstance(other, Instance)
        and (other.layout, other.pickers, other.fleet) == (instance.layout, instance.pickers, instance.fleet)
        and len(other.orders) == len(instance.orders)
    ]


@kernel
def imagine(futures: Futures, future: int) -> None:
    """Put the imagined episode at the real one's offer, before the future of this number."""
    real, state = futures.real.load.state, futures.imagined.load.state
    state.now, state.over, state.load_count, state.loaded_count = real.now, False, 0, 0
    for index in range(len(real.pickers)):
        state.pickers[index] = real.pickers[index]
    for index in range(len(real.vehicles)):
        state.vehicles[index] = real.vehicles[index]
    futures.totals[:] = 0.0  # sums are the same for every choice, but a maximum can hide what follows
    state.totals.max_response, state.totals.makespan = real.totals.max_response, real.totals.makespan
    live = _copy(real, real.waiting, state, state.waiting)
    live += _copy(real, real.picking, state, state.picking)
    live += _copy(real, real.ready, state, state.ready)

    # The episode is made to look nearly over: all but the live and the sampled orders count as served.
    coming, last = _sample(futures, future), real.arrivals[real.arrived - 1]
    state.arrived, state.served = (
        len(state.instance_orders) - coming,
        len(state.instance_orders) - coming - live,
    )
    state.arrivals[-1], state.instance_orders[last].release = last, real.orders[last].release
    state.orders[last].release = real.orders[last].release
    for place in range(coming):
        state.arrivals[state.arrived + place] = real.arrivals[real.arrived + place]
    _offer(futures.imagined, futures.real.load.resource)
    _show(futures.imagined)


@kernel
def _copy(real: State, queue: Queue, state: State, twin: Queue) -> int:
    twin.head = twin.tail = 0
    for index in members(queue):
        state.orders[index], twin.slots[twin.tail] = real.orders[index], index
        twin.tail += 1
    return size(twin)


@kernel
def _sample(futures: Futures, future: int) -> int:
    """Write the orders to come into the rows of those that have not arrived. Returns how many there are."""
    real, state, random = futures.real.load.state, futures.imagined.load.state, futures.random
    random.state, time = future * 4 * MOST_ARRIVALS, real.now
    most = min(MOST_ARRIVALS, len(real.arrivals) - real.arrived)
    for count in range(most):
        place = real.arrived + count
        index = real.arrivals[place]
        if not real.online:
            source, time = real.instance_orders[index], real.instance_orders[index].release
        elif len(futures.draws):
            draw = futures.draws[future % len(futures.draws)]
            source, time = draw[place], time + draw[place].release - draw[place - 1].release
        else:
            source = real.instance_orders[real.arrivals[below(random, real.arrived)]]
            time += exponential(random) * max(real.now, 1.0) / real.arrived
        if count and real.online and time > real.now + futures.horizon:
            return count
        state.instance_orders[index], state.orders[index].stage = source, UNKNOWN
        _move(state.instance_orders[index], max(time, np.nextafter(real.now, np.inf)))
    return most


@kernel
def _move(order: Record, release: float) -> None:
    shift = release - order.release
    order.release, order.due = release, order.due + shift
    order.opens += shift if order.opens else 0.0
