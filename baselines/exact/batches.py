"""The model over enumerated batches (Coruzzolo et al. 2023, equations 33 to 48).

Each batch that fits a cart is routed beforehand, by the instance's routing, so equation 36 is not needed.
`schedule` has the times. Where no time counts, what is left is a set partitioning: equation 35 alone.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from pickenv.baselines.exact import schedule
from pickenv.baselines.exact.linear import Linear, dot, total
from pickenv.baselines.exact.problem import MOST_COEFFICIENTS, Formulation, Model, Problem
from pickenv.baselines.exact.program import Program, chosen
from pickenv.baselines.exact.schedule import Schedule, Walks, orders_needing
from pickenv.compiled import Floats
from pickenv.model import Picker, Plan
from pickenv.sim.timing import Effort

Orders = tuple[int, ...]


def build(problem: Problem, program: Program) -> Formulation:
    """Add the model's variables, constraints and costs to the program."""
    return (Partition if _is_timeless(problem) else _sequenced)(problem, program, route_all(problem, program))


def route_all(problem: Problem, program: Program) -> dict[Orders, Effort]:
    """Every batch that fits some cart."""
    efforts = {}
    for batch in _enumerate(problem, (), 0, range(problem.count)):
        program.check_deadline()
        efforts[batch] = problem.effort(batch)
    return efforts


def _sequenced(problem: Problem, program: Program, efforts: dict[Orders, Effort]) -> Schedule:
    batches, walks = list(efforts), [effort.walk for effort in efforts.values()]
    holding = orders_needing(batches)
    known = [
        Walks(
            min(walks[at] for at in holding[order]),
            max(walks[at] / len(batches[at]) for at in holding[order]),
        )
        for order in range(problem.count)
    ]
    plan = Schedule(problem, program, known)
    for position in plan.positions:
        # Whole numbers of orders leave a position only one batch to take, so these need not be binary.
        takes = [program.real(1) for _ in batches]
        program.require(total(takes) == position.used)  # 34
        for order, held in enumerate(position.holds):
            program.require(total(takes[at] for at in holding[order]) == held)  # in 35
        program.require(position.walk == dot(walks, takes))  # in 37
    return plan


class Partition:
    """Each batch goes to whoever picks it at the least cost."""

    def __init__(self, problem: Problem, program: Program, efforts: dict[Orders, Effort]) -> None:
        self._problem, self._efforts = problem, efforts
        self._takes = {batch: program.binary() for batch in efforts}
        takes = list(self._takes.values())
        for holding in orders_needing(efforts).values():
            program.require(total(takes[at] for at in holding) == 1)  # 35
        program.add_cost(dot((min(self._offers(batch).values()) for batch in efforts), takes))
        program.sift = True

    def encode(self, plan: Plan) -> list[tuple[Linear, bool]]:
        """Return the values that a plan gives the deciding binaries."""
        taken = {tuple(sorted(batch.orders)) for batch in plan.batches}
        return [(takes, batch in taken) for batch, takes in self._takes.items()]

    def decode(self, values: Floats) -> Plan:
        """Return the plan that these values of the variables stand for."""
        given: Counter[int] = Counter()
        batches = []
        for batch in (batch for batch, takes in self._takes.items() if chosen(values, takes)):
            _, _, picker = min((cost, given[picker], picker) for picker, cost in self._offers(batch).items())
            given[picker] += 1
            batches.append((picker, batch))
        return self._problem.without_idling(batches)

    def _offers(self, batch: Orders) -> dict[int, float]:
        problem, effort, weights = self._problem, self._efforts[batch], self._problem.instance.objective
        offers = {}
        for number, picker in enumerate(problem.instance.pickers):
            if fits(picker, len(batch), effort.items):
                rate = weights.work + weights.wages * picker.wage
                offers[number] = weights.walk * effort.walk + (
                    rate and rate * problem.minutes(number, effort)
                )
        return offers


def fits(picker: Picker, orders: int, items: int) -> bool:
    """Say whether this many orders and items fit in the picker's cart."""
    return orders <= (picker.max_orders or orders) and items <= (picker.max_items or items)


def _enumerate(problem: Problem, batch: Orders, items: int, later: Sequence[int]) -> Iterator[Orders]:
    """The batches that add some of the later orders to this one."""
    carts = (picker for picker in problem.instance.pickers if fits(picker, len(batch) + 1, items))
    room = max((picker.max_items or math.inf for picker in carts), default=0) - items
    fitting = [order for order in later if problem.items[order] <= room]
    for place, order in enumerate(fitting):
        yield (*batch, order)
        yield from _enumerate(problem, (*batch, order), items + problem.items[order], fitting[place + 1 :])


def _is_timeless(problem: Problem) -> bool:
    """Whether neither the sequence of batches nor a picker's share of them matters."""
    instance, weights = problem.instance, problem.instance.objective
    dated = (instance.orders.rows["due"] < math.inf).any()
    return not (
        (dated and (weights.tardiness or weights.earliness))
        or any(
            (weights.completion, weights.response, weights.max_response, weights.makespan, weights.overrun)
        )
        or any(picker.work_limit < math.inf for picker in instance.pickers)
    )


def size(problem: Problem) -> float:
    """Counts the batches by their orders and items, without listing them, and stops at too many."""
    timeless, carts = _is_timeless(problem), set(problem.instance.pickers)
    copies = 1 if timeless else sum(problem.positions())
    coefficients = 0.0 if timeless else schedule.size(problem, 0)
    counts = Counter({(0, 0): 1})
    for own in sorted(problem.items):
        for (orders, items), count in list(counts.items()):
            if any(fits(picker, orders + 1, items + own) for picker in carts):
                counts[orders + 1, items + own] += count
                coefficients += copies * count * (orders + 3)
        if coefficients > MOST_COEFFICIENTS:
            return math.inf
    return coefficients


MODEL = Model(
    build=build,
    why_unsupported=lambda problem: schedule.why_unsupported(problem, exact_walks=True),
    size=size,
)
