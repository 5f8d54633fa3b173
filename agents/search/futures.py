"""Sampled futures for the rollout algorithm: the orders in the system now, and a few sampled ones to come.

Only the orders in the system are copied, so a simulation costs the same however long the real episode is.
"""

import numpy as np

from pickenv.compiled import Bundle, Floats, Table, array, kernel
from pickenv.compiled.random import Random, below, derive, exponential
from pickenv.envs.picking.transition import Extras, PickingEnvState, offer, show
from pickenv.model import Instance, Orders
from pickenv.model.instance import replace_unchecked
from pickenv.model.orders import ORDER
from pickenv.routing import Router
from pickenv.scenarios import Scenario
from pickenv.sim.state import UNKNOWN, Queue, State, members, size
from pickenv.targets import Recorded

MAX_ARRIVALS = 64  # in one future
DRAWS = 128  # instances of the scenario, from which futures are cut
DRAWN_ORDERS = 400_000  # in all of those


class Futures(Bundle):
    """The real episode, and a second one in which its possible futures are simulated."""

    real: PickingEnvState
    simulated: PickingEnvState
    totals: Floats = array(np.float64)  # the simulated state's totals, as a row of numbers
    draws: Table = array(ORDER, 2)  # the orders of each draw, by release; none without a scenario
    horizon: float  # the minutes in which sampled orders arrive; then the system runs empty
    random: Random

    def __init__(
        self, real: PickingEnvState, instance: Instance, scenario: Scenario | None, seed: int
    ) -> None:
        draws = _draws(instance, scenario, seed)
        state = State(replace_unchecked(instance, noise=None))  # without the realized noise
        everything = [instance.orders, *draws]
        state.give_noise(None)  # simulated work takes its expected time
        state.extra_parts, state.next_part = 0, np.zeros(0, np.int64)  # and each part counts on its own
        state.instance_orders = np.zeros(len(instance.orders), ORDER)
        state.lines = np.concatenate([orders.lines for orders in everything])
        state.index(state.instance_orders, state.lines)
        longest = max(int((each.rows["end_line"] - each.rows["first_line"]).max()) for each in everything)
        max_lines = len(instance.orders.lines) + MAX_ARRIVALS * longest
        state.router = Router(instance.layout, instance.routing, max_lines)
        state.picks = np.zeros(max_lines, np.int64)
        state.totals = totals = np.array([state.totals])

        rows = np.zeros((len(draws), len(instance.orders)), ORDER)
        offset = len(instance.orders.lines)
        for row, orders in zip(rows, draws, strict=True):
            row[:] = orders.rows[orders.rows["release"].argsort(kind="stable")]
            row["first_line"] += offset
            row["end_line"] += offset
            offset += len(orders.lines)
        super().__init__(real=real, totals=totals.view(np.float64), draws=rows, random=Random(0))
        self.simulated = PickingEnvState(state, len(real.shown), real.idling, Extras(real.previews, real.day))


def _draws(instance: Instance, scenario: Scenario | None, seed: int) -> list[Orders]:
    """Draw other orders for this site. Files give none, since another file may be this very instance."""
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
def reset_simulation(futures: Futures, future: int) -> None:
    """Set the simulated episode to the real one's present offer, followed by the future of this number."""
    real, state = futures.real.load.state, futures.simulated.load.state
    state.now = real.now
    state.over = False
    state.load_count = state.loaded_count = 0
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
    coming = _sample(futures, future)
    state.arrived = len(state.instance_orders) - coming
    state.served = state.arrived - live
    state.arrivals[-1] = last = real.arrivals[real.arrived - 1]
    state.orders[last].release = state.instance_orders[last].release = real.orders[last].release
    for place in range(coming):
        state.arrivals[state.arrived + place] = real.arrivals[real.arrived + place]
    offer(futures.simulated, futures.real.load.resource)
    show(futures.simulated)


@kernel
def _copy(real: State, queue: Queue, state: State, copied: Queue) -> int:
    """Copy a queue and its orders from the real state, and return their number."""
    copied.head = copied.tail = 0
    for index in members(queue):
        state.orders[index] = real.orders[index]
        copied.slots[copied.tail] = index
        copied.tail += 1
    return size(copied)


@kernel
def _sample(futures: Futures, future: int) -> int:
    """Write the orders to come into the rows of those that have not arrived, and return their number.

    Offline they are the true orders. Online they come from a draw of the scenario or, without one, are
    resampled from the past orders with Poisson arrivals.
    """
    real, state = futures.real.load.state, futures.simulated.load.state
    random = futures.random
    random.state = future * 4 * MAX_ARRIVALS
    time = real.now
    most = min(MAX_ARRIVALS, len(real.arrivals) - real.arrived)
    for count in range(most):
        place = real.arrived + count
        index = real.arrivals[place]
        if not real.online:
            source = real.instance_orders[index]
            time = source.release
        elif len(futures.draws):
            draw = futures.draws[future % len(futures.draws)]
            source = draw[place]
            time = time + source.release - draw[place - 1].release
        else:
            source = real.instance_orders[real.arrivals[below(random, real.arrived)]]
            time += exponential(random) * max(real.now, 1.0) / real.arrived
        if count and real.online and time > real.now + futures.horizon:
            return count
        state.instance_orders[index] = source
        state.orders[index].stage = UNKNOWN

        order = state.instance_orders[index]  # its time window moves with its release
        release = max(time, np.nextafter(real.now, np.inf))
        shift = release - order.release
        order.release = release
        order.due += shift
        order.opens += shift if order.opens else 0.0
    return most
