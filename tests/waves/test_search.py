"""The routing search of dispatch waves, against brute force."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from pickenv.waves import search
from pickenv.waves.routes import REQUEST, Routes, Site

COUNT = 6


def problem(seed):
    """Requests on roads without a triangle inequality. Each can be served alone, and half have a price."""
    random = np.random.default_rng(seed)
    roads = random.integers(0, 20, (COUNT + 1, COUNT + 1)) * (1 - np.eye(COUNT + 1))
    requests = np.zeros(COUNT, REQUEST)
    requests["address"], requests["items"] = np.arange(1, COUNT + 1), random.integers(1, 5, COUNT)
    requests["first"] = 20 * random.integers(2, size=COUNT)
    requests["last"] = requests["first"] + 20 * random.integers(2, size=COUNT)
    requests["opens"], requests["service"] = random.integers(60, size=COUNT), random.integers(4, size=COUNT)
    requests["due"] = np.maximum(requests["opens"], requests["last"] + roads[0, 1:]) + random.integers(
        25, size=COUNT
    )
    requests["price"] = np.where(random.random(COUNT) < 0.5, math.inf, random.integers(15, size=COUNT))
    return Site(roads, 9, 110.0), requests


def route_cost(site, requests, route):
    stops = requests[list(route)]
    time, here, driving = stops["first"].max(), 0, 0.0
    feasible = time <= stops["last"].min() and stops["items"].sum() <= site.capacity
    for stop in stops:
        driving += site.roads[here, stop["address"]]
        time = max(time + site.roads[here, stop["address"]], stop["opens"])
        feasible &= time <= stop["due"]
        time, here = time + stop["service"], stop["address"]
    return (
        driving + site.roads[here, 0] if feasible and time + site.roads[here, 0] <= site.closes else math.inf
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_optimum(seed):
    site, requests = problem(seed)

    @cache
    def best(left):
        if not left:
            return 0.0
        first = min(left)
        routes = (each for size in range(1, len(left) + 1) for each in itertools.permutations(left, size))
        costs = (
            route_cost(site, requests, each) + best(left - set(each)) for each in routes if first in each
        )
        return min(requests["price"][first] + best(left - {first}), *costs)

    plan = Routes(site, requests, seed)
    routes = search.solve(plan, 20_000, heat=4)
    left_behind = np.delete(requests["price"], [stop for route in routes for stop in route])
    cost = sum(route_cost(site, requests, route) for route in routes) + left_behind.sum()
    assert cost == plan.best_cost == best(frozenset(range(COUNT)))
