"""The earliest start date rule (Mou 2022, Algorithm 3).

Where the paper is silent: of equal starts, the picker with the lowest number wins. It has no release times;
here a batch starts once its picker is free and its orders are released.
"""

import math

from pickenv.baselines.core.method import Planner, SolveContext
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search.grouping import NONE, Grouping, can_take, duration, merge
from pickenv.compiled import kernel
from pickenv.model import Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of

ONLINE_REACH = 256  # orders a picker. Online, a long backlog is planned anew before its end is reached


class Esd(Planner):
    def plan(self, simulator: Simulator, episode: SolveContext) -> Plan:
        state = state_of(simulator)
        orders = open_orders(state)
        if state.online:
            orders = orders[: ONLINE_REACH * len(state.pickers)]
        grouping = Grouping(state, orders)
        assign(grouping)
        return grouping.plan()


@kernel
def assign(grouping: Grouping) -> None:
    """Place each order, by due date, where it starts first."""
    batches = grouping.batches
    for row, order in enumerate(batches):
        chosen, earliest, joins = NONE, math.inf, False
        for picker, shift in enumerate(grouping.shifts):
            fits = shift.batch != NONE and can_take(grouping, picker, row, shift.batch, shift.worked)
            if fits:  # case 1
                start = max(shift.free_at, order.release)
            elif can_take(grouping, picker, row, NONE, shift.worked + shift.minutes):  # case 2
                start = max(shift.free_at + shift.minutes, order.release)
            else:
                continue
            if start < earliest:
                chosen, earliest, joins = picker, start, fits
        if chosen == NONE:
            continue
        shift = grouping.shifts[chosen]
        if joins:
            merge(grouping, shift.batch, row)
        else:
            shift.batch, shift.worked, order.picker = row, shift.worked + shift.minutes, chosen
        batches[shift.batch].start = shift.free_at = earliest
        shift.minutes = duration(grouping, chosen, shift.batch, NONE)
