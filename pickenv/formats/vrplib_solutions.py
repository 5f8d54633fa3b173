"""VRPLIB solutions: a route for each vehicle, in which customer k is the k-th order and 0 is a reload."""

import math
import re
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from pickenv.checker import check
from pickenv.errors import InputError
from pickenv.formats.incomplete_plans import IncompleteLoad, complete
from pickenv.formats.text import AnyPath, peek, read_lines, write_atomically
from pickenv.model import Instance, Plan, limits
from pickenv.model.instance import replace_unchecked
from pickenv.model.resources import ROUNDINGS

SUFFIX = ".sol"
_ROUTE = re.compile(r"route\s*+#?\s*+(\d{1,9})\s*:((?:\s*+\d{1,9}\b)*+)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*+:?\s*+(\d{1,30}+\.?\d*+)", re.IGNORECASE)


def plan_of(routes: list[list[int]], instance: Instance) -> Plan:
    """Turn routes into a plan. The format has no times, so each trip leaves as early as it can."""
    _require_no_pickers(instance)
    if len(instance.vehicles) == limits.VEHICLES and any(routes[limits.VEHICLES :]):
        raise InputError(f"there are {len(routes):,} routes, and the limit is {limits.VEHICLES:,} vehicles.")
    trips = []
    for vehicle, route in enumerate(routes):
        if max(route, default=0) > len(instance.orders):
            raise InputError(
                f"route {vehicle + 1} visits customer {max(route)}, and the instance has "
                f"{len(instance.orders)}; number them from 1, with 0 for the depot."
            )
        runs = (tuple(customer - 1 for customer in run) for away, run in groupby(route, bool) if away)
        trips += [IncompleteLoad(orders, vehicle, None) for orders in runs]
    return complete(instance, (), trips)


def in_own_unit(claimed: float, cost: float) -> float:
    """Return a claimed cost in the unit of the true one. Solvers that use whole numbers give tenths."""
    return min(claimed, claimed / 10, key=lambda each: abs(each - cost))


def rounding_of(routes: list[list[int]], instance: Instance, claimed: float) -> str | None:
    """Return the rounding under which routes cost what is claimed, or None. The instance's own wins."""
    if instance.fleet is None or instance.fleet.roads:
        return None
    for rounding in dict.fromkeys([instance.fleet.rounding, *ROUNDINGS]):
        variant = replace_unchecked(instance, fleet=replace(instance.fleet, rounding=rounding))
        cost = check(variant, plan_of(routes, variant)).cost
        if math.isclose(in_own_unit(claimed, cost), cost, abs_tol=0.005):
            return rounding
    return None


def is_solution(path: AnyPath) -> bool:
    """Tell whether a file is a VRPLIB solution, by its suffix or its first line."""
    if Path(path).suffix.lower() == SUFFIX:
        return True
    return Path(path).is_file() and bool(_ROUTE.match(peek(path).lstrip()))  # peeking would empty a pipe


def _require_no_pickers(instance: Instance) -> None:
    if instance.pickers:
        raise InputError("a VRPLIB solution cannot hold batches, and this instance has pickers; use JSON.")


def read(path: AnyPath) -> tuple[list[list[int]], float | None]:
    """Return a solution's routes, and the cost that it claims."""
    from vrplib.parse import parse_solution

    lines = []  # tidied, as the vrplib package is strict about case and tabs, and skips bad lines
    for number, line in read_lines(path):
        if route := _ROUTE.fullmatch(line):
            lines.append(f"Route #{route[1]}: {' '.join(route[2].split())}")
        elif cost := _COST.fullmatch(line):
            lines.append(f"Cost: {cost[1]}")
        elif re.match(r"route\b|cost\b|\d", line, re.IGNORECASE):
            expected = '"Route #1: 4 7 0 2" or "Cost: 123"'
            raise InputError(f'{path}, line {number}: found "{line[:60]}"; expected {expected}.')
    solution = parse_solution("\n".join(lines))
    if not solution["routes"]:
        raise InputError(f'{path} has no routes; expected lines such as "Route #1: 4 7 0 2".')
    return solution["routes"], solution.get("cost")


def write(path: AnyPath, instance: Instance, plan: Plan) -> None:
    """Write a plan's trips as a VRPLIB solution.

    In a mixed fleet an unused vehicle keeps its empty route, because a route's position names its vehicle.
    """
    _require_no_pickers(instance)
    routes: list[list[int]] = [[] for _ in instance.vehicles]
    for trip in sorted(plan.trips, key=lambda trip: trip.start):
        reload = [0] if routes[trip.vehicle] else []
        routes[trip.vehicle] += reload + [index + 1 for index in trip.orders]
    if len(set(instance.vehicles)) == 1:
        routes = [route for route in routes if route] or [[]]
    verdict = check(instance, plan)
    reread = check(instance, plan_of(routes, instance))
    if verdict.feasible and not (reread.feasible and math.isclose(reread.cost, verdict.cost)):
        raise InputError(f"{path}: a VRPLIB solution has no start times, and this plan needs them; use JSON.")
    lines = [" ".join([f"Route #{number}:", *map(str, route)]) for number, route in enumerate(routes, 1)]
    write_atomically(path, "\n".join([*lines, f"Cost: {round(verdict.cost, 6):.15g}", ""]))
