"""`hindsight` in dynamic dispatch: one search over the whole day, which knows every request."""

import copy
import math

import numpy as np

from pickenv.baselines.anneal.driver import anneal
from pickenv.baselines.waves.dispatching import SEARCH_SHARE, RouteSearch
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.model import Plan, Trip
from pickenv.sim import Simulator, events
from pickenv.sim.simulator import state_of
from pickenv.sim.state import DONE
from pickenv.waves.epoch import as_requests, can_be_served, site_of
from pickenv.waves.routes import Routes

MOVES = 1_000  # for each request, unless a time limit or `iterations` says otherwise


def plan_day(simulator: Simulator, seed: int, iterations: int | None, time_limit: float | None) -> Plan:
    """Return trips for all the requests that are left. Each leaves as soon as its requests are there."""
    deadline = stopwatch() + SEARCH_SHARE * (time_limit or math.inf)
    state = state_of(copy.deepcopy(simulator))
    events.reveal_all(state)
    rows = np.asarray(state.orders)
    requests = as_requests(rows, state.now)
    requests["first"] = np.append(state.departures, math.inf)[
        np.searchsorted(state.departures, requests["first"])
    ]
    orders = np.flatnonzero(can_be_served(state, requests) & (rows["stage"] != DONE))
    search = RouteSearch(Routes(site_of(state), requests[orders], derive("hindsight", seed)))
    search.steps = MOVES * search.size
    routes = [orders[route] for route in anneal(search, iterations, deadline)]
    starts = [float(requests["first"][route].max()) for route in routes]
    vehicles = np.argsort(np.asarray(state.vehicles)["free_at"], kind="stable").tolist()
    trips = zip(vehicles, routes, starts, strict=False)
    return Plan(trips=tuple(Trip(vehicle, tuple(route.tolist()), start) for vehicle, route, start in trips))
