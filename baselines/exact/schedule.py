"""What the picking models share: orders go to a picker's positions, whose end times make the cost.

Equations are numbered as in Mou 2022 (M) and in Coruzzolo et al. 2023 (C). Each model adds a position's walk.

The papers put orders in batches and batches in positions, and multiply the two binaries (M9). Here a batch
is named by its position, which is linear and spares the solver the renumberings of batches. A picker's unused
positions come first and end at 0, so that the sum of all ends is the sum over her batches.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from pickenv.baselines.exact.linear import Linear, dot, total
from pickenv.baselines.exact.problem import Problem
from pickenv.baselines.exact.program import Program, chosen
from pickenv.compiled import Floats
from pickenv.model import Picker, Plan
from pickenv.model.limits import TOLERANCE

Key = TypeVar("Key", bound=Hashable)


class Walks(NamedTuple):
    """What a model knows in advance about the walk of any batch with this order."""

    least: float
    share: float  # the batch's walk is at most the sum of its orders' shares


@dataclass(frozen=True, eq=False)
class Position:
    """The variables of one place in a picker's sequence of batches."""

    picker: Picker
    holds: list[Linear]  # a binary for each order
    used: Linear
    walk: Linear
    minutes: Linear
    end: Linear


def why_unsupported(problem: Problem, *, exact_walks: bool = False) -> str:
    """Return why the model cannot express the problem, or an empty text if it can."""
    if problem.instance.fleet:
        return "it has no vehicles"
    if problem.idling_gain() and not exact_walks:
        return "earliness outweighs completion here, so it would take detours to pass the time"
    return ""


def size(problem: Problem, walk_coefficients: float) -> float:
    """The coefficients of a schedule in which each position's walk takes so many."""
    count, lines = problem.count, len(problem.instance.orders.lines)
    each = walk_coefficients + 20 * count + 3 * lines * problem.instance.shared_search
    return sum(positions * (each + count * positions) for positions in problem.positions())


def orders_needing(needs: Iterable[Iterable[Key]]) -> dict[Key, list[int]]:
    """From what each order needs, the orders that need each thing."""
    found = defaultdict(list)
    for order, things in enumerate(needs):
        for thing in dict.fromkeys(things):
            found[thing].append(order)
    return dict(found)


class Schedule:
    """The variables and constraints that batch the orders and time the batches."""

    def __init__(self, problem: Problem, program: Program, walks: Sequence[Walks]) -> None:
        self._problem, self._program, self._walks = problem, program, walks
        self._orders, self._weights = list(problem.instance.orders), problem.instance.objective
        self._skus = orders_needing([line.sku for line in order.lines] for order in self._orders)
        self.horizon = self._horizon()
        self._rows = [
            [self._position(picker) for _ in range(count)]
            for picker, count in zip(problem.instance.pickers, problem.positions(), strict=True)
        ]
        self.positions = [position for row in self._rows for position in row]
        for order in range(problem.count):
            program.require(total(position.holds[order] for position in self.positions) == 1)  # M2, C4
        for row, free_at in zip(self._rows, problem.free_at, strict=True):
            self._sequence(row, free_at)
        self._break_symmetry()
        self._charge()

    def needed(self, position: Position, orders: Iterable[int]) -> Linear:
        """1 if the position holds any of these orders, and else 0."""
        return self._program.any_of([position.holds[order] for order in orders])

    def encode(self, plan: Plan) -> list[tuple[Linear, bool]]:
        """Return the values that a plan gives the deciding binaries."""
        work: dict[tuple[Picker, float], list[list[tuple[int, ...]]]] = defaultdict(list)
        for number, kind in enumerate(self._problem.kinds()):
            work[kind].append([batch.orders for batch in plan.batches if batch.picker == number])
            work[kind].sort(key=len)
        values = []
        for row, kind in zip(self._rows, self._problem.kinds(), strict=True):
            batches = work[kind].pop()
            for position, batch in zip(row, [()] * (len(row) - len(batches)) + batches, strict=True):
                values += [(holds, order in batch) for order, holds in enumerate(position.holds)]
        return values

    def decode(self, values: Floats) -> Plan:
        """Return the plan that these values of the variables stand for."""
        batches = (
            (picker, tuple(order for order, holds in enumerate(position.holds) if chosen(values, holds)))
            for picker, row in enumerate(self._rows)
            for position in row
        )
        return self._problem.without_idling((picker, orders) for picker, orders in batches if orders)

    def _alone(self, picker: Picker, order: int, walk: float) -> float:
        lines, handling = self._orders[order].lines, self._orders[order].handling
        searches = len({line.sku for line in lines}) if self._problem.instance.shared_search else len(lines)
        picking = picker.search * searches + picker.pick * self._problem.items[order]
        return picker.setup + walk / picker.speed + picking + handling

    def _horizon(self) -> float:
        """The papers' big M: no batch of a best plan ends later."""
        problem, weights = self._problem, self._weights
        busy = max(
            sum(self._alone(picker, order, walks.share) for order, walks in enumerate(self._walks))
            for picker in problem.instance.pickers
        )
        limits = [max(*problem.free_at, *(order.release for order in self._orders)) + busy]
        if weights.tardiness:
            limits.append(max(order.due for order in self._orders) + problem.ceiling / weights.tardiness)
        if weights.completion + weights.makespan:
            limits.append(problem.ceiling / (weights.completion + weights.makespan))
        return min(limits) + 1.0

    def _position(self, picker: Picker) -> Position:
        problem, program = self._problem, self._program
        holds = [program.binary() for _ in self._orders]
        used, items = program.any_of(holds), dot(problem.items, holds)
        if picker.max_items:
            program.require(items <= picker.max_items * used)  # M3, C5
        if picker.max_orders:
            program.require(total(holds) <= picker.max_orders * used)
        if problem.instance.shared_search:
            searches = total(program.any_of([holds[at] for at in orders]) for orders in self._skus.values())
        else:
            searches = dot([len(order.lines) for order in self._orders], holds)
        walk = program.at_least(walks.least * held for walks, held in zip(self._walks, holds, strict=True))
        picking = picker.search * searches + picker.pick * items
        handling = dot([order.handling for order in self._orders], holds)
        minutes = picker.setup * used + walk * (1 / picker.speed) + picking + handling  # M6, C18, C37
        return Position(picker, holds, used, walk, minutes, program.real(self.horizon))

    def _sequence(self, row: list[Position], free_at: float) -> None:
        """M7 and M8, C20 and C21, as equalities. A picker waits for releases only."""
        program, horizon = self._program, self.horizon
        gates = orders_needing([max(free_at, order.release)] for order in self._orders)
        tempted = self._problem.idling_gain() > 0
        before, was_used = total([]), total([])
        for position in row:
            start = position.end - position.minutes
            program.require(position.used >= was_used)
            if len(gates) == 1:
                program.require(start == before + min(gates) * (position.used - was_used))
            else:
                held = {gate: self.needed(position, orders) for gate, orders in gates.items()}
                program.require(start >= before, *(start >= gate * held[gate] for gate in gates))
                if tempted:
                    awaits = {gate: program.binary() for gate in gates}
                    program.require(start <= before + horizon * total(awaits.values()))
                    for gate, awaited in awaits.items():
                        program.require(awaited <= held[gate], start <= gate + horizon * (1 - awaited))
            before, was_used = position.end, position.used
        if row and (limit := row[0].picker.work_limit) < math.inf:
            program.require(total(position.minutes for position in row) <= limit + TOLERANCE / 4)

    def _break_symmetry(self) -> None:
        busier: dict[tuple[Picker, float], list[Position]] = {}
        for row, kind in zip(self._rows, self._problem.kinds(), strict=True):
            for own, other in zip(reversed(row), reversed(busier.get(kind, [])), strict=False):
                self._program.require(own.used <= other.used)
            busier[kind] = row

    def _done(self, order: int) -> Linear:
        """The end of the order's batch: the big-M terms of M9, C22 and C23, over all positions they bind."""
        program, horizon, release = self._program, self.horizon, self._orders[order].release
        done, least = program.real(horizon), self._walks[order].least
        alone = [release + self._alone(at.picker, order, least) for at in self.positions]
        program.require(done >= dot(alone, (at.holds[order] for at in self.positions)))
        earliest = min(alone)
        for row in self._rows:
            holds = [position.holds[order] for position in row]
            for place, position in enumerate(row):
                program.require(done >= position.end - (horizon - earliest) * (1 - total(holds[place:])))
                if self._weights.earliness:
                    program.require(done <= position.end + horizon * (1 - total(holds[: place + 1])))
        return done

    def _charge(self) -> None:
        """M1 and C1, and pickenv's other metrics."""
        program, weights = self._program, self._weights
        for position in self.positions:
            rate = weights.work + weights.wages * position.picker.wage
            program.add_cost(weights.walk * position.walk + rate * position.minutes)
            program.add_cost(weights.completion * position.end)
        if weights.makespan or weights.overrun:
            makespan = program.at_least(row[-1].end for row in self._rows if row)
            overrun = program.at_least([makespan - max(order.release for order in self._orders)])
            program.add_cost(weights.makespan * makespan + weights.overrun * overrun)
        if weights.tardiness or weights.earliness or weights.response or weights.max_response:
            responses = []
            for number, order in enumerate(self._orders):
                done = self._done(number)
                responses.append(done - order.release)
                if order.due < math.inf:
                    program.add_cost(weights.tardiness * program.at_least([done - order.due]))
                    program.add_cost(weights.earliness * program.at_least([order.due - done]))
            program.add_cost(weights.response / len(responses) * total(responses))
            program.add_cost(weights.max_response * program.at_least(responses))
