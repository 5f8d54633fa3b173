"""ESD, the earliest start date rule (Mou 2022, Algorithm 3).

Where the paper is silent: of equal starts, the picker with the lowest number wins. The paper has no release
times; here a batch starts once its picker is free and its orders are released.
"""

import math

from pickenv.baselines.core.method import Planner, SolveContext
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search.grouping import NONE, Grouping, can_take, duration, merge
from pickenv.compiled import kernel
from pickenv.model import Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of

ONLINE_HORIZON = 256  # orders for each picker; online, a longer backlog is replanned before its end


@kernel
def esd(grouping: Grouping) -> None:
    """Give each order, in the sequence of the due dates, to the picker with whom it starts first."""
    for row, order in enumerate(grouping.batches):
        chosen, earliest, joins = NONE, math.inf, False
        for number, picker in enumerate(grouping.pickers):
            fits = picker.batch != NONE and can_take(grouping, number, row, picker.batch, picker.worked)
            if fits:  # case 1: it joins the picker's last batch
                start = max(picker.free_at, order.release)
            elif can_take(grouping, number, row, NONE, picker.worked + picker.minutes):  # case 2: a new batch
                start = max(picker.free_at + picker.minutes, order.release)
            else:
                continue
            if start < earliest:
                chosen, earliest, joins = number, start, fits
        if chosen == NONE:
            continue
        picker = grouping.pickers[chosen]
        if joins:
            merge(grouping, picker.batch, row)
        else:
            order.picker = chosen
            picker.batch = row
            picker.worked += picker.minutes
        grouping.batches[picker.batch].start = picker.free_at = earliest
        picker.minutes = duration(grouping, chosen, picker.batch, NONE)


class Esd(Planner):
    """The policy `esd`, which has no settings."""

    def plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        """Plan the open orders by ESD."""
        state = state_of(simulator)
        horizon = ONLINE_HORIZON * len(state.pickers) if state.online else None
        grouping = Grouping(state, open_orders(state)[:horizon])
        esd(grouping)
        return grouping.plan()
