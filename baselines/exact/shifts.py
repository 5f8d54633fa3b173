"""Our model over enumerated shifts: a set partitioning whose columns are all that one picker does.

The papers' big-M constraints bound tardiness so weakly that HiGHS has to try nearly every plan. Here dynamic
programming batches and sequences each set of orders beforehand, and the program only shares the orders out.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pickenv.baselines.exact import batches
from pickenv.baselines.exact.linear import Linear, dot, total
from pickenv.baselines.exact.problem import Model, Problem
from pickenv.baselines.exact.program import Program, chosen
from pickenv.baselines.exact.schedule import orders_needing
from pickenv.compiled import Floats, Table
from pickenv.model import Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort

MOST_ORDERS = 14  # the work triples with each
# `orders` has a bit for each. `before` is the row of the same shift without its last batch.
SHIFT = fields("orders before", "end cost")


class Shifts:
    """The set partitioning of the orders into whole shifts of pickers."""

    def __init__(self, problem: Problem, program: Program) -> None:
        self._problem, self._program = problem, program
        self._holds = (np.arange(1 << problem.count)[:, None] >> np.arange(problem.count) & 1).astype(bool)
        self._columns: list[tuple[int, Table, int, Linear]] = []  # a kind's first picker, its shifts, a row
        efforts, kinds = batches.route_all(problem, program), problem.kinds()
        for kind, pickers in Counter(kinds).items():
            shifts = self._enumerate(first := kinds.index(kind), efforts)
            cheapest = np.flatnonzero(np.diff(shifts["orders"], append=-1))[1:].tolist()
            takes = [program.binary() for _ in cheapest]
            program.require(total(takes) <= pickers)
            program.add_cost(dot(shifts["cost"][cheapest].tolist(), takes))
            self._columns += [(first, shifts, *column) for column in zip(cheapest, takes, strict=True)]
        holding = orders_needing(self._orders(shifts["orders"][row]) for _, shifts, row, _ in self._columns)
        for order in range(problem.count):
            program.require(total(self._columns[at][-1] for at in holding.get(order, ())) == 1)
        program.sift = True

    def encode(self, plan: Plan) -> list[tuple[Linear, bool]]:
        """Nothing: this program is quick without a start."""
        return []

    def decode(self, values: Floats) -> Plan:
        """Return the plan that these values of the variables stand for."""
        kinds, work = self._problem.kinds(), {}
        for first, shifts, row, takes in self._columns:
            if chosen(values, takes):
                picker = next(at for at, kind in enumerate(kinds) if kind == kinds[first] and at not in work)
                work[picker] = list(self._last_first(shifts, row))[::-1]
        return self._problem.without_idling((picker, batch) for picker in work for batch in work[picker])

    def _orders(self, bits: int) -> batches.Orders:
        return tuple(np.flatnonzero(self._holds[bits]).tolist())

    def _last_first(self, shifts: Table, row: int) -> Iterator[batches.Orders]:
        while row:
            row, orders = shifts["before"][row], shifts["orders"][row]
            yield self._orders(orders ^ shifts["orders"][row])

    def _enumerate(self, number: int, efforts: dict[batches.Orders, Effort]) -> Table:
        """For each set of orders, the shifts that no other beats in both end and cost; the cheapest last."""
        problem, holds = self._problem, self._holds
        picker, weights = problem.instance.pickers[number], problem.instance.objective
        release, due = problem.instance.orders.rows["release"], problem.instance.orders.rows["due"]
        dated, released = np.isfinite(due), (holds * release).max(axis=1)
        minutes, walks = np.full(len(holds), math.inf), np.zeros(len(holds))
        for batch, effort in efforts.items():
            if batches.fits(picker, len(batch), effort.items):
                bits = sum(1 << order for order in batch)
                minutes[bits], walks[bits] = problem.minutes(number, effort), effort.walk

        # Earliness is tardiness less lateness, so all but the tardiness of a batch is linear in its end.
        dues, per_order = np.where(holds, due, math.inf), weights.response / problem.count
        slope = weights.completion + holds @ (per_order - weights.earliness * dated)
        fixed = (
            holds @ (weights.earliness * np.where(dated, due, 0) - per_order * release) + weights.walk * walks
        )
        rate = weights.work + weights.wages * picker.wage

        shifts, count = np.array([(0, 0, problem.free_at[number], 0.0)], SHIFT), 1
        served = np.zeros(1, np.int16)  # a compact copy of the orders, as each set scans all of them
        for orders in range(1, len(holds)):
            self._program.check_deadline()
            before = np.flatnonzero((served & ~orders) == 0)
            before = before[minutes[served[before] ^ orders] < math.inf]
            last = served[before] ^ orders
            end = np.maximum(shifts["end"][before], released[last]) + minutes[last]
            tardiness = np.maximum(end[:, None] - dues.take(last, axis=0), 0).sum(axis=1)
            cost = shifts["cost"][before] + fixed[last] + slope[last] * end + rate * minutes[last]
            cost += (weights.tardiness + weights.earliness) * tardiness

            rank = np.lexsort((cost, end))
            to_beat = np.minimum.accumulate(np.append(problem.ceiling * (1 + TOLERANCE), cost[rank]))
            kept = rank[cost[rank] < to_beat[:-1]]
            if count + len(kept) > len(shifts):
                shifts = np.resize(shifts, 2 * (count + len(kept)))
            new, count = shifts[count : count + len(kept)], count + len(kept)
            new["orders"], new["before"] = orders, before[kept]
            new["end"], new["cost"] = end[kept], cost[kept]
            served = np.append(served, np.full(len(kept), orders, np.int16))
        return shifts[:count]


def why_unsupported(problem: Problem) -> str:
    """Return why the model cannot express the problem, or an empty text if it can."""
    instance, weights = problem.instance, problem.instance.objective
    if instance.fleet:
        return "it has no vehicles"
    if weights.makespan or weights.overrun or weights.max_response:
        return "its cost must be a sum over batches"
    if any(picker.work_limit < math.inf for picker in instance.pickers):
        return "it has no working limits"
    return "it needs completion to outweigh earliness" if problem.idling_gain() else ""


def size(problem: Problem) -> float:
    """Return about how many coefficients the model would have."""
    if problem.count > MOST_ORDERS:
        return math.inf
    return len(set(problem.kinds())) * 2.0**problem.count * (problem.count / 2 + 2)


MODEL = Model(build=Shifts, why_unsupported=why_unsupported, size=size)
