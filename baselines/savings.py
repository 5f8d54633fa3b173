"""The savings algorithm of Clarke and Wright (1964), with the savings worked out anew after each merge.

A saving is the walk that two batches spare by sharing a route, under the instance's own routing. The
algorithm only forms batches. Their sequence is ours: the picker who is free first takes the batch with the
most urgency for each of its minutes, which without due times is the one with the most orders a minute.
"""

import math
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.core.method import Planner, SolveContext
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search.grouping import NONE, Grouping, can_take, duration, joined, merge
from pickenv.compiled import Floats, kernel
from pickenv.errors import require_whole
from pickenv.model import Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of
from pickenv.sim.timing import walk

LEAST_URGENCY = 1e-6  # that of an order with no due time


@dataclass(frozen=True, kw_only=True)
class Savings(Planner):
    """The policy `savings`."""

    horizon: int = 256  # so many of the most urgent orders are planned at a time

    def __post_init__(self) -> None:
        require_whole("horizon", self.horizon, 1, 4096)

    def plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        """Form batches by their savings, and then give them to the pickers."""
        state = state_of(simulator)
        orders = open_orders(state)[: self.horizon]
        grouping = Grouping(state, orders)
        form_batches(grouping, np.empty((len(orders), len(orders))))
        sequence(grouping, context.buffer(state))
        return grouping.plan()


@kernel
def form_batches(grouping: Grouping, savings: Floats) -> None:
    """Merge the two batches with the largest saving, for as long as any two save and fit a cart.

    `savings` is room for a square table, whose diagonal holds each batch's own walk.
    """
    batches = grouping.batches
    for row in range(len(batches)):
        _update_savings(grouping, savings, row, row)
    while True:
        into, other, best = NONE, NONE, -TOLERANCE
        for row in range(len(batches)):
            for column in range(row + 1, len(batches) if batches[row].count else 0):
                if savings[row, column] > best and batches[column].count:
                    into, other, best = row, column, savings[row, column]
        if into == NONE:
            return
        merge(grouping, into, other)
        _update_savings(grouping, savings, into, len(batches))


@kernel
def _update_savings(grouping: Grouping, savings: Floats, row: int, end: int) -> None:
    """Work out a batch's walk, and its saving with each batch before `end`."""
    savings[row, row] = walk(grouping.state, joined(grouping, row, NONE))
    for other in range(end):
        if other == row or not grouping.batches[other].count:
            continue
        saving = -math.inf
        for picker, load in enumerate(grouping.pickers):
            if can_take(grouping, picker, row, other, load.worked):
                together = walk(grouping.state, joined(grouping, row, other))
                saving = savings[row, row] + savings[other, other] - together
                break
        savings[row, other] = savings[other, row] = saving


@kernel
def sequence(grouping: Grouping, buffer: float) -> None:
    """Let the picker who is free first take the batch with the most urgency a minute, again and again."""
    state, pickers = grouping.state, grouping.pickers
    while True:
        picker = 0
        for number, load in enumerate(pickers):
            picker = number if load.free_at < pickers[picker].free_at else picker
        load, chosen, best = pickers[picker], NONE, -math.inf
        if load.free_at == math.inf:
            return
        for row, batch in enumerate(grouping.batches):
            if batch.count and batch.picker == NONE and can_take(grouping, picker, row, NONE, load.worked):
                end = max(load.free_at, batch.release) + duration(grouping, picker, row, NONE)
                urgency = 0.0
                for index in joined(grouping, row, NONE):
                    slack = max(0.0, state.orders[index].deadline - buffer - end)
                    urgency += LEAST_URGENCY + math.exp(-slack / state.time_scale)
                priority = urgency / max(end - load.free_at, TOLERANCE)
                if priority > best:
                    chosen, best = row, priority
        if chosen == NONE:
            load.free_at = math.inf
            continue
        batch, minutes = grouping.batches[chosen], duration(grouping, picker, chosen, NONE)
        batch.picker, batch.start = picker, max(load.free_at, batch.release)
        load.free_at, load.worked = batch.start + minutes, load.worked + minutes
