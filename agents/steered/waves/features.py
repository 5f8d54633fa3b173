"""What the network knows of a waiting request: its own facts, and how it fares in sampled futures.

Each sample is a short search over the waiting requests and two drawn waves. Its routes show what a request
would cost on a route that leaves now, and on a later one. Costs are in the *unit* of the epoch, which is the
samples' driving for each request, and times are in epochs.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.anneal.driver import interrupted
from pickenv.compiled import Floats, kernel, stopwatch
from pickenv.waves import search
from pickenv.waves.epoch import Epoch
from pickenv.waves.routes import (
    NONE,
    Routes,
    cheapest_place,
    end_move,
    leave_now,
    place_of,
    remove,
    round_trip,
    time_route,
)

WAVES = 2  # in a sample
SAMPLE_MOVES = 4_000
SAMPLE_HEAT = 0.7
NEAREST = (0, 2, 7)  # the ranks, from 0, of the neighbours whose proximity is a feature
LARGEST = 6.0  # units, at which costs and proximities are cut off

NAMES = (
    *("cost_now", "cost_later", "least_cost_later", "gain_now", "leaves", "route_share"),
    *(f"{group}_{rank + 1}" for group in ("future", "must_go", "waiting") for rank in NEAREST),
    *("neighbours_leave", "neighbours_cost_later", "round_trip", "size", "service", "opens", "due"),
    *("can_wait", "waits_once", "spare", "epochs_left", "one_epoch_left", "must_go", "waiting", "all_leave"),
)


class Description(NamedTuple):
    """The features of an epoch's requests, with a row for each and a column for each of `NAMES`."""

    features: Floats
    unit: float


def describe(
    epoch: Epoch, random: np.random.Generator, samples: int, deadline: float = math.inf
) -> Description | None:
    """Summarize so many samples, or those that are solved by the deadline. Return None if none is."""
    requests, count = epoch.requests, len(epoch.requests)
    costs, leaves, future, units = [], [], [], []
    known: list[list[int]] = []  # the last sample's routes, without the drawn requests
    for _ in range(samples):
        both = np.concatenate((requests, epoch.sample(WAVES, random)), dtype=requests.dtype)
        plan = Routes(epoch.site, both, int(random.integers(2**62)))
        routes = search.solve(plan, min(SAMPLE_MOVES, 30 * len(both)), known, SAMPLE_HEAT, deadline)
        if stopwatch() >= deadline or interrupted():
            break
        known = [[stop for stop in route if stop < count] for route in routes]
        leaves.append(leave_now(plan, epoch.later[0])[:count])
        costs.append(np.zeros((3, count)))
        _marginal_costs(plan, epoch.now, epoch.later[0], costs[-1])
        future.append(_nearest(plan.proximity[1 : count + 1, count + 1 :]))
        units.append(plan.best_cost / len(both))
    if not costs:
        return None

    unit = float(np.mean(units)) or 1.0
    now, later, share = np.minimum(np.array(costs) / unit, LARGEST).swapaxes(0, 1)
    among_waiting = plan.proximity[1 : count + 1, 1 : count + 1].copy()
    np.fill_diagonal(among_waiting, math.inf)
    groups = [
        np.mean(future, axis=0),
        *(_nearest(among_waiting[:, flag]) for flag in (epoch.must_go, ~epoch.must_go)),
    ]
    neighbours = among_waiting.argsort(axis=1, kind="stable")[:, :5]
    leaving = np.mean(leaves, axis=0)
    gap = epoch.later[0] - epoch.now
    drive, back = epoch.site.roads[0, requests["address"]], epoch.site.roads[requests["address"], 0]
    can_wait = (requests["last"] - epoch.now) / gap
    columns = (
        now.mean(axis=0),
        later.mean(axis=0),
        later.min(axis=0),
        np.tanh(later - now).mean(axis=0),
        leaving,
        share.mean(axis=0),
        *np.minimum(np.vstack(groups) / unit, LARGEST) / 2,
        leaving[neighbours].mean(axis=1),
        later.mean(axis=0)[neighbours].mean(axis=1),
        (drive + back) / (10 * unit),
        10 * requests["items"] / epoch.site.capacity,
        5 * requests["service"] / gap,
        np.clip((requests["opens"] - epoch.now - drive) / gap, -1, 6) / 2,
        np.minimum((requests["due"] - epoch.now - drive) / gap, 8) / 3,
        np.minimum(can_wait, 5) / 2,
        can_wait < 1.5,
        np.minimum((requests["due"] - drive - requests["last"]) / gap, 2),
        min(len(epoch.later), 6) / 3,
        len(epoch.later) == 1,
        epoch.must_go.sum() / 50,
        count / 150,
        leaving.mean(),
    )
    return Description(np.minimum(np.column_stack(np.broadcast_arrays(*columns)), LARGEST), unit)


def _nearest(proximity: Floats) -> Floats:
    """Return a row for each rank in `NEAREST`, with each request's proximity to that neighbour."""
    padded = np.hstack((proximity, np.full((len(proximity), NEAREST[-1] + 1), math.inf)))
    return np.asarray(np.partition(padded, NEAREST, axis=1)[:, NEAREST].T)


@kernel(short_loops=True)
def _marginal_costs(plan: Routes, now: float, next_departure: float, costs: Floats) -> None:
    """Write three rows: each request's least detour now, the same later, and its route's driving a stop."""
    for node in range(1, costs.shape[1] + 1):
        request, number = plan.requests[node], plan.route_of[node]
        if number == NONE:
            continue
        costs[2, node - 1] = plan.routes[number].cost / plan.routes[number].size
        remove(plan, number, place_of(plan, node), 1)
        time_route(plan, number)
        first, last = request.first, request.last
        request.last = now
        costs[0, node - 1] = cheapest_place(plan, node, round_trip(plan, node), 0.0)[0]
        request.first, request.last = next_departure, last
        costs[1, node - 1] = cheapest_place(plan, node, round_trip(plan, node), 0.0)[0]
        request.first = first
        end_move(plan, True)
