"""The model `tours`: the paper's problems, with a binary for each tour in place of one for each leg.

Pickers serve the vehicles in the sequence in which they leave, so picking needs no sequence of its own: each
picker's work for a vehicle, and for those before it, must fit before its start. That is exact where orders
share a release. Otherwise it is a bound, and start times are added if its answer cannot be scheduled.
"""

import math
from itertools import combinations, permutations
from typing import NamedTuple

from pickenv.baselines.exact.linear import Linear, total
from pickenv.baselines.exact.moons.problem_data import ROUNDING, ProblemData, Solution
from pickenv.baselines.exact.moons.tours import TooMany, Tour, Tours
from pickenv.baselines.exact.program import OutOfTime, Program, chosen
from pickenv.compiled import Floats

FIRST_MARGIN, WIDENING = 0.01, 3  # of the cheapest tours' cost, as dearer ones are let in


class Found(NamedTuple):
    """The best solution that a solver found, if any, and what it proved."""

    solution: Solution | None
    bound: float  # on the cost of every plan; infinite if there is none
    timed_out: bool = False


def pick(data: ProblemData, pickup: float, deadline: float) -> Found:
    """The picking problem: as if one free tour left with every order at the pickup."""
    found = _solve(data, [Tour(0, tuple(range(len(data.indices))), pickup, 0.0)], deadline, picking=True)
    return found._replace(solution=found.solution and Solution(picks=found.solution.picks))


def route(data: ProblemData, ceiling: float, deadline: float, *, picking: bool) -> Found:
    """The routing problem or, with `picking`, the integrated one. `ceiling` is the cost of a known plan.

    It starts with the tours of one cheapest routing, and lets in others while they might save wages.
    """
    wages = float(data.orders.least_wage.sum()) if picking else 0.0
    best, bound = None, wages
    try:
        tours = Tours(data, Program(deadline).check_deadline)
        limit = cheapest = tours.cheapest(ceiling - wages)
        bound, margin = cheapest + wages, FIRST_MARGIN * max(cheapest, 1.0)
        if bound < ceiling - ROUNDING:
            best = _solve(data, tours.of_one_plan(cheapest + ROUNDING), deadline, picking=picking).solution
            if best and (cost := data.wages(best) + data.vehicle_costs(best)) < ceiling:
                ceiling = cost
        while bound < ceiling - ROUNDING:
            found = _solve(data, tours.within(limit + ROUNDING), deadline, picking=picking)
            solution = found.solution
            if solution and (cost := data.wages(solution) + data.vehicle_costs(solution)) < ceiling:
                best, ceiling = solution, cost
            last = limit >= min(tours.dearest, ceiling - wages) - ROUNDING
            bound = max(bound, min(found.bound, math.inf if last else limit + wages))
            if last or found.timed_out:
                return Found(best, min(bound, ceiling), found.timed_out)
            limit = min(cheapest + margin, ceiling - wages) if best is None else ceiling - wages
            margin *= WIDENING
    except OutOfTime:
        return Found(best, bound, timed_out=True)
    except TooMany:
        return Found(best, bound)
    return Found(best, min(bound, ceiling))


def _solve(data: ProblemData, tours: list[Tour], deadline: float, *, picking: bool) -> Found:
    bound = 0.0
    for timed in (False, True):
        program = Program(deadline)
        model = _Partition(data, tours, program)
        if picking:
            model.add_picking()
        if timed:
            model.add_start_times()
        result = program.solve()
        bound = max(bound, result.bound)
        if result.values is None:
            return Found(None, bound, result.timed_out)
        if solution := model.decode(result.values):
            return Found(solution, bound, result.timed_out)
    return Found(None, bound, result.timed_out)


class _Partition:
    def __init__(self, data: ProblemData, tours: list[Tour], program: Program) -> None:
        self.data, self.program = data, program
        self.driven = [(tour, program.binary()) for tour in tours]
        self.of: dict[int, list[tuple[Tour, Linear]]] = {}  # by vehicle
        self.carried: list[dict[int, list[Linear]]] = [{} for _ in data.indices]  # by order, then vehicle
        self.picked: dict[tuple[int, int], dict[int, Linear]] = {}  # by picker and order, then vehicle
        self.starts: dict[int, Linear] = {}
        self.horizon = max((tour.latest for tour in tours), default=0.0)
        for tour, driven in self.driven:
            program.add_cost(tour.cost * driven)
            self.of.setdefault(tour.vehicle, []).append((tour, driven))
            for order in tour.stops:
                self.carried[order].setdefault(tour.vehicle, []).append(driven)
        program.require(*(total(driven for _, driven in own) <= 1 for own in self.of.values()))
        program.require(*(total(map(total, ways.values())) == 1 for ways in self.carried))

    def add_picking(self) -> None:
        data, program, rates = self.data, self.program, self.data.pickers.rate.tolist()
        for order, ways in enumerate(self.carried):
            if not data.orders[order].unpicked:
                continue
            able = [picker for picker, minutes in enumerate(data.minutes[order]) if minutes < math.inf]
            for picker in able:
                self.picked[picker, order] = {vehicle: program.binary() for vehicle in ways}
                program.add_cost(rates[picker] * self._work(picker, order))
            for vehicle, tours in ways.items():
                program.require(total(self.picked[picker, order][vehicle] for picker in able) == total(tours))

        before: dict[tuple[int, int], Linear] = {}
        for one, other in combinations(self.of, 2):
            before[one, other] = program.binary()
            before[other, one] = 1 - before[one, other]
        program.require(
            *(before[a, b] + before[b, c] + before[c, a] <= 2 for a, b, c in permutations(self.of, 3))
        )
        for picker, (free_at, spare, _) in enumerate(data.pickers.tolist()):
            soonest = {o: max(free_at, data.orders[o].release) for p, o in self.picked if p == picker}
            if spare < math.inf:
                program.require(total(self._work(picker, order) for order in soonest) <= spare)
            for time in set(soonest.values()):
                self._fit_in(picker, [order for order in soonest if soonest[order] >= time], time, before)

    def _fit_in(
        self, picker: int, orders: list[int], time: float, before: dict[tuple[int, int], Linear]
    ) -> None:
        """Her work on orders that cannot start before this time. An unused vehicle counts as the first."""
        minutes, loads, most = self.data.minutes[:, picker].tolist(), {}, {}
        for vehicle, own in self.of.items():
            shares = {order: self.picked[picker, order].get(vehicle) for order in orders}
            loads[vehicle] = total(minutes[order] * share for order, share in shares.items() if share)
            longest = max(tour.latest for tour, _ in own) - time
            most[vehicle] = max(0.0, min(longest, sum(minutes[o] for o, share in shares.items() if share)))
        for vehicle, own in self.of.items():
            earlier = (
                self.program.at_least([loads[other] - most[other] * before[vehicle, other]])
                for other in self.of
                if other != vehicle
            )
            room = total(max(0.0, tour.latest - time) * driven for tour, driven in own)
            self.program.require(loads[vehicle] + total(earlier) <= room)

    def add_start_times(self) -> None:
        data, program, big = self.data, self.program, self.horizon
        taken = {key: total(shares.values()) for key, shares in self.picked.items()}
        ends = {}
        for order in {order for _, order in taken}:
            able = [picker for picker, other in taken if other == order]
            self.starts[order] = start = program.real(big)
            ends[order] = start + total(self._work(picker, order) for picker in able)
            soonest = (max(data.pickers[p].free_at, data.orders[order].release) for p in able)
            program.require(
                start >= total(taken[p, order] * float(at) for p, at in zip(able, soonest, strict=True))
            )
            leaves = total(tour.latest * driven for tour, driven in self.driven if order in tour.stops)
            program.require(ends[order] <= leaves)
        for one, other in combinations(ends, 2):
            first, second = program.binary(), program.binary()
            program.require(
                self.starts[other] >= ends[one] - big * (1 - first),
                self.starts[one] >= ends[other] - big * (1 - second),
                first + second <= 1,
            )
            for picker in range(len(data.pickers)):
                if (picker, one) in taken and (picker, other) in taken:
                    program.require(first + second >= taken[picker, one] + taken[picker, other] - 1)

    def decode(self, values: Floats) -> Solution | None:
        """None if the picks cannot be put in a sequence that is in time."""
        tours = [tour for tour, driven in self.driven if chosen(values, driven)]
        leaves = {order: tour.latest for tour in tours for order in tour.stops}
        picks = [
            key for key, shares in self.picked.items() if any(chosen(values, s) for s in shares.values())
        ]
        release = self.data.orders.release.tolist()
        rankings = [
            {order: (leaves[order], release[order]) for order in leaves},
            {order: (release[order], leaves[order]) for order in leaves},
        ]
        if self.starts:
            rankings.append({o: (values[s.columns[0]], leaves[o]) for o, s in self.starts.items()})
        for ranks in rankings:
            solution = Solution(
                tuple(pick for _, pick in sorted((ranks[pick[1]], pick) for pick in picks)),
                tuple((tour.vehicle, tour.stops) for tour in tours),
            )
            ready = self.data.picked(solution)[1]
            if not picks or all(ready[order] <= leaves[order] + ROUNDING for order in leaves):
                return solution
        return None

    def _work(self, picker: int, order: int) -> Linear:
        return total(self.picked[picker, order].values()) * float(self.data.minutes[order, picker])
