"""Which search plans an instance without a fleet, and which of its orders."""

import math

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.picking.packing import PackingSearch
from pickenv.baselines.anneal.picking.sequencing import SequencingSearch
from pickenv.baselines.anneal.prices import Steering
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.compiled.random import Random
from pickenv.model import Plan
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State

HORIZON, ONLINE_HORIZON = 1000, 200  # the most urgent orders that are planned at a time
TIMED = ("tardiness", "earliness", "completion", "response", "max_response", "makespan", "overrun")


def picking_search(
    state: State, random: Random, start: Plan, steering: Steering | None = None
) -> Search[Plan]:
    """Return the search over batches if time does not matter, and otherwise that over sequences too."""
    is_open = state.online and more_to_come(state)
    timeless, pickers = not any(state.weights[name] for name in TIMED), np.asarray(state.pickers)
    orders = open_orders(state)[: ONLINE_HORIZON if is_open else HORIZON]
    if len(orders) == 0 or (timeless and is_open):
        return _Waiting()
    if timeless and not pickers["kind"].any() and pickers["work_limit"][0] == math.inf:
        return PackingSearch(state, orders, random)
    return SequencingSearch(state, orders, random, start, steering if is_open else None)


class _Waiting(Search[Plan]):
    """There is nothing to plan, or time is free and more orders will make better batches."""

    size = 0

    def run(self, steps: int, temperature: float) -> None:
        pass

    def plan(self) -> Plan:
        return Plan()
